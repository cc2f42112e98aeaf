"""Calculation of `transformer_thermal`."""

from collections.abc import Iterator

import numpy as np
import scipy

from gridworth_core.arrays import Floats, Ints
from gridworth_core.messages.message import Message
from gridworth_core.results import Provenance
from gridworth_core.studies.steps import Tally, Unsplit
from gridworth_core.studies.transformer_thermal.result import Overload, TransformerThermalResult, UnitHeating
from gridworth_core.studies.transformer_thermal.study import TransformerThermalStudy
from gridworth_core.studies.transformer_thermal.summary import summary_of
from gridworth_core.thermal.defaults import data_warnings, defaults_for, validity_warnings
from gridworth_core.thermal.heating import (
    LIFE_HOURS,
    PLAIN_PAPER,
    RATING,
    SHARE,
    ageing_rates,
    steady_limit_pu,
    temperatures_c,
    unit_table,
)
from gridworth_core.thermal.timeline import Timeline

_MOST_CHECKED_STEPS = 5_000_000


class TransformerThermal(Unsplit):
    """Works on the profile's steps, cut where an outage begins or ends."""

    def __init__(self, study: TransformerThermalStudy) -> None:
        self._study, self._units = study, unit_table(study, study.transformers)
        self._timeline = timeline = Timeline(study, study.profile, range(len(study.profile)), study.ambient_c)
        row_ends = np.round(np.cumsum(timeline.hours), 9)
        cuts = [hour for outage in study.outages for hour in (outage.start_hour, outage.start_hour + outage.hours)]
        if study.integration_minutes:
            cuts += np.arange(0, row_ends[-1], study.integration_minutes / 60).tolist()
        inside = np.round([hour for hour in cuts if 1e-6 < hour < row_ends[-1] - 1e-6], 9)
        self._ends = np.union1d(row_ends, inside)
        self._hours, self._row_steps = np.diff(self._ends, prepend=0.0), np.searchsorted(self._ends, row_ends)
        row, middles = np.searchsorted(row_ends, self._ends), self._ends - self._hours / 2
        shares, ids = np.repeat(self._units[:, [SHARE]], len(row), axis=1), [unit.id for unit in study.transformers]
        for outage in study.outages:
            shares[
                ids.index(outage.id),
                slice(*np.searchsorted(middles, [outage.start_hour, outage.start_hour + outage.hours])),
            ] = 0
        self._ambient_c, self._all_out = timeline.ambient_c[row], ~shares.any(axis=0)
        self._load_pu = (
            timeline.load_mva[row] * shares / (shares.sum(axis=0) + self._all_out) / self._units[:, [RATING]]
        )

    def _temperatures_c(self, factor: float, parts: int = 1) -> Floats:
        """By unit; top oil, then hot spot; by step, each cut into so many parts."""
        initial = self._study.initial if isinstance(self._study.initial, str) else self._study.initial.top_oil_rise_k
        steps = self._ambient_c.repeat(parts), (self._hours / parts).repeat(parts), initial
        return np.array(
            [
                temperatures_c(self._units, unit, factor * load.repeat(parts), *steps)
                for unit, load in enumerate(self._load_pu)
            ]
        )

    def _greatest_overload(self) -> Overload | None:
        limits = self._study.limits

        def excess_k(factor: float) -> Floats:
            return np.asarray(self._temperatures_c(factor).max(axis=2) - [limits.top_oil_c, limits.hot_spot_c])

        if not self._load_pu.any() or excess_k(0).max() > 0 or excess_k(most := 100 / self._load_pu.max()).max() < 0:
            return None
        factor = scipy.optimize.brentq(lambda x: excess_k(x).max(), 0, most, rtol=1e-9)
        unit, which = divmod(int(excess_k(factor).argmax()), 2)
        return Overload(
            load_factor=factor,
            peak_mva=factor * self._timeline.load_mva.max(),
            transformer=self._study.transformers[unit].id,
            limit="hot_spot_c" if which else "top_oil_c",
        )

    def _traced(self, hottest_c: Floats) -> Ints:
        steps, most = self._row_steps, self._study.trace_points
        if len(steps) <= most or not most:
            return steps[:most]
        return np.array([part[hottest_c[part].argmax()] for part in np.array_split(steps, most)])

    def finish(self, done: Tally) -> TransformerThermalResult:
        study, limits, found, total_hours = self._study, self._study.limits, self._temperatures_c(1.0), self._ends[-1]
        traced, rows, hottest_air_c = self._traced(found[:, 1].max(axis=0)), [], self._ambient_c.max(keepdims=True)
        for unit, data, load_pu, (oil_c, spot_c) in zip(
            study.transformers, self._units, self._load_pu, found, strict=True
        ):
            ageing_hours = float(ageing_rates(spot_c, data[PLAIN_PAPER]) @ self._hours)
            rows.append(
                UnitHeating(
                    id=unit.id,
                    defaults_used=defaults_for(unit, study.standard),
                    peak_load_pu=load_pu.max(),
                    peak_top_oil_c=oil_c.max(),
                    peak_hot_spot_c=spot_c.max(),
                    peak_hot_spot_hour=self._ends[spot_c.argmax()],
                    hours_over_top_oil_limit=self._hours[oil_c > limits.top_oil_c].sum(),
                    hours_over_hot_spot_limit=self._hours[spot_c > limits.hot_spot_c].sum(),
                    ageing_hours=ageing_hours,
                    ageing_factor=ageing_hours / total_hours,
                    life_lost_share=ageing_hours / data[LIFE_HOURS],
                    max_steady_load_pu=steady_limit_pu(data, hottest_air_c, limits.top_oil_c, limits.hot_spot_c)[0],
                    load_pu=load_pu[traced].tolist(),
                    top_oil_c=oil_c[traced].tolist(),
                    hot_spot_c=spot_c[traced].tolist(),
                )
            )
        overload = self._greatest_overload()
        return TransformerThermalResult(
            summary=summary_of(rows, limits, total_hours, overload),
            warnings=list(self._warnings(rows, overload)),
            provenance=Provenance(),
            hours=total_hours,
            transformers=rows,
            greatest_overload=overload,
            hours_without_supply=self._hours[self._all_out].sum(),
            trace_hours=self._ends[traced].tolist(),
            time_breaks=self._timeline.breaks,
        )

    def _coarseness_warnings(self, rows: list[UnitHeating]) -> Iterator[Message]:
        """Ageing is summed at each step's end, as the standards do it, which overstates it in a short overload."""
        parts = min(int(self._hours.max() * 12), 24, _MOST_CHECKED_STEPS // self._load_pu.size)
        if parts < 2:
            return
        hours, worst = (self._hours / parts).repeat(parts), int(np.argmax([row.life_lost_share for row in rows]))
        spot_c, row = self._temperatures_c(1.0, parts)[worst, 1], rows[worst]
        finer = float(ageing_rates(spot_c, self._units[worst, PLAIN_PAPER]) @ hours)
        if abs(finer - row.ageing_hours) > 0.05 * finer:
            yield Message.caution(
                "thermal_steps_too_coarse",
                "In finer steps {id} loses {finer_ageing_hours:figure3} hours of life, not {ageing_hours:figure3}; "
                "set integration_minutes.",
                id=row.id,
                finer_ageing_hours=finer,
                ageing_hours=row.ageing_hours,
            )

    def _warnings(self, rows: list[UnitHeating], overload: Overload | None) -> Iterator[Message]:
        study = self._study
        yield from validity_warnings({row.id: row.peak_hot_spot_c for row in rows})
        yield from data_warnings(study.transformers, study.standard)
        yield from self._timeline.warnings
        if 0 < sum(unit.impedance_percent is None for unit in study.transformers) < len(rows):
            yield Message.caution(
                "load_shared_by_rating", "Some units have no impedance_percent, so all share load by rating."
            )
        if self._all_out.any():
            yield Message.caution(
                "all_transformers_out",
                "Every unit is out for {hours:figure} hours, and that load is not served.",
                hours=self._hours[self._all_out].sum(),
            )
        yield from self._coarseness_warnings(rows)
        if missed := [row.id for row in rows if row.hot_spot_c and row.peak_hot_spot_c > max(row.hot_spot_c) + 3]:
            yield Message.note(
                "traces_miss_peak",
                "The traces miss the peak of {ids}, which falls between the profile's rows.",
                ids=missed,
            )
        if any(outage.start_hour + outage.hours > self._ends[-1] + 1e-6 for outage in study.outages):
            yield Message.caution("outage_cut_off", "An outage runs past the end of the profile, and is cut off there.")
        if overload is None:
            yield Message.caution(
                "no_greatest_overload",
                "There is no greatest_overload: either no load reaches a limit, or a limit is passed with none.",
            )
        if 0 < study.trace_points < len(self._row_steps):
            yield Message.note(
                "traces_thinned",
                "Traces keep the hottest {kept:,} of {steps:,} steps, by stretches.",
                kept=study.trace_points,
                steps=len(self._row_steps),
            )
