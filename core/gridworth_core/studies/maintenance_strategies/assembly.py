"""Put the result of `maintenance_strategies` together."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from gridworth_core.generation.system import DAYS, HOURS, INTERRUPTIONS, MWH
from gridworth_core.messages.formatting import figure
from gridworth_core.phrases import counted, listed
from gridworth_core.results import Provenance, rows_of
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.studies.maintenance_strategies.programme import Programme
from gridworth_core.studies.maintenance_strategies.result import (
    GeneratorYear,
    MaintenanceStrategiesResult,
    StrategyOutcome,
    StrategyYear,
)
from gridworth_core.studies.maintenance_strategies.study import SEARCHED, MaintenanceStrategiesStudy
from gridworth_core.studies.maintenance_strategies.timing import winners_by_timing
from gridworth_core.studies.steps import Tally


def standing(study: MaintenanceStrategiesStudy, done: Tally) -> Sampled:
    samples = done.count("samples")
    eens = Figures.of_batches(done.sums["figures/0"], samples).total()[MWH].estimate(samples, floor=0)
    return Sampled(study.simulation, samples, eens, done.count("events"))


def _generators(programme: Programme, year: int) -> list[GeneratorYear]:
    study, of_unit = programme.study, programme.row_of_unit
    rows = np.unique(of_unit[programme.in_service[:, year]])
    tables = *programme.unit_years, programme.services, programme.costs
    failures, down, away, services, cost = (
        (np.bincount(of_unit, t[:, year]) / np.bincount(of_unit))[rows] for t in tables
    )
    columns = {"availability": 1 - (down + away) / study.year_hours(), "failures": failures, "hours_out": down}
    columns |= {"services": services, "service_hours": away, "cost": cost}
    return rows_of(GeneratorYear, {"id": [study.generators[row].id for row in rows], **columns})


def _years(programme: Programme, figures: Figures, samples: int) -> list[StrategyYear]:
    study, benefit = programme.study, programme.net_benefit(figures)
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
        "demand_mwh": programme.demand_mwh,
        "services": programme.services.sum(axis=0).tolist(),
        "cost": programme.costs.sum(axis=0),
        "net_benefit": benefit[0].estimates(samples) if benefit else nothing,
        "generators": [_generators(programme, year) for year in every],
    }
    return rows_of(StrategyYear, columns)


def assemble_result(programmes: list[Programme], done: Tally) -> MaintenanceStrategiesResult:
    study, samples = programmes[0].study, done.count("samples")
    found = [
        Figures.of_batches(done.sums[f"figures/{number}"], samples)
        if samples
        else Figures.exact(done.notes[f"expected/{number}"])
        for number in range(len(programmes))
    ]
    totals, most_hours = [figures.total() for figures in found], study.search.max_lole_hours if study.search else None
    benefits = [benefit[1] for p, figures in zip(programmes, found, strict=True) if (benefit := p.net_benefit(figures))]
    outcomes = [
        StrategyOutcome(
            id=p.strategy.id,
            interval_months=p.strategy.interval_months if isinstance(p.strategy.interval_months, dict) else None,
            lole_hours=totals[n][HOURS].estimate(samples, floor=0),
            eens_mwh=totals[n][MWH].estimate(samples, floor=0),
            services=int(p.services.sum()),
            cost=p.costs.sum(),
            net_benefit=benefits[n].estimate(samples) if benefits else None,
            lole_difference_hours=(totals[n] - totals[0])[HOURS].estimate(samples),
            eens_difference_mwh=(totals[n] - totals[0])[MWH].estimate(samples),
            net_benefit_difference=(benefits[n] - benefits[0]).estimate(samples) if benefits else None,
            meets_lole_limit=None if most_hours is None else bool(found[n].values[:, HOURS].max() <= most_hours),
            years=_years(p, found[n], samples),
        )
        for n, p in enumerate(programmes)
    ]
    rivals = [n for n, p in enumerate(programmes) if p.strategy.ageing] or list(range(len(programmes)))
    doubts, winners = [], []
    for name, scores in [
        ("reliable", [total[HOURS] for total in totals]),
        ("profitable", [b * -1.0 for b in benefits]),
    ][: 1 + bool(benefits)]:
        best = rivals[int(np.argmin([scores[n].values for n in rivals]))]
        winners.append(outcomes[best])
        if close := [
            outcomes[n].id
            for n in rivals
            if (gap := (scores[n] - scores[best]).estimate(samples)).ci95[0] < 0 < gap.std_error
        ]:
            doubts.append(f"Within the sampling error, {listed(close)} could be the most {name} instead.")
        if len(others := winners_by_timing(done, rivals, len(winners) - 1)) > 1:
            names = listed(outcomes[n].id for n in sorted(others - {best}))
            doubts.append(f"With services on other dates, {names} could be the most {name} instead.")
    sampling = standing(study, done) if samples else None
    return MaintenanceStrategiesResult(
        summary=_summary(study, winners, outcomes[0]),
        warnings=[
            *(sampling.warnings("the energy not supplied") if sampling else ()),
            *doubts,
            *_warnings(programmes, outcomes),
            *study.generation_warnings(),
        ],
        provenance=sampling.provenance() if sampling else Provenance(),
        currency=study.economics.currency if study.economics else None,
        most_reliable=winners[0].id,
        most_profitable=winners[1].id if benefits else None,
        strategies=outcomes,
        convergence=sampling.trace(done.notes.get("trace")) if sampling else [],
    )


def _called(outcome: StrategyOutcome) -> str:
    return "The searched plan" if outcome.id == SEARCHED else f"Strategy {outcome.id}"


def _summary(study: MaintenanceStrategiesStudy, winners: list[StrategyOutcome], first: StrategyOutcome) -> str:
    horizon, best = counted(study.horizon_years, "year"), winners[-1]
    text = f"{_called(winners[0])} is the most reliable, with {winners[0].lole_hours} hours of lost load in {horizon}."
    if study.economics:
        lead = f": {best.net_benefit_difference} {study.economics.currency or ''}".rstrip() + f" more than {first.id}"
        text += f" {_called(best)} earns the most{lead * (best is not first)}."
        text += " It does not keep within the LOLE limit." * (best.meets_lole_limit is False)
    return text


def _warnings(programmes: list[Programme], outcomes: list[StrategyOutcome]) -> Iterator[str]:
    study, years, terms = programmes[0].study, programmes[0].study.horizon_years, programmes[0].study.service
    ends = {
        g.id: g.first_year + max(int(g.design_life_years - g.age_years), 0)
        for g in study.generators
        if g.design_life_years
    }
    if old := [
        f"{g.id} (year {ends[g.id]})"
        for g in study.generators
        if ends.get(g.id, years + 1) <= min(g.last_year or years, years)
    ]:
        yield f"These pass the end of their design life inside the horizon: {listed(old)}."
    if late := [row.id for row in study.generators if row.first_year > years]:
        yield f"These enter service after the horizon, so they never run: {listed(late)}."
    if stuck := dict.fromkeys(name for programme in programmes for name in programme.never_repaired()):
        yield f"The repair rate of these falls to zero, after which they stay down: {listed(stuck)}."
    if any(outcome.services for outcome in outcomes):
        if not terms.hours and not any(row.service_hours for row in study.generators):
            yield "A service takes no time, so it cannot itself cause a loss; see service.hours."
        if study.economics and not (
            terms.cost or terms.cost_per_mw or any(row.service_cost for row in study.generators)
        ):
            yield "A service costs nothing; see service.cost."
    if study.economics is None:
        yield "Without economics there is no net benefit."
    if study.search and outcomes[-1].meets_lole_limit is False:
        worst = figure(max(year.lole_hours.value for year in outcomes[-1].years))
        yield f"The searched plan comes closest to max_lole_hours but does not meet it: its worst year has {worst}."
    if (rounded_mw := max(programme.exact.rounded_mw for programme in programmes)) > 1e-6:
        yield f"The exact method rounds unit sizes by up to {figure(rounded_mw, 2)} MW, to keep its tables small."
