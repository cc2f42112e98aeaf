"""Run a kernel in Python, to the same bits as its machine code; and give up without a trace if it takes too long."""

import math
import sys
from collections.abc import Callable, Iterator
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from gridworth_core.arrays import Array
from gridworth_core.kernels.sources import callees, with_globals

_MOST_BYTES, _LINES_BETWEEN_CHECKS = 2**22, 1000
_EXACT = "inf nan pi sqrt isnan isinf isfinite int64 uint64 float64 bool_ empty zeros full"
# Machine code calls the C library, as `math` does; numpy's own routines differ from it by processor. A kernel that
# uses anything else of numpy's is not interpreted.
_NUMPY = SimpleNamespace(
    **{name: getattr(np, name) for name in _EXACT.split()},
    **{name: getattr(math, name) for name in ("exp", "expm1", "log", "log1p", "tan")},
)


class NotInterpretedError(Exception):
    """The arguments are as they were before the call."""


@cache
def _linked(function: FunctionType) -> Callable[..., Any]:
    return with_globals(
        function, {name: _linked(callee) for name, callee in callees(function).items()} | {"np": _NUMPY}
    )


def arrays_in(value: object) -> Iterator[Array]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from arrays_in(item)


def _as_returned(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return tuple(map(_as_returned, value)) if type(value) is tuple else value


def interpret(function: FunctionType, arguments: tuple[Any, ...], may_go_on: Callable[[], bool]) -> Any:
    arrays, lines = [array for array in arrays_in(arguments) if array.flags.writeable], 0
    if sum(array.nbytes for array in arrays) > _MOST_BYTES or not may_go_on():
        raise NotInterpretedError

    def count_line(_frame: object, _event: str, _argument: object) -> Any:
        nonlocal lines
        lines += 1
        if lines % _LINES_BETWEEN_CHECKS == 0 and not may_go_on():
            raise NotInterpretedError
        return count_line

    saved, tracer = [array.copy() for array in arrays], sys.gettrace()
    try:
        with np.errstate(all="ignore"):
            sys.settrace(count_line)
            try:
                return _as_returned(_linked(function)(*arguments))
            finally:
                sys.settrace(tracer)
    # Python raises where machine code would go on with an infinity.
    except (NotInterpretedError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        for array, copy in zip(arrays, saved, strict=True):
            array[...] = copy
        raise NotInterpretedError from error
