"""What `network` loses while one element is out: alone, and when the outage of one other overlaps it."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
import scipy

from gridworth_core.arrays import Array, Floats, Ints
from gridworth_core.curtailment.binding_limits import LimitReached
from gridworth_core.curtailment.load_flow_counts import EXAMPLES, LoadFlowReport, as_note
from gridworth_core.curtailment.outage_results import WorstOutage, intact_loss_warnings
from gridworth_core.curtailment.worst_outages import intact_limits, worst_outages
from gridworth_core.curtailment.zone_loss import ZonedNetwork, ZoneLoss
from gridworth_core.curtailment.zones import Zone
from gridworth_core.messages.message import Message
from gridworth_core.network.study_checks import network_study_warnings
from gridworth_core.sampling.states import no_outages
from gridworth_core.studies.asset_health.register import Register
from gridworth_core.studies.tasks import Outputs, Task

_MOST_WORK_PER_ZONE, _MOST_PAIRS_PER_ZONE, _MOST_STATES_PER_TASK = 120.0, 1_000_000, 20_000
# Building a solver only to ask for its work would take as long as solving a zone this small.
_TINY_ZONE = 5
# With more components than this out on average, pairs of outages no longer tell the whole.
_MOST_MEAN_OUT = 0.3


def _neighbours(zone: Zone) -> dict[int, set[int]]:
    """The components that share a bus with each."""
    grid, at_bus, found = zone.grid, defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
    ends = ((grid.from_bus, grid.branch_bit), (grid.to_bus, grid.branch_bit), (grid.supply_bus, grid.supply_bit))
    for buses, bits in ends:
        for bus, bit in zip(buses.tolist(), bits.tolist(), strict=True):
            if 0 <= bit < len(zone.components):
                at_bus[bus].add(bit)
    for bits_there in at_bus.values():
        for bit in bits_there:
            found[bit] |= bits_there
    return found


class NetworkLoss:
    def __init__(self, register: Register, rows: Ints, down_years: Floats) -> None:
        """`down_years` is the time that each of these assets' failures keep it out in a year, by year from today."""
        assert register.network is not None
        self._study, self._price = register.network, register.study.general_value_per_mwh() or 0.0
        names, self._component = np.unique([register.element_ids[n] for n in rows.tolist()], return_inverse=True)
        self._count, self._zoned = len(names), ZonedNetwork(self._study, names.tolist())
        own = self._zoned.components.repairable_unavailability
        down = np.outer(own / (1 - own), np.ones(down_years.shape[1]))
        # An asset's health takes the place of its own outage data, but adds to those of an element that it is part of.
        down[self._component[[register.study.assets[n].id == register.element_ids[n] for n in rows.tolist()]]] = 0
        np.add.at(down, self._component, down_years)
        self._unavailability = down / (1 + down)
        self._zones = [zone for zone in self._zoned.zones if (zone.components < self._count).any()]

    @cached_property
    def _sizes(self) -> list[tuple[int, float, int]]:
        """For each zone: its assets' elements, the work of a state, and how many partners each element can afford."""
        sizes = []
        for zone in self._zones:
            count, work = int((zone.components < self._count).sum()), 4e-3 if zone.grid.model == "ac" else 2e-5
            if len(zone.components) > _TINY_ZONE:
                work = max(ZoneLoss(self._zoned, zone).worst_work_per_state, 1e-7)
            sizes.append((count, work, int(min(_MOST_WORK_PER_ZONE / work, _MOST_PAIRS_PER_ZONE) / count)))
        return sizes

    @cached_property
    def tasks(self) -> list[Task]:
        tasks = []
        for number, (zone, (count, work, partners)) in enumerate(zip(self._zones, self._sizes, strict=True)):
            states = min(partners + _TINY_ZONE, len(zone.components))
            step = max(int(min(1 / work, _MOST_STATES_PER_TASK) / states), 1)
            for first in range(0, count, step):
                own = range(first, min(first + step, count))
                run = partial(self._solve, zone, own, partners)
                tasks.append(Task(f"{number}-{first}", 2e-3 + len(own) * states * work, run))
        return tasks

    def _solve(self, zone: Zone, own: range, partner_count: int) -> dict[str, Array]:
        """Each element is paired with its neighbours, and with the components that are out most."""
        size, loss, neighbours = len(zone.components), ZoneLoss(self._zoned, zone), _neighbours(zone)
        likeliest = set(np.argsort(-self._unavailability[zone.components, 0], kind="stable")[:partner_count].tolist())
        found = [(one, other) for one in own for other in sorted(likeliest | neighbours[one]) if one != other]
        pairs = np.array(found, dtype=np.int64).reshape(-1, 2)
        singles = np.union1d(own, pairs[:, 1])
        outs = np.concatenate([np.column_stack([singles, singles]), pairs])
        states = no_outages(1 + len(outs), size)
        for bits in outs.T:
            states[np.arange(1, len(states)), bits >> 6] |= np.uint64(1) << (bits & 63).astype(np.uint64)
        losses = loss.losses(states)[:, [0, -1]] * [1, self._price if self._zoned.values_per_mwh is None else 1]
        alone, both = np.zeros((size, 2)), losses[1 + len(singles) :]
        alone[singles] = losses[1 : 1 + len(singles)] - losses[0]
        together = both - losses[0] - alone[pairs].sum(axis=1)
        kept = (np.abs(together) > 1e-9 * both).any(axis=1)
        return {
            "elements": zone.components[own],
            "alone": alone[own],
            "pairs": zone.components[pairs[kept]],
            "together": together[kept],
            "intact_mw": losses[0, 0] * (own.start == 0),
            "load_flow_counts": loss.load_flow_counts,
            EXAMPLES: as_note(loss.load_flow_examples()),
        }

    def per_hour(self, outputs: Outputs) -> Floats:
        """The MW, then the money, that each asset's outage adds to the loss; by year."""
        found = np.zeros((2, self._count, self._unavailability.shape[1]))
        if not outputs:
            return found[:, self._component]
        elements, alone, pairs, together = (
            np.concatenate([outputs[task][name] for task in sorted(outputs)])
            for name in ("elements", "alone", "pairs", "together")
        )
        found[:, elements] = alone.T[..., None]
        for measure in range(2):
            overlaps = scipy.sparse.coo_array(
                (together[:, measure], tuple(pairs.T)), (self._count, len(self._unavailability))
            )
            found[measure] += overlaps.tocsr() @ self._unavailability
        return np.maximum(found[:, self._component], 0)

    def worst_outages(self) -> list[WorstOutage]:
        """In the first year."""
        return worst_outages(self._zoned, self._unavailability[:, 0])

    def intact_limits(self, outputs: Outputs) -> list[LimitReached]:
        losing = [zone for number, zone in enumerate(self._zones) if outputs[f"{number}-0"]["intact_mw"]]
        return intact_limits(self._zoned, (ZoneLoss(self._zoned, zone) for zone in losing))

    def warnings(self, outputs: Outputs, intact: list[LimitReached]) -> Iterator[Message]:
        def total(name: str) -> Array | None:
            return np.sum([outputs[task][name] for task in sorted(outputs)], axis=0) if outputs else None

        def ids(zones: list[Zone]) -> list[str]:
            return [self._zoned.components.ids[n] for zone in zones for n in zone.components if n < self._count]

        yield from intact_loss_warnings(float(total("intact_mw") or 0) * self._study.year_hours(), intact)
        examples = {f"{task}/{EXAMPLES}": output[EXAMPLES] for task, output in outputs.items()}
        if report := LoadFlowReport.of(self._study, total("load_flow_counts"), examples):
            yield from report.warnings()
        if cut := [z for z, size in zip(self._zones, self._sizes, strict=True) if size[2] < len(z.components)]:
            yield Message.caution(
                "risk_overlaps_limited",
                "The network is too large to overlap every pair of outages. {ids} are paired only with their "
                "neighbours and with what is out most, so their risk may be understated.",
                ids=ids(cut),
            )
        if busy := [z for z in self._zones if self._unavailability[z.components, 0].sum() > _MOST_MEAN_OUT]:
            yield Message.changes_decision(
                "risk_many_outages_overlap",
                "Around {ids}, three or more outages often overlap. Only pairs are counted, so their risk may be far "
                "off; replacement_ranking counts them all.",
                ids=ids(busy),
            )
        yield from network_study_warnings(self._study)
