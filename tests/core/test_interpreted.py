"""Small studies run their kernels in Python. `make thorough` compares both ways in every other test too."""

import numpy as np
import pytest
import scipy

from gridworth_core import run_study
from gridworth_core.compiled import interpretable_kernel
from gridworth_core.curtailment.grid import connected_groups
from gridworth_core.kernel_arrays import order_of
from gridworth_core.kernels.interpreter import NotInterpretedError, interpret
from gridworth_core.lifetime.quadrature import log_normal_tail
from tests.support.both_ways import both_ways
from tests.support.studies import example


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kernel"),
    [
        ("parallel-pair", "shed_for_congestion"),
        ("pucuna-ties", "_one_stage"),
        ("overload-day", "run_steps"),
        ("two-towns-ac", "shed_least"),
    ],
)
def test_python_and_machine_code_give_the_same_bits(name, kernel):
    with both_ways(2) as compared:
        run_study(example(name))
    assert [each for each in compared if each.endswith(kernel)]


@interpretable_kernel
def _halve(values, divisor):
    for place in range(len(values)):
        values[place] /= 2
    return 1.0 / divisor


def test_a_call_that_is_given_up_leaves_its_arguments_as_they_were():
    values, answers = np.ones(5000), iter([True, True, False])
    with pytest.raises(NotInterpretedError):
        interpret(_halve.py_func, (values, 1.0), lambda: next(answers))
    with pytest.raises(NotInterpretedError):
        interpret(_halve.py_func, (values, 0.0), lambda: True)
    assert (values == 1).all()
    assert (interpret(_halve.py_func, (values, 4.0), lambda: True), set(values)) == (0.25, {0.5})


@pytest.mark.parametrize("count", [0, 1, 2, 13, 300])
def test_what_stands_in_for_numpy_and_scipy_agrees_with_them(count):
    rng = np.random.default_rng(count)
    first, second = rng.integers(count + 1, size=(2, count))
    assert order_of(first).tolist() == np.argsort(first, kind="stable").tolist()
    links = scipy.sparse.coo_array((np.ones(count), (first, second)), shape=(count + 1, count + 1))
    theirs, ours = scipy.sparse.csgraph.connected_components(links, False), connected_groups(count + 1, first, second)
    assert (ours[0], ours[1].tolist()) == (theirs[0], theirs[1].tolist())
    z = rng.uniform(-36, 36, count)
    assert log_normal_tail(z) == pytest.approx(scipy.special.log_ndtr(-z), rel=1e-11, abs=0)
