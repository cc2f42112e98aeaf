"""Each asset with its place in the networks, and with its class's defaults."""

from typing import Literal

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.network.model import Equipment
from gridworth_core.network.parts import network_part
from gridworth_core.network.study import NetworkStudy
from gridworth_core.studies.asset_health.study import AssetHealthStudy

Place = Literal["network", "feeder_network"]


class Register:
    """Columns have a place for every asset, and NaN for what is not known."""

    def __init__(self, study: AssetHealthStudy) -> None:
        self.study, assets = study, study.assets
        self.network = network_part(study, NetworkStudy, study.network) if study.network else None
        self.feeders = (
            network_part(study, FeederStudy, study.feeder_network, assets=[]) if study.feeder_network else None
        )
        self.equipment: dict[Place, dict[str, Equipment]] = {
            "network": {e.id: e for e in self.network.rated_network.equipment()} if self.network else {},
            "feeder_network": {e.id: e for e in self.feeders.rated_network.equipment()} if self.feeders else {},
        }
        self.element_ids = [asset.element_id or asset.id for asset in assets]
        self.places = [next((p for p, known in self.equipment.items() if e in known), None) for e in self.element_ids]
        self.elements = [p and self.equipment[p][e] for p, e in zip(self.places, self.element_ids, strict=True)]
        self.ages_years = [asset.age_in(study.observed_year) for asset in assets]
        self.lengths_km = [
            asset.length_km or (None if asset.element_id else getattr(element, "length_km", None))
            for asset, element in zip(assets, self.elements, strict=True)
        ]
        self.cost_per_failure, self.interrupted_mw = self._column("cost_per_failure"), self._column("interrupted_mw")
        self.replacement_hours, stated = self._column("replacement_hours"), self._column("repair_hours")
        of_element = np.array([element and element.repair_hours for element in self.elements], dtype=float)
        self.repair_hours: Floats = np.where(np.isnan(stated), of_element, stated)

    def _column(self, name: str) -> Floats:
        defaults: dict[str | None, float | None] = {row.id: getattr(row, name) for row in self.study.health_classes}
        own = ((getattr(asset, name), asset.health_class) for asset in self.study.assets)
        return np.array([defaults.get(group) if value is None else value for value, group in own], dtype=float)

    def scored_in(self, place: Place | None) -> list[int]:
        return [n for n, asset in enumerate(self.study.assets) if asset.health_class and self.places[n] == place]

    def outage_hours(self) -> Floats:
        """Rows: after a repairable failure, and after a catastrophic one."""
        replacing = np.where(np.isnan(self.replacement_hours), self.repair_hours, self.replacement_hours)
        return np.asarray(np.nan_to_num([self.repair_hours, replacing]))
