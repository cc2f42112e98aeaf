"""The shared ground of sampling and choosing."""

import itertools

import numpy as np
import pytest

from gridworth_core.economics.knapsack import choose
from gridworth_core.results import Estimate
from gridworth_core.sampling import state_memo
from gridworth_core.sampling.batches import Figures, batch_sums
from gridworth_core.sampling.causes import CauseSampler, Forcing, KnownCuts, TiltedGroups
from gridworth_core.sampling.streams import uniforms


def test_a_sample_is_the_same_wherever_its_chunk_begins():
    assert np.array_equal(uniforms(7, (1,), 0, 100, 5)[37:], uniforms(7, (1,), 37, 63, 5))
    assert not np.array_equal(uniforms(7, (1,), 0, 1, 5), uniforms(7, (2,), 0, 1, 5))


@pytest.mark.parametrize("tuned", [False, True])
def test_weights_give_every_state_its_true_probability(tuned):
    probability = np.array([0.3, 1e-3, 1e-6, 0.0, 1.0])
    importance, tilt, cuts = (
        np.array([1.0, 2, 3, 1, 1]),
        np.array([0.6, 0.2, 1e-6, 0, 1]),
        np.array([[2, 2, 2], [0, 1, 1]]),
    )
    others = [(0.5, Forcing(probability, importance, tilt)), (0.5, KnownCuts(probability, cuts, np.array([1.0, 3])))]
    others.append((0.5, TiltedGroups(probability, [np.array([0, 1, 2]), np.array([2, 4])], 0.2)))
    ways = [(1, Forcing(probability, importance)), *(others if tuned else [])]
    present, weights = CauseSampler(5, ways, 1, 0).draw(0, 200_000)
    assert weights.max() <= (5 if tuned else 2)
    for state in itertools.product([False, True], [False, True], [False, True], [False], [True]):
        terms = weights * (present == state).all(axis=1)
        expected = np.prod(np.where(state, probability, 1 - probability))
        assert 0 < terms.mean() == pytest.approx(expected, abs=4 * terms.std() / np.sqrt(len(terms)))


def test_batch_errors_match_the_textbook_ones_and_count_covariance():
    first, second = np.random.default_rng(1).normal(10, 2, (2, 50_000))
    columns = np.column_stack([first, first + second / 100])
    sums = batch_sums(0, np.ones(777), columns[:777]) + batch_sums(777, np.ones(50_000 - 777), columns[777:])
    means, plain = Figures.means(sums), 2 / np.sqrt(50_000)
    assert means.values == pytest.approx(columns.mean(axis=0))
    assert means[0].estimate(50_000).std_error == pytest.approx(plain, rel=0.2)
    assert (means[1] - means[0]).estimate(50_000).std_error == pytest.approx(plain / 100, rel=0.2)
    assert (means[1] / means[0]).estimate(50_000).std_error == pytest.approx(plain * np.sqrt(2) / 1000, rel=0.2)


def test_a_full_memo_forgets_but_never_errs(monkeypatch):
    monkeypatch.setattr(state_memo, "_MOST_BYTES", 5000)
    memo = state_memo.StateMemo(lambda states: states * 0.5, 100, 2)
    for states in np.random.default_rng(1).integers(0, 30, (50, 40, 2), dtype=np.uint64):
        assert np.array_equal(memo(states), states * 0.5)
    assert len(memo.export(10**9)) < 150


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(171822.18, 432.1, "171,820 ± 430"), (0.28971, 0.0012, "0.2897 ± 0.0012"), (2.5, 0, "2.5")],
)
def test_an_estimate_shows_the_digits_that_its_error_supports(value, error, text):
    assert str(Estimate(value=value, std_error=error, ci95=(0, 0))) == text


def test_the_knapsack_matches_enumeration():
    rng = np.random.default_rng(1)
    for _ in range(40):
        groups = [(rng.integers(0, 9, 3) * 1e9, rng.uniform(-1, 5, 3)) for _ in range(4)]
        budget = float(rng.integers(0, 16)) * 1e9

        def totals(options, groups=groups):
            taken = [(c[o], g[o]) for (c, g), o in zip(groups, options, strict=True) if o is not None]
            return np.sum([(0, 0), *taken], axis=0)

        every = map(totals, itertools.product([None, 0, 1, 2], repeat=4))
        choice = choose(groups, budget)
        cost, gain = totals(choice.options)
        assert (choice.proven, cost <= budget) == (True, True)
        assert gain == pytest.approx(max(gain for cost, gain in every if cost <= budget))


def test_the_knapsack_never_overspends_by_a_coin():
    groups = [(np.array([cost]), np.array([gain])) for cost, gain in ((5e9, 10.0), (5e9 + 1, 9.0), (1e9, 1.0))]
    assert choose(groups, 1e10).options == [0, None, 0]
