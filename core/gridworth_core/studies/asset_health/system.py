"""An `asset_health` study made ready."""

import numpy as np

from gridworth_core.arrays import Bools
from gridworth_core.health import cnaim_2_1 as cnaim
from gridworth_core.health.scores import HealthScores
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.studies.asset_health.network_loss import NetworkLoss
from gridworth_core.studies.asset_health.register import Register


class RiskSystem:
    """What follows from the study alone. Arrays have a row for every asset, and a column for each of `years`."""

    def __init__(self, register: Register) -> None:
        self.register, self.study = register, register.study
        self.health = HealthScores(self.study, self.study.assets, register.ages_years, register.lengths_km)
        self.years = np.arange(max(self.study.horizon_years, cnaim.LONG_TERM_YEARS) + 1.0)
        self.rates = self.health.curves.rates(self.years)
        self.shares = np.array([1 - self.health.catastrophic_share, self.health.catastrophic_share])
        self.mean_hours = (self.shares * register.outage_hours()).sum(axis=0)
        self.network_rows = rows = np.array(register.scored_in("network"), dtype=np.int64)
        down_years = self.rates[rows] * self.mean_hours[rows, None] / HOURS_PER_YEAR
        self.network = NetworkLoss(register, rows, down_years) if len(rows) else None

    def ids(self, chosen: Bools) -> list[str]:
        """Of the scored assets among these."""
        return [self.study.assets[number].id for number in np.flatnonzero(chosen & self.health.scored).tolist()]
