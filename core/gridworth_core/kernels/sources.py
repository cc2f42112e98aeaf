"""Kernels and their parts are plain functions. Each way of running them works on copies that call each other."""

from collections.abc import Callable, Iterator
from types import CodeType, FunctionType
from typing import Any

# The attribute of a kernel's or a part's function that holds its options for numba.
OPTIONS = "numba_options"


def kernel_source(value: object) -> FunctionType | None:
    """Of a kernel or a part."""
    function = getattr(value, "py_func", value) if callable(value) and not isinstance(value, type) else None
    return function if isinstance(function, FunctionType) and hasattr(function, OPTIONS) else None


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def callees(function: FunctionType) -> dict[str, FunctionType]:
    found = {name: kernel_source(function.__globals__.get(name)) for name in _names(function.__code__)}
    return {name: source for name, source in found.items() if source}


def with_globals(function: FunctionType, changed: dict[str, Any]) -> Callable[..., Any]:
    copy = FunctionType(function.__code__, function.__globals__ | changed, None, function.__defaults__)
    copy.__qualname__ = function.__qualname__
    return copy


def code_bytes(function: FunctionType) -> int:
    """With all its parts. The time to compile it is about in proportion."""
    reached = [function]
    for each in reached:  # grows
        reached += [callee for callee in dict.fromkeys(callees(each).values()) if callee not in reached]
    return sum(len(each.__code__.co_code) for each in reached)
