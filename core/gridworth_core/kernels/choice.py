"""A kernel's entry, which interprets it until that has cost about as much as loading or compiling it would."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, update_wrapper
from importlib import import_module
from pathlib import Path
from types import FunctionType
from typing import Any, ClassVar

from gridworth_core.gc_pause import collector_paused
from gridworth_core.kernels.interpreter import NotInterpretedError, interpret
from gridworth_core.kernels.sources import code_bytes

_MACHINE_CODE = "gridworth_core.kernels.machine_code"
_LOADING_SECONDS, _COMPILING_SECONDS_PER_BYTE, _LONG_SECONDS = 0.2, 1e-4, 1.0


def _machine_code() -> Any:
    with collector_paused():
        return import_module(_MACHINE_CODE)


class Kernel:
    on_compiling: ClassVar[Callable[[], None] | None] = None
    """Called before a kernel that is not in the cache is compiled."""
    _seconds_in_process = 0.0
    _study_is_large = False
    """One kernel has used up a long allowance in vain, so the others need not try."""

    def __init__(self, function: FunctionType, *, interpretable: bool) -> None:
        update_wrapper(self, function)
        self.py_func, self.is_interpretable = function, interpretable
        self._interpreting, self._seconds = interpretable, 0.0

    @cached_property
    def compiled(self) -> Any:
        if (say := Kernel.on_compiling) and not _machine_code().is_cached(self.py_func):
            say()
        return _machine_code().entry_point(self.py_func)

    @cached_property
    def _ledger(self) -> Path:
        """It has a byte for each tenth of a second that any run has spent for want of the machine code."""
        return Path(_machine_code().cache_folder(self.py_func)) / f"{self.py_func.__name__}.interpreted"

    @cached_property
    def _allowed_seconds(self) -> float:
        if Kernel._study_is_large or _machine_code().is_cached(self.py_func):
            return 0.0
        spent = 0.0
        with suppress(OSError):
            spent = self._ledger.stat().st_size / 10
        return _LOADING_SECONDS + _COMPILING_SECONDS_PER_BYTE * code_bytes(self.py_func) - spent

    def _note(self, seconds: float) -> None:
        before, self._seconds = self._seconds, self._seconds + seconds
        Kernel._seconds_in_process += seconds
        if "_allowed_seconds" in vars(self) and (tenths := int(10 * self._seconds) - int(10 * before)):
            with suppress(OSError):
                self._ledger.parent.mkdir(parents=True, exist_ok=True)
                with self._ledger.open("a") as file:
                    file.write("." * tenths)

    def __call__(self, *arguments: Any) -> Any:
        if self._interpreting:
            start = time.perf_counter()

            def may_go_on() -> bool:
                seconds = time.perf_counter() - start
                if _MACHINE_CODE not in sys.modules and Kernel._seconds_in_process + seconds < _LOADING_SECONDS:
                    return True
                return self._seconds + seconds < self._allowed_seconds

            try:
                return interpret(self.py_func, arguments, may_go_on)
            except NotInterpretedError:
                self._interpreting = False
                Kernel._study_is_large |= self._seconds + time.perf_counter() - start > _LONG_SECONDS
            finally:
                self._note(time.perf_counter() - start)
        return self.compiled(*arguments)
