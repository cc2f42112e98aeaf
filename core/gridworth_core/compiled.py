"""How a hot loop is declared. `kernels/` runs it."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from gridworth_core.kernels.choice import Kernel
from gridworth_core.kernels.sources import OPTIONS

Function = TypeVar("Function", bound=Callable[..., Any])


def _marked(function: Function, **options: object) -> Function:
    setattr(function, OPTIONS, options)
    return function


def kernel(function: Function) -> Function:
    """Compiled on first use, and kept on disk. It takes no keywords."""
    return cast(Function, Kernel(cast(FunctionType, _marked(function)), interpretable=False))


def interpretable_kernel(function: Function) -> Function:
    """A kernel that small studies run in Python, since they would be done before it was compiled or even loaded.

    Both ways must give the same bits, and tests compare them. So it and its parts may not use an array's `sum`, add
    numpy's booleans, or compute in integers narrower than 64 bits.
    """
    return cast(Function, Kernel(cast(FunctionType, _marked(function)), interpretable=True))


def kernel_part(function: Function) -> Function:
    """For what kernels call. With no entry from Python it compiles in a fraction of the time."""
    return _marked(function)


def kernel_leaf(function: Function) -> Function:
    """A kernel part that makes and keeps no array. It counts no references, which would cost more than its work."""
    return _marked(function, _nrt=False, forceinline=True)


def kernel_step(function: Function) -> Function:
    """A kernel part that makes and returns no array, and is too long to copy into each caller."""
    return _marked(function, _nrt=False)


class TableRow(np.void):  # type: ignore[misc]
    """As numpy's `record`, whose fields take ten times as long to reach in Python."""

    __getattr__ = np.void.__getitem__
    __setattr__ = np.void.__setitem__


def record_type(**fields: type) -> np.dtype[Any]:
    """For a table that kernels take as one array, and whose cells they reach as `table[row].field`."""
    return np.dtype((TableRow, np.dtype(list(fields.items()), align=True)))
