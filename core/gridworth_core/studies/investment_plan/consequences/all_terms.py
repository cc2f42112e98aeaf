"""The tasks that work out every term, and what they give."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from gridworth_core.arrays import Array, Floats, Ints
from gridworth_core.curtailment.load_flow_counts import EXAMPLES, as_note
from gridworth_core.sampling import schedule
from gridworth_core.studies.investment_plan.assets.asset_base import CHANGED, CURVES, AssetBase
from gridworth_core.studies.investment_plan.consequences.feeders import PlanFeeders
from gridworth_core.studies.investment_plan.consequences.large_zones import (
    Modes,
    Remainder,
    coefficients_of,
    terms_that_matter,
)
from gridworth_core.studies.investment_plan.consequences.network import PlanNetwork, PlanZone, interruption_terms
from gridworth_core.studies.investment_plan.consequences.stated import stated_terms
from gridworth_core.studies.investment_plan.consequences.terms import (
    MWH,
    NONE,
    LoadFactors,
    Terms,
    combined,
    side_by_side,
)
from gridworth_core.studies.tasks import Outputs, Task

_ZONE_WORK, _FACTOR_WORK = 1e-3, 1e-4


def _terms_in(output: Mapping[str, Array]) -> Terms:
    return Terms(output["variables"], output["coefficients"])


def _load_flows(zone: PlanZone) -> dict[str, Array]:
    return {"load_flow_counts": zone.load_flow_counts, EXAMPLES: as_note(zone.load_flow_examples())}


class Consequences:
    def __init__(self, base: AssetBase) -> None:
        self._base, self.factors = base, LoadFactors(base.study)
        self._factor_count, self._highest_factor = len(self.factors.distinct), int(self.factors.by_year().max())

    @cached_property
    def network(self) -> PlanNetwork | None:
        return PlanNetwork(self._base, self.factors) if self._base.register.network else None

    @cached_property
    def feeders(self) -> PlanFeeders | None:
        return PlanFeeders(self._base, self.factors) if self._base.register.feeders else None

    @cached_property
    def _small_zones(self) -> list[tuple[list[PlanZone], float]]:
        """In batches, each with its work."""
        batches: list[tuple[list[PlanZone], float]] = []
        for zone in (zone for zone in (self.network.zones if self.network else ()) if zone.is_small):
            work = _ZONE_WORK + self._factor_count * (_FACTOR_WORK + zone.state_count * zone.likely_work_per_state)
            zones, so_far = batches.pop() if batches and batches[-1][1] + work < schedule.CHUNK_WORK else ([], 0.0)
            zones.append(zone)
            batches.append((zones, so_far + work))
        return batches

    @cached_property
    def large_zones(self) -> list[PlanZone]:
        return [zone for zone in self.network.zones if not zone.is_small] if self.network else []

    def _feeder_factors(self) -> list[float]:
        if self.feeders is None:
            return []
        return self.factors.distinct.tolist() if self.feeders.depends_on_load else [1.0]

    def first_tasks(self) -> Iterator[Task]:
        for number, (zones, work) in enumerate(self._small_zones):
            yield Task(f"small zones {number}", work, partial(self._solve_small, zones))
        for zone in self.large_zones:
            yield Task(f"zone {zone.number}", min(1e-4 * zone.cause_count**2, 8.0), partial(self._choose_terms, zone))
        for number, factor in enumerate(self._feeder_factors()):
            assert self.feeders is not None
            yield Task(f"feeders {number}", self.feeders.work_per_factor, partial(self._solve_feeders, factor))

    def second_tasks(self, outputs: Outputs) -> Iterator[Task]:
        for zone in self.large_zones:
            for factor in range(self._factor_count):
                subsets = outputs[f"zone {zone.number}"]["subsets"]
                yield Task(
                    f"zone {zone.number} at {factor}",
                    min(0.02 * zone.cause_count, 1.5),
                    partial(self._solve_large, zone, subsets, factor),
                )

    def _solve_feeders(self, factor: float) -> dict[str, Any]:
        assert self.feeders is not None
        return self.feeders.terms_at(factor)._asdict()

    def _solve_small(self, zones: list[PlanZone]) -> dict[str, Any]:
        parts, counts, intact_mwh = [], 0 * zones[0].load_flow_counts, np.zeros(self._factor_count)
        examples = []
        for zone in zones:
            zone.restart()
            terms, lost_mwh = zone.all_terms()
            parts.append(terms)
            intact_mwh += lost_mwh
            counts += zone.load_flow_counts
            examples += zone.load_flow_examples()
            zone.restart()
        return combined(parts, self._factor_count)._asdict() | {
            "load_flow_counts": counts,
            EXAMPLES: as_note(examples[:10]),
            "intact_mwh": intact_mwh,
        }

    def _chances_with_no_jobs(self, zone: PlanZone) -> Floats:
        """Of each cause, by year."""
        base, own = self._base, zone.variables[zone.variables != NONE]
        return np.array([zone.chances(each) for each in base.chances_by_year(base.jobs.nothing, own)])

    def _choose_terms(self, zone: PlanZone) -> dict[str, Any]:
        zone.restart()
        chances = np.maximum(self._chances_with_no_jobs(zone).max(axis=0), 1e-9)
        chances[(zone.variables != NONE) & (zone.variables % CURVES == CHANGED)] = 0.5
        subsets = terms_that_matter(zone, chances, self._highest_factor)
        return {"subsets": subsets} | _load_flows(zone)

    def _solve_large(self, zone: PlanZone, subsets: Ints, factor: int) -> dict[str, Any]:
        zone.restart()
        coefficients = coefficients_of(zone, subsets, factor)
        intact_mwh = coefficients[0, MWH] * (np.arange(self._factor_count) == factor)
        chances = self._chances_with_no_jobs(zone)[self.factors.years_at(factor)].mean(axis=0)
        remainder = Remainder(zone, subsets, coefficients, factor, self._base.study.simulation.seed)
        tuned = remainder.tune(chances)._asdict() if factor == self._highest_factor else {}
        coefficients[: 1 + zone.cause_count] += remainder.slopes(chances, 1 + zone.number)
        return {"coefficients": coefficients, "intact_mwh": intact_mwh} | tuned | _load_flows(zone)

    def intact_mwh(self, outputs: Outputs) -> Floats:
        """What `network` loses in each year with nothing out and nothing built."""
        parts = [output["intact_mwh"] for output in outputs.values() if "intact_mwh" in output]
        return np.asarray(np.sum([np.zeros(self._factor_count), *parts], axis=0)[self.factors.by_year()])

    def remainder(self, outputs: Outputs, zone: PlanZone, factor: int) -> Remainder:
        subsets, coefficients = (
            outputs[f"zone {zone.number}"]["subsets"],
            outputs[f"zone {zone.number} at {factor}"]["coefficients"],
        )
        tuned = outputs[f"zone {zone.number} at {self._highest_factor}"]
        modes = Modes(tuned["tilts"], tuned["shares"])
        return Remainder(zone, subsets, coefficients, factor, self._base.study.simulation.seed, modes)

    def feeder_terms(self, outputs: Outputs) -> Terms:
        assert self.feeders is not None
        found = [_terms_in(outputs[f"feeders {number}"]) for number in range(len(self._feeder_factors()))]
        return side_by_side(found) if self.feeders.depends_on_load else self.feeders.at_every_factor(found[0])

    def terms(self, outputs: Outputs) -> Terms:
        parts = [_terms_in(output) for name, output in sorted(outputs.items()) if name.startswith("small zones")]
        for zone in self.large_zones:
            by_factor = [
                outputs[f"zone {zone.number} at {factor}"]["coefficients"] for factor in range(self._factor_count)
            ]
            parts.append(zone.terms_of(outputs[f"zone {zone.number}"]["subsets"], np.stack(by_factor, axis=1)))
        of_network = combined(parts, self._factor_count)
        parts = [of_network, *interruption_terms(of_network, self._base), *stated_terms(self._base, self.factors)]
        return combined([*parts, *([self.feeder_terms(outputs)] if self.feeders else [])], self._factor_count)
