"""The one way in which hot loops are compiled."""

import hashlib
import sys
from collections.abc import Callable
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def _fingerprint(module_name: str) -> str:
    """numba notices changes to a kernel's own file alone. This adds the constants and kernels that it imports."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes() + Path(__file__).read_bytes())
    for name, value in vars(module).items():
        if isinstance(value, int | float | np.ndarray) or (isinstance(value, type) and issubclass(value, Enum)):
            digest.update(repr((name, list(value) if isinstance(value, type) else np.asarray(value).tolist())).encode())
        elif hasattr(value, "py_func") and value.py_func.__module__ != module_name:
            digest.update(_fingerprint(value.py_func.__module__).encode())
    return digest.hexdigest()[:16]


def kernel(function: Function) -> Function:
    """Compile on first use and keep the machine code on disk.

    Kernels are serial, because a parallel one breaks forked workers, and free the GIL so that leases are renewed.
    """
    config: Any = numba.config
    chosen = config.CACHE_DIR
    config.CACHE_DIR = str(Path(chosen or user_cache_path("gridworth")) / _fingerprint(function.__module__))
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
