"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

from gridworth_core.version import source_fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use and keep the machine code on disk.

    Kernels are serial, because a parallel one breaks forked workers, and free the GIL so that leases are renewed.
    """
    config: Any = numba.config
    chosen = config.CACHE_DIR
    # numba misses a change to a callee in another file, so each state of the @kernel files has its own folder.
    config.CACHE_DIR = str(Path(chosen or user_cache_path("gridworth")) / source_fingerprint(b"@kernel"))
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere to write: compile in each process instead
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = chosen


def kernel_part(function: Function) -> Function:
    """For what only kernels may call. With no entry from Python it compiles in a fraction of the time."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel_leaf(function: Function) -> Function:
    """A kernel part that makes and keeps no array. It counts no references, which would cost more than its work."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, _nrt=False, forceinline=True, **_OPTIONS)(function))
