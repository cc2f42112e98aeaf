"""Run each call of an interpretable kernel in Python and as machine code, and compare every bit."""

import time
from collections import Counter
from contextlib import contextmanager
from unittest import mock

import numpy as np

from gridworth_core.kernels.choice import Kernel
from gridworth_core.kernels.interpreter import NotInterpretedError, arrays_in, interpret


def _differing(one, other):
    """The fields, or the one array, in which they differ."""
    one, other = np.asarray(one), np.asarray(other)
    if one.dtype.names:
        return [name for name in one.dtype.names if _differing(one[name], other[name])]
    return [] if np.array_equal(one, other, equal_nan=one.dtype.kind in "fc") else ["its cells"]


@contextmanager
def both_ways(seconds):
    """Yields how many calls of each kernel were compared. Each kernel is interpreted for so many seconds at most."""
    compared, spent = Counter(), Counter()

    def call(kernel, *arguments):
        name, start = f"{kernel.__module__}.{kernel.__name__}", time.process_time()
        if not kernel.is_interpretable or spent[name] > seconds:
            return kernel.compiled(*arguments)
        arrays = [array for array in arrays_in(arguments) if array.flags.writeable]
        before = [array.copy() for array in arrays]
        try:
            found = interpret(kernel.py_func, arguments, lambda: spent[name] + time.process_time() - start < seconds)
        except NotInterpretedError as error:
            if not isinstance(error.__cause__, NotInterpretedError | ArithmeticError | None):
                raise
            return kernel.compiled(*arguments)
        finally:
            spent[name] += time.process_time() - start
        after = [array.copy() for array in arrays]
        for array, copy in zip(arrays, before, strict=True):
            array[...] = copy
        answer, compared[name] = kernel.compiled(*arguments), compared[name] + 1
        answers = zip(found, answer, strict=True) if isinstance(answer, tuple) else [(found, answer)]
        differences = [_differing(*pair) for pair in (*answers, *zip(after, arrays, strict=True))]
        assert not any(differences), (name, {at: each for at, each in enumerate(differences) if each})
        return answer

    with mock.patch.object(Kernel, "__call__", call):
        yield compared
