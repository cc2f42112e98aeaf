"""Search for the set of candidates with the greatest NPV within the budget.

The search is replayed from the start in each round, as far as the sets evaluated so far allow.
"""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from gridworth_core.economics.knapsack import choose, fits
from gridworth_core.studies.tie_appraisal.reinforcements import Built, Reinforcements

# A group is searched in full if it has no more affordable sets than this.
_MOST_SETS = 1024
_SHORTLIST, _MOST_PAIRS = 40, 400


class UnevaluatedError(Exception):
    def __init__(self, sets: list[Built]) -> None:
        self.sets = sets


class SetSearch:
    def __init__(self, reinforcements: Reinforcements, npv: dict[Built, float], budget: float) -> None:
        self._reinforcements, self._npv, self._budget = reinforcements, npv, budget
        self._tried: dict[Built, float] = {}

    def _cost(self, built: Iterable[int]) -> float:
        return float(self._reinforcements.investments[list(built)].sum())

    def _try(self, sets: Iterable[Iterable[int]]) -> list[Built]:
        """The affordable ones, now known."""
        affordable = [
            s for s in dict.fromkeys(tuple(sorted(s)) for s in sets) if fits(np.array(self._cost(s)), self._budget)
        ]
        if missing := [built for built in affordable if built not in self._npv]:
            raise UnevaluatedError(missing)
        self._tried |= {built: self._npv[built] for built in affordable}
        return affordable

    def _all_sets(self, members: list[int]) -> list[Built] | None:
        sets: list[Built] = [()]
        for member in members:
            sets += [(*built, member) for built in sets if fits(np.array(self._cost((*built, member))), self._budget)]
            if len(sets) > _MOST_SETS:
                return None
        return sets

    def _local_search(self, members: list[int], *, per_cost: bool) -> None:
        """Add the best candidate while any pays; failing that the best two, as a tie with its switch; or swap one."""
        built: Built = ()
        while True:

            def gain(other: Built, built: Built = built) -> float:
                more = max(self._cost(other) - self._cost(built), 1e-9) if per_cost else 1.0
                return (self._npv[other] - self._npv[built]) / more

            left = [member for member in members if member not in built]
            pairs = sorted(combinations(range(len(left)), 2), key=sum)[:_MOST_PAIRS]
            for moves in (
                ((*built, new) for new in left),
                ((*built, left[one], left[other]) for one, other in pairs),
                ({*built, *new} - {old} for old in built for new in [(), *((new,) for new in left)]),
            ):
                better = [s for s in self._try(moves) if self._npv[s] > self._npv[built] + 1e-9 * abs(self._npv[built])]
                if better:
                    built = max(better, key=gain)
                    break
            else:
                return

    def _search(self, members: list[int]) -> bool:
        """Whether every set was tried."""
        if (sets := self._all_sets(members)) is not None:
            self._try(sets)
            return True
        singles = self._try((member,) for member in members)
        by_value = sorted(singles, key=lambda one: -self._npv[one] / max(self._cost(one), 1e-9))
        devices = [one for one in by_value if self._reinforcements.candidates[one[0]].branch]
        chosen = {*by_value[:_SHORTLIST], *devices[:_SHORTLIST], *sorted(singles, key=lambda one: -self._npv[one])[:10]}
        for per_cost in (True, False):
            self._local_search([one[0] for one in by_value if one in chosen], per_cost=per_cost)
        return False

    def best(self) -> tuple[Built, bool]:
        """The set, and whether no affordable set is better. Raises UnevaluatedError with what every group needs."""
        options, missing, proven = [], [], True
        for members in self._reinforcements.groups:
            self._tried = {}
            try:
                proven &= self._search(members)
            except UnevaluatedError as need:
                missing += need.sets
            options.append(self._tried)
        if missing:
            raise UnevaluatedError(missing)
        groups = [
            (np.array([self._cost(built) for built in tried]), np.array([*tried.values()]))
            for tried in options
            if tried
        ]
        choice = choose(groups, self._budget)
        taken = [
            list(tried)[option]
            for tried, option in zip(filter(None, options), choice.options, strict=True)
            if option is not None
        ]
        return tuple(sorted(number for built in taken for number in built)), proven and choice.proven
