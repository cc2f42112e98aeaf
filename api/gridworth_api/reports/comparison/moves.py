"""The assets that moved in a ranking or a plan."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest
from typing import Literal

import numpy as np

from gridworth_api.reports.main_figures import PlanEntry, PlanName, plans
from gridworth_core.results import Estimate, RankingEntry, Result, ResultModel

Change = Literal["added", "dropped", "earlier", "later", "changed"]


class RankingMove(ResultModel):
    id: str
    first_rank: int | None
    """Null if that study does not rank it; likewise the next."""
    second_rank: int | None
    first_score: Estimate | None
    second_score: Estimate | None
    distinguishable: bool | None
    """Whether it changed places with an asset whose 95 % interval is clear of its own in both studies. Null if no
    score was sampled, or if it lacks one."""


class RankingDifference(ResultModel):
    first_measure: str
    """The figure by which that study ranks; likewise the next."""
    second_measure: str
    asset_count: int
    """In either ranking."""
    moves: list[RankingMove]
    """By the higher of each one's ranks. One that only made room for others that came or went is left out."""


class PlanMove(ResultModel):
    id: str
    change: Change
    """In the second study. `changed`: another action or interval."""
    first: PlanEntry | None
    second: PlanEntry | None


class PlanDifference(ResultModel):
    name: PlanName
    """`plan` is what the study advises."""
    first_count: int | None
    """Its entries. Null if that study has no such plan, and then there are no `moves`; likewise the next."""
    second_count: int | None
    moves: list[PlanMove]


def _clearly_passed(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """For each pair of intervals: whether some other was wholly above it before, and is wholly below it after."""
    order = np.argsort(before[:, 0])
    least_after = np.append(np.minimum.accumulate(after[order, 1][::-1])[::-1], np.inf)
    passed: np.ndarray = least_after[np.searchsorted(before[order, 0], before[:, 1], side="right")] < after[:, 0]
    return passed


def _distinguishable(before: dict[str, RankingEntry], after: dict[str, RankingEntry]) -> dict[str, bool]:
    scores = {
        name: (a, b) for name in before if name in after and (a := before[name].score) and (b := after[name].score)
    }
    if not any(a.std_error or b.std_error for a, b in scores.values()):
        return {}
    one, other = (np.array([pair[side].ci95 for pair in scores.values()]) for side in (0, 1))
    return dict(zip(scores, (_clearly_passed(one, other) | _clearly_passed(other, one)).tolist(), strict=True))


def ranking_difference(first: list[RankingEntry], second: list[RankingEntry]) -> RankingDifference | None:
    if not first and not second:
        return None
    before, after = ({entry.id: entry for entry in sorted(each, key=lambda e: e.rank)} for each in (first, second))
    among_shared = zip((n for n in before if n in after), (n for n in after if n in before), strict=True)
    unmoved = {name for name, other in among_shared if name == other or before[name].rank == after[name].rank}
    clear, moves = _distinguishable(before, after), []
    for name in before | after:
        if name not in unmoved:
            one, other = before.get(name), after.get(name)
            moves.append(
                RankingMove(
                    id=name,
                    first_rank=one.rank if one else None,
                    second_rank=other.rank if other else None,
                    first_score=one.score if one else None,
                    second_score=other.score if other else None,
                    distinguishable=clear.get(name),
                )
            )
    return RankingDifference(
        first_measure=(first or second)[0].measure,
        second_measure=(second or first)[0].measure,
        asset_count=len(before | after),
        moves=sorted(moves, key=lambda move: min(filter(None, (move.first_rank, move.second_rank)))),
    )


def _change(first: PlanEntry | None, second: PlanEntry | None) -> Change:
    if first is None or second is None:
        return "added" if second else "dropped"
    if first.action != second.action or first.year is None or second.year is None:
        return "changed"
    return "earlier" if second.year < first.year else "later"


def plan_moves(first: list[PlanEntry], second: list[PlanEntry]) -> Iterator[PlanMove]:
    """An id may have several entries, as a pool has for its spares. Equal ones cancel; the rest pair off by year."""
    by_id = defaultdict[str, tuple[list[PlanEntry], list[PlanEntry]]](lambda: ([], []))
    for side, entries in enumerate((first, second)):
        for entry in sorted(entries, key=lambda each: each.year or 0):
            if side and entry in by_id[entry.id][0]:
                by_id[entry.id][0].remove(entry)
            else:
                by_id[entry.id][side].append(entry)
    for name, (before, after) in by_id.items():
        for one, other in zip_longest(before, after):
            yield PlanMove(id=name, change=_change(one, other), first=one, second=other)


def plan_differences(first: Result, second: Result) -> list[PlanDifference]:
    """Of two results of one kind."""
    others = plans(second)
    return [
        PlanDifference(
            name=name,
            first_count=None if one is None else len(one),
            second_count=None if other is None else len(other),
            moves=[] if one is None or other is None else list(plan_moves(one, other)),
        )
        for name, one in plans(first).items()
        for other in [others[name]]
        if one is not None or other is not None
    ]
