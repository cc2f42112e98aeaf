"""Short names for array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# A row of a table that has a `record_type`.
Record = Any
# One row for each network state, one bit for each component; a set bit means "out".
States = NDArray[np.uint64]


def group_by(labels: Ints, group_count: int) -> tuple[Ints, Ints]:
    """Return (start, members): group g is members[start[g]:start[g + 1]]. Negative labels are left out."""
    kept = np.flatnonzero(labels >= 0)
    members = kept[np.argsort(labels[kept], kind="stable")]
    start = np.searchsorted(labels[members], np.arange(group_count + 1))
    return start.astype(np.int64), members.astype(np.int64)
