"""The unavailability of the assets that have a health score."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.health.curves import HealthCurves
from gridworth_core.health.scores import HealthScores
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.messages.message import Message
from gridworth_core.studies.replacement_ranking.study import ReplacementRankingStudy

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(128)


class AssetsWithHealth:
    def __init__(self, study: ReplacementRankingStudy) -> None:
        self._study, ages = study, [study.age_years(asset) for asset in study.assets]
        self.scores = HealthScores(study, study.assets, ages, study.of_assets("length_km"))
        self.rows = np.flatnonzero(self.scores.scored)

    def unavailabilities(self, out_years: Floats) -> tuple[Floats, Floats]:
        """What replacing removes, and what a new unit has too. `out_years` follow a death."""
        old = self._unavailability(self.scores.curves[self.rows], out_years[self.rows])
        new = np.minimum(self._unavailability(self.scores.new_curves(self.rows), out_years[self.rows]), old)
        gain = np.where(old - new > 1e-12 * old, old - new, 0.0)
        return gain / np.maximum(1 - new, 1e-12), new

    def _unavailability(self, curves: HealthCurves, out_years: Floats) -> Floats:
        """The mean over the horizon. Each death is followed by a unit of the same health."""
        horizon, share = self._study.horizon_years, self.scores.catastrophic_share[self.rows, None]
        repair_hours = np.nan_to_num(np.array(self._study.of_assets("repair_hours"), dtype=float))
        first, mean = np.minimum(out_years, horizon)[:, None], np.zeros(len(self.rows))
        # In two spans, since the curve bends where the first of the dead return.
        for start, length in ((0.0, first), (first, horizon - first)):
            times = start + length * (_NODES + 1) / 2
            dead = -np.expm1(-share * (curves.failures(times) - curves.failures(np.maximum(times - first, 0))))
            down = (1 - share) * curves.rates(times) * repair_hours[self.rows, None] / HOURS_PER_YEAR
            mean += ((dead + (1 - dead) * down / (1 + down)) * _WEIGHTS * length).sum(axis=1) / (2 * horizon)
        return mean

    def warnings(self) -> Iterator[Message]:
        study, scored = self._study, {self._study.assets[row].id for row in self.rows.tolist()}
        yield from self.scores.warnings()
        yield from self.scores.death_warnings()
        if ids := [e.id for e in study.rated_network.equipment() if e.id in scored and e.failures_per_year()]:
            yield Message.note(
                "health_replaces_outage_rate",
                "The health of {ids} gives their failure rate, in place of the one in their outage data.",
                ids=ids,
            )
        if scored and (study.life or study.life_by_class or study.fleet):
            yield Message.note(
                "health_replaces_life",
                "The health of {ids} gives their deaths, in place of a life. Its rates rise far more slowly with age "
                "than most lives imply, so compare them with other assets with care.",
                ids=sorted(scored),
            )
