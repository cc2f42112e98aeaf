"""Put the result of `maintenance_strategies` together."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gridworth_core.generation.checks import generation_warnings
from gridworth_core.generation.system import DAYS, HOURS, INTERRUPTIONS, MWH
from gridworth_core.messages.message import Message, Word
from gridworth_core.results import MessageRecord, Provenance, rows_of
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.studies.maintenance_strategies.descriptions import description_of
from gridworth_core.studies.maintenance_strategies.result import (
    GeneratorYear,
    MaintenanceStrategiesResult,
    StrategyOutcome,
    StrategyYear,
)
from gridworth_core.studies.maintenance_strategies.schedule import MaintenanceSchedule
from gridworth_core.studies.maintenance_strategies.study import MaintenanceStrategiesStudy
from gridworth_core.studies.maintenance_strategies.summary import summary_of, warnings_of
from gridworth_core.studies.maintenance_strategies.timing import winners_by_timing
from gridworth_core.studies.steps import Tally


def sampling_status(study: MaintenanceStrategiesStudy, done: Tally) -> Sampled:
    samples = done.count("samples")
    eens = Figures.of_batches(done.sums["figures/0"], samples).total()[MWH].estimate(samples, floor=0)
    return Sampled(study.simulation, samples, eens, done.count("events"))


def _generators(schedule: MaintenanceSchedule, year: int) -> list[GeneratorYear]:
    study, of_unit = schedule.study, schedule.row_of_unit
    rows = np.unique(of_unit[schedule.in_service[:, year]])
    tables = *schedule.unit_years, schedule.services, schedule.costs
    failures, down, away, services, cost = (
        (np.bincount(of_unit, t[:, year]) / np.bincount(of_unit))[rows] for t in tables
    )
    columns = {"availability": 1 - (down + away) / study.year_hours(), "failures": failures, "hours_out": down}
    columns |= {"services": services, "service_hours": away, "cost": cost}
    return rows_of(GeneratorYear, {"id": [study.generators[row].id for row in rows], **columns})


def _years(schedule: MaintenanceSchedule, figures: Figures, samples: int) -> list[StrategyYear]:
    study, benefit = schedule.study, schedule.net_benefit(figures)
    every, nothing = range(study.horizon_years), [None] * study.horizon_years
    columns: dict[str, Iterable[Any]] = {
        "year": range(1, study.horizon_years + 1),
        "lole_hours": figures[:, HOURS].estimates(samples, floor=0),
        "lole_days": figures[:, DAYS].estimates(samples, floor=0) if study.load_profile else nothing,
        "lolp": (figures[:, HOURS] * (1 / study.year_hours())).estimates(samples, floor=0),
        "eens_mwh": figures[:, MWH].estimates(samples, floor=0),
        "xlol_mw": [
            (figures[y, MWH] / figures[y, HOURS]).estimate(samples, 0) if figures.values[y, HOURS] else None
            for y in every
        ],
        "lolf": figures[:, INTERRUPTIONS].estimates(samples, floor=0) if study.load_profile else nothing,
        "demand_mwh": schedule.demand_mwh,
        "services": schedule.services.sum(axis=0).tolist(),
        "cost": schedule.costs.sum(axis=0),
        "net_benefit": benefit[0].estimates(samples) if benefit else nothing,
        "generators": [_generators(schedule, year) for year in every],
    }
    return rows_of(StrategyYear, columns)


def assemble_result(schedules: list[MaintenanceSchedule], done: Tally) -> MaintenanceStrategiesResult:
    study, samples = schedules[0].study, done.count("samples")
    found = [
        Figures.of_batches(done.sums[f"figures/{number}"], samples)
        if samples
        else Figures.exact(done.notes[f"expected/{number}"])
        for number in range(len(schedules))
    ]
    totals, most_hours = [figures.total() for figures in found], study.search.max_lole_hours if study.search else None
    benefits = [
        benefit[1]
        for schedule, figures in zip(schedules, found, strict=True)
        if (benefit := schedule.net_benefit(figures))
    ]
    outcomes = [
        StrategyOutcome(
            id=schedule.strategy.id,
            interval_months=schedule.strategy.interval_months
            if isinstance(schedule.strategy.interval_months, dict)
            else None,
            lole_hours=totals[n][HOURS].estimate(samples, floor=0),
            eens_mwh=totals[n][MWH].estimate(samples, floor=0),
            services=int(schedule.services.sum()),
            cost=schedule.costs.sum(),
            net_benefit=benefits[n].estimate(samples) if benefits else None,
            lole_difference_hours=(totals[n] - totals[0])[HOURS].estimate(samples),
            eens_difference_mwh=(totals[n] - totals[0])[MWH].estimate(samples),
            net_benefit_difference=(benefits[n] - benefits[0]).estimate(samples) if benefits else None,
            meets_lole_limit=None if most_hours is None else bool(found[n].values[:, HOURS].max() <= most_hours),
            years=_years(schedule, found[n], samples),
            description=MessageRecord.of(description_of(schedule.strategy)),
        )
        for n, schedule in enumerate(schedules)
    ]
    candidates = [n for n, schedule in enumerate(schedules) if schedule.strategy.ageing] or list(range(len(schedules)))
    ranking_warnings, winners = [], []
    for measure, scores in [
        (Word("reliable"), [total[HOURS] for total in totals]),
        (Word("profitable"), [b * -1.0 for b in benefits]),
    ][: 1 + bool(benefits)]:
        best = candidates[int(np.argmin([scores[n].values for n in candidates]))]
        winners.append(outcomes[best])
        if close := [
            outcomes[n].id
            for n in candidates
            if (gap := (scores[n] - scores[best]).estimate(samples)).ci95[0] < 0 < gap.std_error
        ]:
            ranking_warnings.append(
                Message.changes_decision(
                    "best_strategy_within_error",
                    "Within the sampling error, {ids} could be the most {measure} instead.",
                    ids=close,
                    measure=measure,
                )
            )
        if len(others := winners_by_timing(done, candidates, len(winners) - 1)) > 1:
            ranking_warnings.append(
                Message.changes_decision(
                    "best_strategy_depends_on_dates",
                    "With services on other dates, {ids} could be the most {measure} instead.",
                    ids=[outcomes[n].id for n in sorted(others - {best})],
                    measure=measure,
                )
            )
    sampling = sampling_status(study, done) if samples else None
    return MaintenanceStrategiesResult(
        summary=summary_of(schedules, outcomes, winners),
        warnings=[
            *(sampling.warnings(Word("the energy not supplied")) if sampling else ()),
            *ranking_warnings,
            *warnings_of(schedules, outcomes),
            *generation_warnings(study),
        ],
        provenance=sampling.provenance() if sampling else Provenance(),
        currency=study.economics.currency if study.economics else None,
        most_reliable=winners[0].id,
        most_profitable=winners[1].id if benefits else None,
        strategies=outcomes,
        convergence=sampling.trace(done.notes.get("trace")) if sampling else [],
    )
