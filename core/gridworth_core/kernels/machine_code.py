"""Compile kernels with numba, and keep their machine code on disk. Importing this takes half a second."""

import hashlib
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from enum import Enum
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core.caching import UserProvidedCacheLocator
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types import unliteral
from platformdirs import user_cache_path

from gridworth_core.gc_pause import collector_paused
from gridworth_core.kernels.sources import OPTIONS, callees, kernel_source, with_globals

if sys.platform != "win32":
    import fcntl

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Longer than any kernel takes to compile. A process that keeps its turn beyond this is taken to have stalled.
_LONGEST_WAIT_SECONDS = 180.0


@cache
def _fingerprint(module_name: str) -> str:
    """numba notices changes to a kernel's own file alone. This adds the constants, tuples and kernels it imports."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes() + Path(__file__).read_bytes())
    digest.update(f"{numba.__version__} {np.__version__}".encode())
    for name, value in vars(module).items():
        if isinstance(value, int | float | np.ndarray) or (isinstance(value, type) and issubclass(value, Enum)):
            digest.update(repr((name, list(value) if isinstance(value, type) else np.asarray(value).tolist())).encode())
        elif isinstance(value, np.dtype):
            digest.update(repr(value).encode())
        elif isinstance(value, type) and hasattr(value, "_fields"):
            digest.update(repr((value, value._fields)).encode())
        elif (function := kernel_source(value)) and function.__module__ != module_name:
            digest.update(_fingerprint(function.__module__).encode())
    return digest.hexdigest()[:16]


class _ByFingerprint(UserProvidedCacheLocator):  # type: ignore[misc]
    """The folder's name says what was compiled, so every copy of that source can use it, wherever it is installed."""

    @classmethod
    def get_suitable_cache_subpath(cls, _file: str) -> str:
        return ""

    def get_source_stamp(self) -> None:
        return None


@contextmanager
def _in_turn(lock: Path) -> Iterator[None]:
    """One process at a time, where files can be locked. The lock ends with its process, and no fork inherits it."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            with suppress(OSError):
                file, deadline = stack.enter_context(lock.open("a")), time.monotonic() + _LONGEST_WAIT_SECONDS
                while time.monotonic() < deadline:
                    with suppress(BlockingIOError, PermissionError):
                        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(0.02)
        yield


def _compile_once(dispatcher: Any) -> None:
    """Of the processes that miss a kernel at the same time, one compiles it and the others then load it."""
    load_or_compile, lock = dispatcher.compile, Path(dispatcher.stats.cache_path) / f"{dispatcher.__name__}.lock"

    def compile_in_turn(signature: object) -> object:
        with global_compiler_lock, _in_turn(lock), collector_paused():
            return load_or_compile(signature)

    dispatcher.compile = compile_in_turn


class _ForLinking(Compiler):  # type: ignore[misc]
    """numba would optimise a part and make its machine code, and then do both again in each kernel that calls it."""

    def compile_extra(self, function: object) -> object:
        library = self.state.library = self.state.targetctx.codegen().create_library("part")
        self.state.flags.no_compile = True
        library._optimize_final_module = lambda: None
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)
        # The entry point only names it. Any builtin of its own will do, as Python never calls a part.
        compiled = super().compile_extra(function)._replace(entry_point=[].clear)
        compiled.target_context.insert_user_function(compiled.entry_point, compiled.fndesc, [library])
        return compiled


def _dispatcher(function: FunctionType, **options: object) -> Any:
    """numba would compile it again for each constant that a kernel passes, as for a count that starts at 0."""
    linked = with_globals(function, {name: part(callee) for name, callee in callees(function).items()})
    dispatcher = numba.njit(**options, **getattr(function, OPTIONS), **_OPTIONS)(linked)
    if dispatcher is not linked:  # as it is under NUMBA_DISABLE_JIT
        template_for = dispatcher.get_call_template
        dispatcher.get_call_template = lambda arguments, named: template_for(
            tuple(map(unliteral, arguments)), {name: unliteral(each) for name, each in named.items()}
        )
    return dispatcher


@cache
def part(function: FunctionType) -> Any:
    return _dispatcher(function, no_cpython_wrapper=True, pipeline_class=_ForLinking)


def cache_folder(function: FunctionType) -> Path:
    config: Any = numba.config
    return Path(config.CACHE_DIR or user_cache_path("gridworth")) / _fingerprint(function.__module__)


def is_cached(function: FunctionType) -> bool:
    return any(cache_folder(function).glob(f"*.{function.__name__}-*.nbi"))


def entry_point(function: FunctionType) -> Callable[..., Any]:
    """Kernels are serial, because a parallel one breaks forked workers, and free the GIL so that leases are renewed."""
    config: Any = numba.config
    with global_compiler_lock:
        chosen, locators = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
        config.CACHE_DIR = str(cache_folder(function))
        config.CACHE_LOCATOR_CLASSES = f"{__name__}._ByFingerprint,InTreeCacheLocator,UserWideCacheLocator"
        try:
            dispatcher: Callable[..., Any] = _dispatcher(function, cache=True, nogil=True)
        except RuntimeError:  # nowhere to write: compile in each process instead
            uncached: Callable[..., Any] = _dispatcher(function, nogil=True)
            return uncached
        finally:
            config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = chosen, locators
    if hasattr(dispatcher, "stats"):
        _compile_once(dispatcher)
    return dispatcher
