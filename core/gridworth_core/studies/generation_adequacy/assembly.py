"""Put the result of `generation_adequacy` together."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.generation.system import DAYS, HOURS, INTERRUPTIONS, MWH
from gridworth_core.messages.formatting import figure
from gridworth_core.phrases import listed
from gridworth_core.results import Estimate, Provenance, rows_of
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.sampling.spread import percentiles_of
from gridworth_core.studies.generation_adequacy.capability import Capability
from gridworth_core.studies.generation_adequacy.model import AdequacySystem
from gridworth_core.studies.generation_adequacy.result import (
    CarryingCapability,
    GenerationAdequacyResult,
    MonthAdequacy,
    UnitRisk,
)
from gridworth_core.studies.steps import Tally

_SPREAD = {"lole_hours_per_year": HOURS, "eens_mwh_per_year": MWH, "lolf_per_year": INTERRUPTIONS}
_MONTHLY = {"lole_hours": HOURS, "lole_days": DAYS, "eens_mwh": MWH, "lolf": INTERRUPTIONS}


def standing(model: AdequacySystem, done: Tally) -> Sampled:
    years = done.count("samples")
    eens = Figures.of_batches(done.sums["figures"].sum(axis=1), years)[MWH].estimate(years, floor=0)
    return Sampled(model.study.simulation, years, eens, done.count("events"))


def assemble_result(model: AdequacySystem, capability: Capability, done: Tally) -> GenerationAdequacyResult:
    study, years, timed = model.study, done.count("samples"), bool(model.study.load_profile)
    if years:
        months, blame, lole = (Figures.of_batches(done.sums[name], years) for name in ("figures", "blame", "versions"))
    else:
        months, lole = Figures.exact(model.exact.by_period(model.daily)), Figures.exact([])
        blame = Figures.exact(np.bincount(model.row_of_unit, model.exact.blame_mwh()))
    year, sampling = months.total(), standing(model, done) if years else None

    def ratio(above: int, below: int, *, exists: bool = timed) -> Estimate | None:
        return (year[above] / year[below]).estimate(years, floor=0) if exists and year.values[below] > 0 else None

    order, totals = np.argsort(-blame.values, kind="stable"), year.estimates(years, floor=0)
    units = {"rank": range(1, len(order) + 1), "id": [study.generators[row].id for row in order]}
    shares = (blame[order] / year[MWH]).estimates(years, floor=0) if year.values[MWH] else [None] * len(order)
    monthly = {name: months[:, column].estimates(years, floor=0) for name, column in _MONTHLY.items()}
    result = GenerationAdequacyResult(
        summary="",
        warnings=[*(sampling.warnings("the energy not supplied") if sampling else ()), *study.generation_warnings()],
        provenance=sampling.provenance() if sampling else Provenance(),
        lole_hours_per_year=totals[HOURS],
        lole_days_per_year=totals[DAYS] if timed else None,
        lolp=(year[HOURS] * (1 / study.year_hours())).estimate(years, floor=0),
        eens_mwh_per_year=totals[MWH],
        xlol_mw=ratio(MWH, HOURS, exists=True),
        lolf_per_year=totals[INTERRUPTIONS] if timed else None,
        hours_per_interruption=ratio(HOURS, INTERRUPTIONS),
        mwh_per_interruption=ratio(MWH, INTERRUPTIONS),
        mw_per_interruption=ratio(MWH, HOURS),
        installed_mw=model.system.drops_mw[:, 1].sum(),
        demand_mwh_per_year=float(model.system.level_chance @ model.load_mw.sum(axis=1)),
        months=rows_of(MonthAdequacy, {"month": range(1, 13), **monthly}) if timed else [],
        percentiles={
            name: percentiles_of(done.sums["histograms"][row], years, study.percentiles)
            for name, row in _SPREAD.items()
        }
        if years and timed
        else None,
        units=rows_of(
            UnitRisk, {**units, "eens_mwh_per_year": blame[order].estimates(years, floor=0), "share": shares}
        ),
        elcc=[
            CarryingCapability(id=name, capacity_mw=model.size_mw(name), elcc_mw=capability.elcc_mw(name, lole, years))
            for name in study.elcc_of
        ],
        peak_mw_at_target=capability.peak_mw(lole, years),
        convergence=sampling.trace(done.notes.get("trace")) if sampling else [],
    )
    result.summary = f"Load is lost for {totals[HOURS]} hours a year, and {totals[MWH]} MWh a year go unsupplied."
    if (share := result.units[0].share) and share.value > 0:
        result.summary += f" {result.units[0].id} carries most of the risk: {share.value:.0%}."
    if result.peak_mw_at_target:
        result.summary += f" The target allows a peak of {result.peak_mw_at_target} MW."
    result.warnings += _warnings(model, result)
    return result


def _warnings(model: AdequacySystem, result: GenerationAdequacyResult) -> Iterator[str]:
    study = model.study
    if (lacking_mw := -model.system.margin_mw.min()) > 1e-6:
        yield f"Even with no failure, generation is up to {figure(lacking_mw)} MW short. No unit is blamed for that."
    if result.xlol_mw is None:
        yield "No load is lost, so shares and figures for each interruption do not exist."
    if model.exact.rounded_mw > 1e-6 and (not study.samples_years() or study.elcc_of or study.lole_target_hours):
        yield f"The exact method rounded unit sizes by up to {figure(model.exact.rounded_mw, 2)} MW, to save time."
    if study.storage and result.xlol_mw:
        yield (
            "lole_days_per_year counts a day only if its tightest hour loses load, so it misses days on which "
            "storage runs out later."
        )
    if unknown := [row.id for row in result.elcc if row.elcc_mw is None]:
        yield f"These have no ELCC, since without them load is never lost, or always: {listed(unknown)}."
    if study.lole_target_hours and result.peak_mw_at_target is None:
        yield "There is no peak_mw_at_target: either no load meets the target, or every load does."
    columns = {name for row in study.renewable_profile for name in row.model_extra or ()}
    if unused := sorted(columns - {row.id for row in study.renewables}):
        yield f"These columns of renewable_profile belong to no renewable, and are not used: {listed(unused)}."
