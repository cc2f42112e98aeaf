"""Take at most one option from each group, for the greatest gain within a budget."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from gridworth_core.arrays import Floats, Ints
from gridworth_core.linear_programmes import build_programme, is_optimal

# A limit on nodes, unlike one on time, gives the same answer on every machine.
_MOST_NODES = 50_000
ROUNDING = 1e-12


@dataclass(frozen=True)
class Choice:
    options: list[int | None]
    """For each group, the option taken."""
    proven: bool
    """Whether no better choice exists."""


def fits(cost: Floats, budget: float) -> np.ndarray:
    """Costs that add up to the budget fit it, whatever rounding did to the sum."""
    return cost <= budget * (1 + ROUNDING)


def efficient(costs: Floats, gains: Floats) -> Ints:
    """The options that gain something, and more than every cheaper one; cheapest first."""
    order = np.lexsort((-gains, costs))
    best_before = np.maximum.accumulate(np.concatenate([[0.0], gains[order][:-1]]))
    return order[gains[order] > best_before * (1 + 1e-12)]


def solve_choices(
    group: Ints,
    gains: Floats,
    usage: Any,
    most: Floats,
    slack: Floats,
    *,
    good_enough: float = 0.0,
    nodes: int = _MOST_NODES,
) -> tuple[Ints | None, float]:
    """Take at most one option of each group, with usage @ taken within `most` plus `slack` for rounding.

    Returns the options taken, or None if no way was found; and by how much a better choice could gain more.
    """
    count, usage, scale = len(gains), scipy.sparse.csr_array(usage), 1e6 / (np.abs(gains).max() or 1.0)
    one_each = scipy.sparse.coo_array((np.ones(count), (np.unique(group, return_inverse=True)[1], np.arange(count))))
    unit = 1e3 / np.maximum(abs(usage).max(axis=1).toarray().ravel(), 1e-300)
    limits = np.append(np.ones(one_each.shape[0]), (most + slack) * unit)
    matrix, bounds = (
        scipy.sparse.vstack([one_each, scipy.sparse.diags_array(unit) @ usage]),
        (np.zeros(count), np.ones(count)),
    )
    solver = build_programme(-scale * gains, bounds, matrix, (np.full(len(limits), -np.inf), limits), whole=True)
    options = {"mip_rel_gap": 0.0, "mip_abs_gap": max(scale * good_enough, 1e-6), "mip_feasibility_tolerance": 1e-9}
    for option, value in (options | {"mip_max_nodes": nodes}).items():
        solver.setOptionValue(option, value)
    while True:
        solver.run()
        if not solver.getSolution().value_valid:
            return None, np.inf
        chosen = np.array(solver.getSolution().col_value) > 0.5
        if (usage @ chosen <= most + slack).all():
            gap = -solver.getInfo().mip_dual_bound / scale - gains[chosen].sum()
            return np.flatnonzero(chosen), 0.0 if is_optimal(solver) and not good_enough else max(gap, 0.0)
        # Over a limit by less than the solver's tolerance: forbid this set and go again.
        solver.addRow(-np.inf, chosen.sum() - 1, count, np.arange(count, dtype=np.int32), np.where(chosen, 1.0, -1.0))


def choose(groups: Sequence[tuple[Floats, Floats]], budget: float) -> Choice:
    """Each group is (costs, gains) of its options."""
    worthy = [(g, option) for g, pair in enumerate(groups) for option in efficient(*pair).tolist()]
    worthy = [(g, option) for g, option in worthy if fits(groups[g][0][option], budget)]
    chosen, gap = dict(worthy), 0.0
    if not fits(np.sum([groups[g][0][option] for g, option in chosen.items()]), budget):
        costs, gains = np.array([(groups[g][0][option], groups[g][1][option]) for g, option in worthy]).T
        most = np.array([budget])
        taken, gap = solve_choices(np.array([g for g, _ in worthy]), gains, costs[None, :], most, ROUNDING * most)
        chosen = dict(worthy[position] for position in ([] if taken is None else taken))
    return Choice([chosen.get(g) for g in range(len(groups))], proven=gap == 0)
