"""Beyond ranking once: the re-ranked order, and the best set within the budget."""

import heapq
from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.economics.knapsack import choose, fits
from gridworth_core.studies.replacement_ranking.asset_zones import AssetZone
from gridworth_core.studies.replacement_ranking.evidence import Evidence
from gridworth_core.studies.replacement_ranking.stepwise import Question, Search, replay_search


def _by_saving(evidence: Evidence, zone: AssetZone) -> Search:
    return replay_search(zone, "saving", np.ones(len(zone.assets)), evidence.place[zone.assets], evidence.done)


def _by_value(evidence: Evidence, zone: AssetZone, budget: float) -> Search:
    """By saving for each unit of money, among the assets that the budget could buy."""
    costs = evidence.problem.costs[zone.assets]
    worth = fits(costs, budget) / np.maximum(costs, 1e-9 * costs.max() or 1.0)
    if worth.min() == worth.max() > 0:
        return _by_saving(evidence, zone)
    return replay_search(zone, "value", worth, evidence.place[zone.assets], evidence.done)


def open_questions(evidence: Evidence, zones: list[AssetZone]) -> Iterator[tuple[AssetZone, Question]]:
    """What the stepwise searches of these zones need to know next."""
    budget = evidence.problem.budget
    for zone in zones:
        searches = [_by_saving(evidence, zone), *([] if budget is None else [_by_value(evidence, zone, budget)])]
        for question in {search.question.key: search.question for search in searches if search.question}.values():
            yield zone, question


def reranked_order(evidence: Evidence) -> Ints:
    """Zones do not affect each other, so the overall order takes whichever zone's next asset saves most."""
    place, queues = evidence.place, []
    unzoned = np.ones(len(place), dtype=bool)
    for zone in (zone for zone in evidence.problem.zones if len(zone.assets)):
        if zone.number in evidence.tables:
            order, gains = evidence.tables[zone.number].reranked(place[zone.assets])
        else:
            search = _by_saving(evidence, zone)
            order, gains = search.order, search.gains_mw
        # Rounded, so that equal savings go by rank.
        queues.append(
            [(-float(f"{gain:.10e}"), place[asset]) for gain, asset in zip(gains, zone.assets[order], strict=True)]
        )
        unzoned[zone.assets] = False
    queues.append([(0.0, position) for position in np.sort(place[unzoned])])
    return evidence.ranking[[position for _, position in heapq.merge(*queues)]]


def best_set(evidence: Evidence, budget: float) -> tuple[Ints, bool]:
    """The assets to replace, and whether it is proven that no affordable set saves more."""
    problem, proven = evidence.problem, True
    groups: list[tuple[Floats, Floats]] = []
    members: list[Ints] = []
    for zone in (zone for zone in problem.zones if len(zone.assets)):
        proven &= zone.number in evidence.tables and (zone.exact or zone.component_count == len(zone.assets))
        if zone.number in evidence.tables:
            groups.append(evidence.tables[zone.number].options(problem.costs[zone.assets]))
            members.append(zone.assets)
            continue
        search = _by_value(evidence, zone, budget)
        for asset, gain in zip(zone.assets[search.order], search.gains_mw, strict=True):
            groups.append((np.array([0.0, problem.costs[asset]]), np.array([0.0, gain])))
            members.append(np.array([asset]))
    choice = choose(groups, budget)
    chosen = [
        asset
        for assets, option in zip(members, choice.options, strict=True)
        for bit, asset in enumerate(assets)
        if (option or 0) >> bit & 1
    ]
    return np.array(sorted(chosen, key=lambda asset: evidence.place[asset]), dtype=np.int64), proven and choice.proven
