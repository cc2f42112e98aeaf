"""The one way in which hot loops are compiled."""

import hashlib
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import UserProvidedCacheLocator
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types import unliteral
from platformdirs import user_cache_path

from gridworth_core.gc_pause import collector_paused

if sys.platform != "win32":
    import fcntl

Function = TypeVar("Function", bound=Callable[..., Any])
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
        elif hasattr(value, "py_func") and value.py_func.__module__ != module_name:
            digest.update(_fingerprint(value.py_func.__module__).encode())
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


def _compiled(function: Callable[..., Any], **options: object) -> Any:
    """numba would compile it again for each constant that a kernel passes, as for a count that starts at 0."""
    dispatcher = numba.njit(**options, **_OPTIONS)(function)
    if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
        template_for = dispatcher.get_call_template
        dispatcher.get_call_template = lambda arguments, named: template_for(
            tuple(map(unliteral, arguments)), {name: unliteral(each) for name, each in named.items()}
        )
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile on first use and keep the machine code on disk.

    Kernels are serial, because a parallel one breaks forked workers, and free the GIL so that leases are renewed.
    """
    config: Any = numba.config
    chosen, locators = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR = str(Path(chosen or user_cache_path("gridworth")) / _fingerprint(function.__module__))
    config.CACHE_LOCATOR_CLASSES = f"{__name__}._ByFingerprint,InTreeCacheLocator,UserWideCacheLocator"
    try:
        dispatcher = _compiled(function, cache=True, nogil=True)
    except RuntimeError:  # nowhere to write: compile in each process instead
        return cast(Function, _compiled(function, nogil=True))
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = chosen, locators
    if dispatcher is not function:
        _compile_once(dispatcher)
    return cast(Function, dispatcher)


_PART: dict[str, Any] = {"no_cpython_wrapper": True, "pipeline_class": _ForLinking}


def kernel_part(function: Function) -> Function:
    """For what only kernels may call. With no entry from Python it compiles in a fraction of the time."""
    return cast(Function, _compiled(function, **_PART))


def kernel_leaf(function: Function) -> Function:
    """A kernel part that makes and keeps no array. It counts no references, which would cost more than its work."""
    return cast(Function, _compiled(function, _nrt=False, forceinline=True, **_PART))


def kernel_step(function: Function) -> Function:
    """A kernel part that makes and returns no array, and is too long to copy into each caller."""
    return cast(Function, _compiled(function, _nrt=False, **_PART))


def record_type(**fields: type) -> np.dtype[Any]:
    """For a table that kernels take as one array, and whose cells they reach as `table[row].field`."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))
