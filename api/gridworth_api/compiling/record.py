"""A record of the cache's files once it is complete, which can be checked without loading numba."""

import hashlib
import os
import platform
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

from gridworth_core.version import engine_fingerprint

if sys.platform != "win32":
    import fcntl

# Of /proc/cpuinfo, on x86 and on ARM.
_PROCESSOR_FIELDS = ("vendor_id", "cpu family", "model", "flags", "CPU implementer", "CPU part", "Features")


def cache_root() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("gridworth"))


def _processor() -> object:
    """numba keeps machine code for each model of processor apart, so a cache may be complete for one alone."""
    with suppress(OSError):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        return sorted({line for line in lines if line.partition(":")[0].strip() in _PROCESSOR_FIELDS})
    return platform.processor()


def _record() -> Path:
    chosen = [os.environ.get(name) for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")]
    identity = (engine_fingerprint(), sys.implementation.cache_tag, platform.machine(), _processor(), chosen)
    return cache_root() / f"complete-{hashlib.sha256(repr(identity).encode()).hexdigest()[:16]}"


def is_complete() -> bool:
    with suppress(OSError):
        names = _record().read_text().splitlines()
        return bool(names) and all((cache_root() / name).exists() for name in names)
    return False


def record_complete(folders: Iterable[Path]) -> None:
    files = sorted(os.path.relpath(file, cache_root()) for folder in folders for file in folder.glob("*.nb[ic]"))
    (draft := _record().with_suffix(f".{os.getpid()}")).write_text("\n".join(files))
    draft.replace(_record())


@contextmanager
def in_turn() -> Iterator[None]:
    """One process at a time, of all that share the cache. Raises OSError if the cache cannot be written."""
    cache_root().mkdir(parents=True, exist_ok=True)
    with (cache_root() / "compiling.lock").open("a") as lock:
        if sys.platform != "win32":
            with suppress(OSError):  # a file system without locks
                fcntl.lockf(lock, fcntl.LOCK_EX)
        yield
