"""Deaths and repairable failures from the health scores."""

import math

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.health.cnaim_2_1 import SCORE_AT_EXPECTED_LIFE
from gridworth_core.health.curves import HealthCurves
from gridworth_core.health.scores import HealthScores
from gridworth_core.health.tables import NEW_SCORE
from gridworth_core.studies.investment_plan.assets.register import Register


def life_used_at(score: Floats) -> Floats:
    """The share of its expected life after which age alone gives this score."""
    return np.asarray(np.log(score / NEW_SCORE) / math.log(SCORE_AT_EXPECTED_LIFE / NEW_SCORE))


class HealthRates:
    """`rows` are positions with a health class."""

    def __init__(self, register: Register, scores: HealthScores, outlook: int) -> None:
        self.scores, self._years_off = scores, register.column("refurbishment_years", 0.0)
        share = register.study.uncertainty.failure_rate_share
        within_interval = scores.interval_multipliers[int(outlook < 0)] if outlook and share else 1.0
        self._factor = np.where(scores.calibrated, within_interval, 1 - outlook * share)

    def curves(self, rows: Ints, refurbished_at_years: Floats | float | None) -> HealthCurves:
        """From today, or from a refurbishment."""
        if refurbished_at_years is None:
            return self.scores.curves[rows]
        return self.scores.refurbished_curves(rows, refurbished_at_years, self._years_off[rows])

    def split(self, rows: Ints, curves: HealthCurves, years: Floats) -> tuple[Floats, Floats]:
        """The cumulative hazard of death, and the repairable failures."""
        failures, share = curves.failures(years) * self._factor[rows, None], self.scores.catastrophic_share[rows, None]
        return failures * share, failures * (1 - share)
