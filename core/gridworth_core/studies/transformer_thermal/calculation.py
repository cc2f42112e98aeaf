"""Calculation of `transformer_thermal`."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.messages.message import Message
from gridworth_core.results import Provenance
from gridworth_core.studies.steps import Tally, Unsplit
from gridworth_core.studies.transformer_thermal.finer_steps import finer_ageing_hours
from gridworth_core.studies.transformer_thermal.loading import Loading
from gridworth_core.studies.transformer_thermal.overload import greatest_factor
from gridworth_core.studies.transformer_thermal.result import Overload, TransformerThermalResult, UnitHeating
from gridworth_core.studies.transformer_thermal.study import TransformerThermalStudy
from gridworth_core.studies.transformer_thermal.summary import summary_of
from gridworth_core.thermal.defaults import data_warnings, defaults_for, validity_warnings
from gridworth_core.thermal.heating import AGEING_RATE, LIFE_HOURS, TOP_OIL_C, steady_limit_pu
from gridworth_core.thermal.timeline import Timeline, hottest_of_stretches


def _coarseness_warning(row: UnitHeating, finer_hours: float | None) -> Message | None:
    if finer_hours is None:
        return None
    return Message.caution(
        "thermal_steps_too_coarse",
        "In finer steps {id} loses {finer_ageing_hours:figure3} hours of life, not {ageing_hours:figure3}; "
        "set integration_minutes.",
        id=row.id,
        finer_ageing_hours=finer_hours,
        ageing_hours=row.ageing_hours,
    )


class TransformerThermal(Unsplit):
    def __init__(self, study: TransformerThermalStudy) -> None:
        self._study, self._timeline = study, Timeline(study, study.profile, range(len(study.profile)), study.ambient_c)
        self._loading = Loading(study, self._timeline)

    def _greatest_overload(self, found_c: Floats) -> Overload | None:
        limits_c = np.array([self._study.limits.top_oil_c, self._study.limits.hot_spot_c])
        if (greatest := greatest_factor(self._loading, found_c, limits_c)) is None:
            return None
        factor, unit, limit = greatest
        return Overload(
            load_factor=factor,
            peak_mva=factor * self._timeline.load_mva.max(),
            transformer=self._study.transformers[unit].id,
            limit="hot_spot_c" if limit else "top_oil_c",
        )

    def _traced(self, hottest_c: Floats) -> Ints:
        steps, most = self._loading.row_steps, self._study.trace_points
        return steps[hottest_of_stretches(hottest_c[steps], most)] if most else steps[:0]

    def finish(self, done: Tally) -> TransformerThermalResult:
        study, limits, loading = self._study, self._study.limits, self._loading
        found, ageing, worst_share = np.empty((len(loading.units), 2, len(loading.hours))), [], -1.0
        for number, data in enumerate(loading.units):
            run = loading.run(number)
            found[number] = run[TOP_OIL_C:AGEING_RATE]
            ageing.append(float(run[AGEING_RATE] @ loading.hours))
            if (share := ageing[-1] / data[LIFE_HOURS]) > worst_share:
                worst_share, worst = share, (number, run)
        traced, rows, total_hours = self._traced(found[:, 1].max(axis=0)), [], loading.ends[-1]
        hottest_air_c = float(loading.ambient_c.max())
        for unit, data, load_pu, (oil_c, spot_c), ageing_hours in zip(
            study.transformers, loading.units, loading.load_pu, found, ageing, strict=True
        ):
            rows.append(
                UnitHeating(
                    id=unit.id,
                    defaults_used=defaults_for(unit, study.standard),
                    peak_load_pu=load_pu.max(),
                    peak_top_oil_c=oil_c.max(),
                    peak_hot_spot_c=spot_c.max(),
                    peak_hot_spot_hour=loading.ends[spot_c.argmax()],
                    hours_over_top_oil_limit=loading.hours[oil_c > limits.top_oil_c].sum(),
                    hours_over_hot_spot_limit=loading.hours[spot_c > limits.hot_spot_c].sum(),
                    ageing_hours=ageing_hours,
                    ageing_factor=ageing_hours / total_hours,
                    life_lost_share=ageing_hours / data[LIFE_HOURS],
                    max_steady_load_pu=steady_limit_pu(data, hottest_air_c, limits.top_oil_c, limits.hot_spot_c),
                    load_pu=load_pu[traced].tolist(),
                    top_oil_c=oil_c[traced].tolist(),
                    hot_spot_c=spot_c[traced].tolist(),
                )
            )
        overload = self._greatest_overload(found)
        coarse = _coarseness_warning(rows[worst[0]], finer_ageing_hours(loading, *worst))
        return TransformerThermalResult(
            summary=summary_of(rows, limits, total_hours, overload),
            warnings=list(self._warnings(rows, overload, coarse)),
            provenance=Provenance(),
            hours=total_hours,
            transformers=rows,
            greatest_overload=overload,
            hours_without_supply=loading.hours[loading.all_out].sum(),
            trace_hours=loading.ends[traced].tolist(),
            time_breaks=self._timeline.breaks,
        )

    def _warnings(
        self, rows: list[UnitHeating], overload: Overload | None, coarse: Message | None
    ) -> Iterator[Message]:
        study, loading = self._study, self._loading
        yield from validity_warnings({row.id: row.peak_hot_spot_c for row in rows})
        yield from data_warnings(study.transformers, study.standard)
        yield from self._timeline.warnings
        if 0 < sum(unit.impedance_percent is None for unit in study.transformers) < len(rows):
            yield Message.caution(
                "load_shared_by_rating", "Some units have no impedance_percent, so all share load by rating."
            )
        if loading.all_out.any():
            yield Message.caution(
                "all_transformers_out",
                "Every unit is out for {hours:figure} hours, and that load is not served.",
                hours=loading.hours[loading.all_out].sum(),
            )
        if coarse:
            yield coarse
        if missed := [row.id for row in rows if row.hot_spot_c and row.peak_hot_spot_c > max(row.hot_spot_c) + 3]:
            yield Message.note(
                "traces_miss_peak",
                "The traces miss the peak of {ids}, which falls between the profile's rows.",
                ids=missed,
            )
        if any(outage.start_hour + outage.hours > loading.ends[-1] + 1e-6 for outage in study.outages):
            yield Message.caution("outage_cut_off", "An outage runs past the end of the profile, and is cut off there.")
        if overload is None:
            yield Message.caution(
                "no_greatest_overload",
                "There is no greatest_overload: either no load reaches a limit, or a limit is passed with none.",
            )
        if 0 < study.trace_points < len(loading.row_steps):
            yield Message.note(
                "traces_thinned",
                "Traces keep the hottest {kept:,} of {steps:,} steps, by stretches.",
                kept=study.trace_points,
                steps=len(loading.row_steps),
            )
