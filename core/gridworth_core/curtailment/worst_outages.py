"""Find the outages that lose most, among the likeliest and those that a study has met."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.curtailment.binding_limits import LimitReached, named_limits
from gridworth_core.curtailment.outage_results import WorstOutage
from gridworth_core.curtailment.zone_loss import ZonedNetwork, ZoneLoss
from gridworth_core.sampling.enumeration import likeliest_sets
from gridworth_core.sampling.states import no_outages, states_of_sets

_LISTED, _MOST_CHECKED = 10, 100
_MOST_WORK, _MOST_TRIED = 0.5, 1024
Bits = tuple[int, ...]


class _Found(NamedTuple):
    mean_mw: float
    chance: float
    zone: int
    bits: Bits
    out: list[str]


def _added_mw(loss: ZoneLoss, sets: Sequence[Bits], count: int) -> Floats:
    lost_mw = loss.losses(states_of_sets([(), *sets], count))[:, 0]
    return np.where(lost_mw[1:] > lost_mw[0] * (1 + 1e-3), lost_mw[1:] - lost_mw[0], 0.0)


def _in_zone(
    network: ZonedNetwork, number: int, loss: ZoneLoss, unavailability: Floats, known: Iterable[Bits], most_work: float
) -> list[_Found]:
    components = network.zones[number].components
    chances, ids = unavailability[components], [network.components.ids[component] for component in components]
    units, likeliest, sets, count = Counter(ids), likeliest_sets(chances), list(known), len(components)
    lost_mw = _added_mw(loss, sets, count).tolist()
    tried = 0
    while (
        tried < max(_MOST_TRIED, count)
        and (not tried or loss.work_done < most_work)
        and (more := list(islice(likeliest, tried + 16)))
    ):
        sets, lost_mw, tried = sets + more, lost_mw + _added_mw(loss, more, count).tolist(), tried + len(more)
    distinct, chance_of = {}, chances.tolist()
    for bits, mw in zip(sets, lost_mw, strict=True):
        if mw:
            distinct[tuple([ids[bit] for bit in bits])] = bits, mw  # like units stand for each other
    found = []
    for out, (bits, mw) in distinct.items():
        ways = math.prod(math.comb(units[name], out.count(name)) for name in set(out))
        chance = math.prod(chance_of[bit] for bit in bits) * ways
        found.append(_Found(float(f"{mw * chance:.10e}"), chance, number, bits, list(out)))
    worst = sorted(found, key=lambda each: (-each.mean_mw, each.bits))[:_MOST_CHECKED]
    # One that loses only what two parts of it lose apart says nothing new.
    parts = [part for each in worst for bit in each.bits for part in ((bit,), tuple(b for b in each.bits if b != bit))]
    apart_mw = iter(_added_mw(loss, parts, count).reshape(-1, 2).sum(axis=1).tolist())
    most_mw = [max(islice(apart_mw, len(each.bits))) for each in worst]
    return [e for e, mw in zip(worst, most_mw, strict=True) if len(e.bits) == 1 or e.mean_mw / e.chance > mw * 1.001][
        :_LISTED
    ]


def worst_outages(
    network: ZonedNetwork,
    unavailability: Floats,
    known: Mapping[int, Iterable[Bits]] | None = None,
    loss_of: Callable[[int], ZoneLoss] | None = None,
) -> list[WorstOutage]:
    """`unavailability` is each component's. `known` has, by zone, sets of its components that are worth a look."""
    zones, found, losses, work_left = network.zones, list[_Found](), {}, _MOST_WORK
    most_mw = [
        network.demand.mean * zone.grid.load_mw.sum() * unavailability[zone.components].max(initial=0) for zone in zones
    ]
    for number in np.argsort(np.negative(most_mw), kind="stable").tolist():
        if not most_mw[number] or (len(found) == _LISTED and (most_mw[number] <= found[-1].mean_mw or work_left < 0)):
            break
        loss = losses[number] = loss_of(number) if loss_of else ZoneLoss(network, zones[number])
        loss.restart()
        found += _in_zone(network, number, loss, unavailability, (known or {}).get(number, ()), work_left)
        found, work_left = sorted(found, key=lambda each: -each.mean_mw)[:_LISTED], work_left - loss.work_done - 1e-3
    return [
        WorstOutage(
            out=each.out,
            unavailability=min(each.chance, 1.0),
            lost_mw=each.mean_mw / each.chance,
            eens_mwh_per_year=each.mean_mw / each.chance * min(each.chance, 1.0) * network.study.year_hours(),
            limits=losses[each.zone].limits(states_of_sets([each.bits], len(zones[each.zone].components))[0]),
        )
        for each in found
        if each.mean_mw
    ]


def intact_limits(network: ZonedNetwork, losses: Iterable[ZoneLoss]) -> list[LimitReached]:
    """Of these zones, which lose load with nothing out."""
    found = [limit for loss in losses for limit in loss.binding_limits(no_outages(1, len(loss.zone.components))[0])]
    return named_limits(network.study.network, found)
