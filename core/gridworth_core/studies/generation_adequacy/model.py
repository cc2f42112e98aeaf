"""The study as a system, and the sensitivity cases that its questions need."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from gridworth_core.arrays import Floats, Ints
from gridworth_core.generation.convolution import Convolution
from gridworth_core.generation.state_durations import ImportanceSampling, importance_sampling, plain_sampling
from gridworth_core.generation.system import GeneratingSystem, load_shape, merged_windows, scheduled_capacity_mw
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.studies.generation_adequacy.study import GenerationAdequacyStudy

_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_MOST_MARGINS = 2**21


class SensitivityCase(NamedTuple):
    without: str | None = None
    load_factor: float = 1.0
    more_load_mw: float = 0.0


class AdequacySystem:
    def __init__(self, study: GenerationAdequacyStudy) -> None:
        self.study, rows, hours = study, study.generators, study.year_hours()
        self.row_of_unit: Ints = np.repeat(np.arange(len(rows)), [row.count for row in rows])
        self._first_unit = dict(
            zip((row.id for row in rows), np.searchsorted(self.row_of_unit, range(len(rows))).tolist(), strict=True)
        )
        shape, levels, chance = load_shape(study)
        if study.load_forecast_sd:
            steps = np.arange(-3, 4)
            levels = np.outer(levels, 1 + study.load_forecast_sd * steps).ravel()
            chance = np.outer(chance, np.diff(scipy.special.ndtr(steps[:-1] + 0.5), prepend=0, append=1)).ravel()
        self.load_mw: Floats = study.peak_mw * np.outer(levels, shape)
        profile = [row.model_extra or {} for row in study.renewable_profile]
        self._output_mw = {
            r.id: r.capacity_mw * np.resize([hour[r.id] for hour in profile], hours) for r in study.renewables
        }
        away = [(self._first_unit[w.id] + w.unit - 1, w.start_hour, w.start_hour + w.hours) for w in study.maintenance]
        table = np.array(
            [
                [
                    (row.capacity_mw - row.derated_mw if row.derated_mw is not None else 0.0, row.capacity_mw),
                    (
                        (row.deratings_per_year or 0.0) / hours,
                        row.yearly_rates(hours)[0] / hours,
                    ),
                    (1 / (row.derated_hours or 1.0), 1 / (row.repair_hours or 1.0)),
                ]
                for row in rows
            ]
        )[self.row_of_unit]
        months = np.repeat(np.arange(12), np.add(_MONTH_DAYS, (np.arange(12) == 1) * (hours > HOURS_PER_YEAR)))
        self._base = GeneratingSystem(
            table[:, 0].copy(),
            np.array([0, hours]),
            table[:, 1:2].copy(),
            table[:, 2:].copy(),
            merged_windows(away + [(unit, begin - hours, end - hours) for unit, begin, end in away], hours),
            self.load_mw,
            chance,
            months[: hours // 24],
        )
        self.system = self.system_of(SensitivityCase())
        self.exact = self.convolution_of(self.system)

    def convolution_of(self, system: GeneratingSystem) -> Convolution:
        return Convolution(system, 10 if self.study.elcc_of or self.study.lole_target_hours else 1)

    def system_of(self, case: SensitivityCase) -> GeneratingSystem:
        base, outage_mw = self._base, self._base.outage_mw.copy()
        if case.without in self._first_unit:
            outage_mw[self._first_unit[case.without]] = 0.0
        supply_mw = scheduled_capacity_mw(outage_mw[:, 1], base.windows, base.edges[-1])
        supply_mw += sum(output for name, output in self._output_mw.items() if name != case.without)
        return base._replace(
            outage_mw=outage_mw, margin_mw=supply_mw - self.load_mw * case.load_factor - case.more_load_mw
        )

    def sharing_outages(self, cases: list[SensitivityCase]) -> list[list[int]]:
        """The places of the cases, in groups that have the same units and fit in memory together."""
        alone = [[place] for place, case in enumerate(cases) if case.without in self._first_unit]
        rest = [place for place, case in enumerate(cases) if case.without not in self._first_unit]
        size = max(_MOST_MARGINS // self.load_mw.size, 1)
        return [rest[first : first + size] for first in range(0, len(rest), size)] + alone

    def stores_of(self, case: SensitivityCase) -> Floats:
        """The longest-lasting first."""
        stores = sorted(
            (s for s in self.study.storage if s.id != case.without), key=lambda s: -s.energy_mwh / s.power_mw
        )
        return np.array([(s.power_mw, s.energy_mwh, s.round_trip_efficiency) for s in stores], dtype=float).reshape(
            -1, 3
        )

    def size_mw(self, name: str) -> float:
        study = self.study
        sizes = {row.id: row.capacity_mw for row in study.generators} | {
            row.id: row.capacity_mw for row in study.renewables
        }
        return (sizes | {row.id: row.power_mw for row in study.storage})[name]

    @cached_property
    def daily(self) -> Floats:
        return self.exact.daily()

    @cached_property
    def importance(self) -> ImportanceSampling:
        if not self.study.variance_reduction:
            return plain_sampling(self.system)
        return importance_sampling(self.system, self.daily, sum(store.power_mw for store in self.study.storage))
