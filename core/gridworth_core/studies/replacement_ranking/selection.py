"""Beyond ranking once: the re-ranked order, and the best set within the budget."""

import heapq
from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.economics.knapsack import choose, fits
from gridworth_core.studies.replacement_ranking.asset_zones import AssetZone
from gridworth_core.studies.replacement_ranking.estimates import LossEstimates
from gridworth_core.studies.replacement_ranking.greedy_search import GreedySearch, SearchStep, replay_search
from gridworth_core.studies.replacement_ranking.tally import OrderName, Orders


def _by_saving(estimates: LossEstimates, zone: AssetZone) -> GreedySearch:
    return replay_search(zone, "saving", np.ones(len(zone.assets)), estimates.place[zone.assets], estimates.tally)


def _by_saving_per_cost(estimates: LossEstimates, zone: AssetZone, budget: float) -> GreedySearch:
    """By saving for each unit of money, among the assets that the budget could buy."""
    costs = estimates.system.costs[zone.assets]
    weights = fits(costs, budget) / np.maximum(costs, 1e-9 * costs.max() or 1.0)
    if weights.min() == weights.max() > 0:
        return _by_saving(estimates, zone)
    return replay_search(zone, "saving_per_cost", weights, estimates.place[zone.assets], estimates.tally)


def pending_steps(estimates: LossEstimates) -> Iterator[tuple[AssetZone, SearchStep]]:
    """What the searches need next, in the sampled zones that have no table."""
    budget = estimates.system.budget
    for zone in estimates.system.sampled_zones:
        if len(zone.assets) and zone.number not in estimates.tables:
            searches = [
                _by_saving(estimates, zone),
                *([] if budget is None else [_by_saving_per_cost(estimates, zone, budget)]),
            ]
            for step in {search.next_step.key: search.next_step for search in searches if search.next_step}.values():
                yield zone, step


def replacement_orders(estimates: LossEstimates) -> Orders:
    """Once the tables and searches are complete."""
    orders: dict[OrderName, Ints] = {"ranking": estimates.ranking, "reranked": _reranked_order(estimates)}
    proven = False
    if estimates.system.budget is not None:
        orders["budget"], proven = _best_set(estimates, estimates.system.budget)
    return Orders(orders, proven)


def _reranked_order(estimates: LossEstimates) -> Ints:
    """Zones do not affect each other, so the overall order takes whichever zone's next asset saves most."""
    place, queues = estimates.place, []
    unzoned = np.ones(len(place), dtype=bool)
    for zone in (zone for zone in estimates.system.zones if len(zone.assets)):
        if zone.number in estimates.tables:
            order, gains = estimates.tables[zone.number].reranked(place[zone.assets])
        else:
            search = _by_saving(estimates, zone)
            order, gains = search.order, search.gains_mw
        # Rounded, so that equal savings go by rank.
        queues.append(
            [(-float(f"{gain:.10e}"), place[asset]) for gain, asset in zip(gains, zone.assets[order], strict=True)]
        )
        unzoned[zone.assets] = False
    queues.append([(0.0, position) for position in np.sort(place[unzoned])])
    return estimates.ranking[[position for _, position in heapq.merge(*queues)]]


def _best_set(estimates: LossEstimates, budget: float) -> tuple[Ints, bool]:
    """The assets to replace, and whether it is proven that no affordable set saves more."""
    system, proven = estimates.system, True
    groups: list[tuple[Floats, Floats]] = []
    members: list[Ints] = []
    for zone in (zone for zone in system.zones if len(zone.assets)):
        proven &= zone.number in estimates.tables and (zone.exact or zone.component_count == len(zone.assets))
        if zone.number in estimates.tables:
            groups.append(estimates.tables[zone.number].options(system.costs[zone.assets]))
            members.append(zone.assets)
            continue
        search = _by_saving_per_cost(estimates, zone, budget)
        for asset, gain in zip(zone.assets[search.order], search.gains_mw, strict=True):
            groups.append((np.array([0.0, system.costs[asset]]), np.array([0.0, gain])))
            members.append(np.array([asset]))
    choice = choose(groups, budget)
    chosen = [
        asset
        for assets, option in zip(members, choice.options, strict=True)
        for bit, asset in enumerate(assets)
        if (option or 0) >> bit & 1
    ]
    return np.array(sorted(chosen, key=lambda asset: estimates.place[asset]), dtype=np.int64), proven and choice.proven
