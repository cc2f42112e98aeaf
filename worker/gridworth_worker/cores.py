"""How many processes this machine, or this container's share of it, can keep busy."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# Windows waits on at most 63 handles at once, and a pool needs two for itself.
_LARGEST_POOL_ON_WINDOWS = 61


def _control_groups(root: Path) -> Iterator[Path]:
    """This process's and all above it. A container may see its own as the topmost, under a name that is not there."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text(errors="replace").splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = Path(name.lstrip("/"))
                yield from (root / "sys/fs/cgroup" / controllers / each for each in (group, *group.parents))


def _quota_cores(group: Path) -> float:
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
        with suppress(OSError, ValueError):
            quota, period = (int(word) for file in files for word in (group / file).read_text().split())
            if quota > 0:  # no quota is `max` or -1
                return quota / period
    return math.inf


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that this process may run on, or its CPU quota rounded up if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min([cores, *map(_quota_cores, _control_groups(root))]))


def pool_size(wanted: int) -> int:
    return min(wanted, _LARGEST_POOL_ON_WINDOWS) if sys.platform == "win32" else wanted
