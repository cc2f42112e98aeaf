"""The solver for linked decisions under limits, against trying every choice."""

from itertools import product

import numpy as np
import pytest
from scipy.sparse import csr_array

from gridworth_core.economics.linked_choices import Effort, LinkedChoices
from gridworth_core.economics.variable_elimination import LinkedDecisions, elimination_order
from tests.support.repeats import repeats


def random_problem(seed, count=6):
    rng = np.random.default_rng(seed)
    first = np.append(0, np.cumsum(rng.integers(2, 5, count)))
    links = {tuple(sorted(rng.choice(count, rng.integers(2, 4), replace=False).tolist())) for _ in range(seed % 6)}
    decisions = LinkedDecisions(first, sorted(links))
    costs = rng.normal(size=decisions.size) * 1e5
    costs[rng.random(decisions.size) < 0.08] = np.inf
    usage = rng.random((3, decisions.size)) * (np.arange(decisions.size) < first[-1])
    usage[:, first[:-1]] = 0
    usage[2] = rng.normal(size=decisions.size)
    return decisions, costs, usage, np.append(rng.uniform(0.5, 2.5, 2), rng.normal() * 2)


def periods(decisions):
    return np.arange(decisions.first[-1]) - decisions.first[decisions.owner]


def every_choice(decisions):
    choices = [np.array(c) for c in product(*map(range, decisions.first[:-1], decisions.first[1:]))]
    return np.array(choices), np.array([decisions.entries(choice) for choice in choices])


@pytest.mark.parametrize("seed", range(repeats(24)))
def test_elimination_finds_the_cheapest_choice_and_each_options_regret(seed):
    decisions, costs, _, _ = random_problem(seed)
    choices, entries = every_choice(decisions)
    totals = costs[entries].sum(axis=1)
    assert costs[decisions.entries(decisions.cheapest(costs))].sum() == pytest.approx(totals.min())
    if totals.min() < np.inf:
        best, changed = choices[totals.argmin()], np.tile(choices[totals.argmin()], (decisions.first[-1], 1))
        changed[np.arange(len(changed)), decisions.owner] = np.arange(len(changed))
        expected = [costs[decisions.entries(choice)].sum() - totals.min() for choice in changed]
        assert decisions.changes_from(costs, best) == pytest.approx(expected, abs=1e-6)
        least = [totals[(choices == option).any(axis=1)].min() for option in range(decisions.first[-1])]
        assert decisions.regrets(costs) == pytest.approx(np.array(least) - totals.min(), abs=1e-6)


@pytest.mark.parametrize("seed", range(repeats(60)))
def test_the_best_choice_within_limits_is_found_or_proven_not_to_exist(seed):
    decisions, costs, usage, most = random_problem(seed)
    _, entries = every_choice(decisions)
    totals = np.where((most >= usage[:, entries].sum(axis=2).T).all(axis=1), costs[entries].sum(axis=1), np.inf)
    found = LinkedChoices(decisions, costs, csr_array(usage), most).solve(
        [], Effort(0.0, 1, 10_000), periods(decisions)
    )
    assert found.gap < 1e-3
    assert (np.inf if found.choice is None else costs[decisions.entries(found.choice)].sum()) == pytest.approx(
        totals.min()
    )


@pytest.mark.slow
def test_a_hasty_search_claims_no_more_than_it_has_proven():
    rng, count = np.random.default_rng(1), 150
    decisions = LinkedDecisions(np.arange(count + 1) * 4, [(n, n + 1) for n in range(0, count, 2)])
    costs, usage = -rng.random(decisions.size), np.zeros((3, decisions.size))
    for year in range(3):
        usage[year, decisions.first[:-1] + 1 + year] = rng.uniform(1, 9, count)
    problem = LinkedChoices(decisions, costs, csr_array(usage), np.full(3, 40.0))
    hasty, careful = (
        problem.solve([], Effort(0.05, 0, 0), periods(decisions)),
        problem.solve([], Effort(0.0, 1, 10_000), periods(decisions)),
    )
    hasty_cost, best_cost = (costs[decisions.entries(each.choice)].sum() for each in (hasty, careful))
    assert careful.gap < 1e-6 < hasty.gap
    assert hasty_cost - hasty.gap <= best_cost <= hasty_cost


def test_a_star_needs_only_small_tables_and_a_full_mesh_does_not():
    assert max(map(len, elimination_order([11] * 50, [(0, leaf) for leaf in range(1, 50)], 200))) == 2
    assert elimination_order([11] * 5, [(a, b) for b in range(5) for a in range(b)], 20_000) is None
