"""Take at most one option from each group, for the greatest gain within a budget."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, vstack

from gridworth_core.arrays import Floats, Ints
from gridworth_core.programmes import build_programme, is_optimal

# A limit on nodes, unlike one on time, gives the same answer on every machine.
_MOST_NODES = 50_000


@dataclass(frozen=True)
class Choice:
    options: list[int | None]
    """For each group, the option taken."""
    proven: bool
    """Whether no better choice exists."""


def fits(cost: Floats, budget: float) -> np.ndarray:
    """Costs that add up to the budget fit it, whatever rounding did to the sum."""
    return cost <= budget * (1 + 1e-12)


def efficient(costs: Floats, gains: Floats) -> Ints:
    """The options that gain something, and more than every cheaper one; cheapest first."""
    order = np.lexsort((-gains, costs))
    best_before = np.maximum.accumulate(np.concatenate([[0.0], gains[order][:-1]]))
    return order[gains[order] > best_before * (1 + 1e-12)]


def choose(groups: Sequence[tuple[Floats, Floats]], budget: float) -> Choice:
    """Each group is (costs, gains) of its options."""
    worthy = [(g, option) for g, pair in enumerate(groups) for option in efficient(*pair).tolist()]
    worthy = [(g, option) for g, option in worthy if fits(groups[g][0][option], budget)]
    richest = dict(worthy)
    if fits(np.sum([groups[g][0][option] for g, option in richest.items()]), budget):
        return Choice([richest.get(g) for g in range(len(groups))], proven=True)
    costs, gains = np.array([(groups[g][0][option], groups[g][1][option]) for g, option in worthy]).T
    count = len(worthy)
    one_each = coo_array((np.ones(count), ([g for g, _ in worthy], np.arange(count))), shape=(len(groups), count))
    matrix = vstack([one_each, coo_array(1e3 * costs[None, :] / budget)])
    limits = np.append(np.ones(len(groups)), 1e3 * (1 + 1e-12))
    bounds = (np.zeros(count), np.ones(count))
    solver = build_programme(-1e6 * gains / gains.max(), bounds, matrix, (0 * limits, limits), whole=True)
    for option, value in (("mip_rel_gap", 0.0), ("mip_feasibility_tolerance", 1e-9), ("mip_max_nodes", _MOST_NODES)):
        solver.setOptionValue(option, value)
    while True:
        solver.run()
        taken = np.flatnonzero(np.array(solver.getSolution().col_value) > 0.5)
        if fits(costs[taken].sum(), budget):
            chosen = dict(worthy[position] for position in taken)
            return Choice([chosen.get(g) for g in range(len(groups))], is_optimal(solver))
        # Over budget by less than the solver's tolerance: forbid this set and go again.
        solver.addRow(0, len(taken) - 1, len(taken), taken.astype(np.int32), np.ones(len(taken)))
