"""The register with its gaps filled from classes and networks. Its *positions* are the assets, then the builds."""

from collections import Counter
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.network.model import Branch, Generator, Source
from gridworth_core.network.parts import network_part
from gridworth_core.network.study import NetworkStudy
from gridworth_core.studies.investment_plan.study import AssetData, Build, InvestmentPlanStudy, RegisterAsset

Place = Literal["network", "feeder_network"]
# Stating one of a pair sets aside the class's other.
_ALTERNATIVES = (("replacement_cost", "replacement_cost_per_km"), ("replacement_hours", "spare_pool"))
_OF_BUILDS = (
    "failure_cost", "replacement_hours", "spare_pool", "weibull_shape", "weibull_scale_years", "ageing_rate",
    "scale", "beta", "new_failure_rate_per_year", "repair_hours", "repair_cost", "book_life_years",
)  # fmt: skip
_HEALTH_DEFAULTS = ("health_class", "health_subclass", "refurbishment_keeps")


def rating_of(element: Source | Generator | Branch) -> float | None:
    return element.rating_mva if isinstance(element, Branch) else element.capacity_mw


def _with_health_defaults(study: InvestmentPlanStudy, rows: list[RegisterAsset]) -> list[RegisterAsset]:
    classes = {row.id: row for row in study.asset_classes if any(getattr(row, name) for name in _HEALTH_DEFAULTS)}

    def filled(row: RegisterAsset) -> RegisterAsset:
        defaults = classes[row.asset_class or ""]
        if defaults.health_class and row.health_class not in (None, defaults.health_class):
            return row
        lacking = [name for name in _HEALTH_DEFAULTS if getattr(row, name) is None]
        return row.model_copy(update={name: getattr(defaults, name) for name in lacking})

    return [filled(row) if row.asset_class in classes else row for row in rows]


class Register:
    def __init__(self, study: InvestmentPlanStudy) -> None:
        self.study, self.asset_count = study, len(study.assets)
        unbuilt = [RegisterAsset.model_construct(id=row.id, asset_class=row.asset_class) for row in study.builds]
        self.health_rows = _with_health_defaults(study, [*study.assets, *unbuilt])
        self.assets = self.health_rows[: self.asset_count]
        self.rows: list[RegisterAsset | Build] = [*self.assets, *study.builds]
        self.ids, self.classes = [row.id for row in self.rows], [row.asset_class for row in self.rows]
        self.number_of = {name: number for number, name in enumerate(self.ids)}
        self.network = network_part(study, NetworkStudy, study.network) if study.network else None
        self.feeders = (
            network_part(study, FeederStudy, study.feeder_network, assets=[], life=None, life_by_class={}, fleet=None)
            if study.feeder_network
            else None
        )
        parts: dict[Place, NetworkStudy | FeederStudy | None] = {
            "network": self.network,
            "feeder_network": self.feeders,
        }
        self.elements: dict[Place, dict[str, Source | Generator | Branch]] = {
            place: {element.id: element for element in part.rated_network.equipment()} if part else {}
            for place, part in parts.items()
        }
        self.buses = {place: part.network.bus_numbers() if part else {} for place, part in parts.items()}
        self.places = [next(iter(self.places_of(row)), None) for row in self.rows]
        defaults = {row.id: _stated(row) for row in study.asset_classes}
        self.data = [
            self._filled(row, defaults.get(row.asset_class or "", {}), place)
            for row, place in zip(self.rows, self.places, strict=True)
        ]
        """Each position's values by field; what it lacks is absent."""

    def places_of(self, row: RegisterAsset | Build) -> list[Place]:
        """The networks that could hold it."""
        if isinstance(row, Build) and row.branch is None:
            return [place for place, buses in self.buses.items() if row.from_bus in buses and row.to_bus in buses]
        name = row.branch if isinstance(row, Build) else row.id
        return [place for place, elements in self.elements.items() if name in elements]

    def _filled(self, row: RegisterAsset | Build, defaults: dict[str, Any], place: Place | None) -> dict[str, Any]:
        if isinstance(row, Build):
            data = {name: defaults[name] for name in _OF_BUILDS if name in defaults}
            data |= {"replacement_cost": row.investment, "age_years": 0.0}
            stated = {
                "element_repair_hours": row.repair_hours,
                "length_km": row.length_km,
                "book_life_years": row.book_life_years,
            }
            return data | {name: value for name, value in stated.items() if value is not None}
        own, element = _stated(row), self.elements[place][row.id] if place else None
        aside = {other for pair in _ALTERNATIVES if not own.keys().isdisjoint(pair) for other in pair}
        data = {name: value for name, value in defaults.items() if name not in aside} | own
        data["age_years"] = self.study.age_years(row)
        if length_km := row.length_km or getattr(element, "length_km", None):
            data["length_km"] = length_km
            if "replacement_cost_per_km" in data:
                data.setdefault("replacement_cost", length_km * data["replacement_cost_per_km"])
        if element and element.repair_hours is not None:
            data["element_repair_hours"] = element.repair_hours
        if row.thermal_age_years is not None:
            data["thermal_age_years"] = row.thermal_age_years
        if row.health_class and "refurbishment_cost" in data:
            data.setdefault("refurbishment_years", 0.0)
        of_class = row.upgrade_rating_mva is None and row.upgrade_cost is None
        if of_class and "upgrade_rating_mva" in data and not self._enlarges(row.id, place, data["upgrade_rating_mva"]):
            del data["upgrade_rating_mva"]
            data.pop("upgrade_cost", None)
        return data

    def _enlarges(self, name: str, place: Place | None, rating_mva: float) -> bool:
        present = place and rating_of(self.elements[place][name])
        return bool(present and rating_mva > present and not (place == "network" and name in self.with_windings))

    @cached_property
    def network_rates_per_year(self) -> Floats:
        """The failure rate that each asset's element has in its network, or zero."""
        rates = np.zeros(len(self.ids))
        for number, place in enumerate(self.places[: self.asset_count]):
            if place:
                rates[number] = self.elements[place][self.ids[number]].failures_per_year()
        return rates

    @cached_property
    def rated_elements(self) -> set[str]:
        """Those that fail at a rate from the network or `outage_data`. Another tool's default is no data."""
        ids, types = ({getattr(row, field) for row in self.study.outage_data} for field in ("id", "type"))
        return {
            name
            for elements in self.elements.values()
            for name, each in elements.items()
            if each.failures_per_year()
            and (not (isinstance(each, Branch) and each.has_default_rates) or name in ids or each.type in types)
        }

    @cached_property
    def scored(self) -> Bools:
        """Which positions have a health class."""
        return np.array([bool(row.health_class) for row in self.health_rows])

    def column(self, field: str, default: float = np.nan) -> Floats:
        return np.array([data.get(field, default) for data in self.data], dtype=float)

    def ids_of(self, marked: Bools) -> list[str]:
        return [self.ids[number] for number in np.flatnonzero(marked).tolist()]

    def positions_in(self, place: Place | None) -> Ints:
        return np.array([number for number, own in enumerate(self.places) if own == place], dtype=np.int64)

    @cached_property
    def pool(self) -> Ints:
        """Each position's, or -1."""
        number_of = {pool.id: number for number, pool in enumerate(self.study.spare_pools)}
        return np.array([number_of.get(data.get("spare_pool", ""), -1) for data in self.data], dtype=np.int64)

    @cached_property
    def with_windings(self) -> set[str | None]:
        """The ids of branches in `network` that are out with another."""
        branches = self.network.network.branches if self.network else []
        return {name for branch in branches if branch.out_with for name in (branch.id, branch.out_with)}

    @cached_property
    def transformer_of_winding(self) -> dict[str, str]:
        """The further windings of three-winding transformers: those that meet their leader alone at a star point."""
        found: dict[str, str] = {}
        for part in (self.network, self.feeders):
            branches = list(part.network.branches) if part else []
            meeting = Counter(bus for branch in branches for bus in (branch.from_bus, branch.to_bus))
            stars: dict[tuple[str, str], list[str]] = {}
            for branch in (each for each in branches if each.type == "transformer"):
                for bus in (branch.from_bus, branch.to_bus):
                    stars.setdefault((branch.out_with or branch.id, bus), []).append(branch.id)
            for (leader, bus), names in stars.items():
                if len(names) == meeting[bus] == 3 and leader in names:
                    found |= {name: leader for name in names if name != leader}
        return found

    @cached_property
    def total_customers(self) -> float:
        loads = [load for part in (self.network, self.feeders) if part for load in part.network.loads]
        return float(self.study.total_customers or sum(load.customers or 0 for load in loads))


_FIELDS = tuple(AssetData.model_fields)


def _stated(row: AssetData) -> dict[str, Any]:
    values = vars(row)
    return {name: values[name] for name in _FIELDS if values[name] is not None}
