"""Put the result of `generation_adequacy` together."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.generation.checks import generation_warnings
from gridworth_core.generation.system import DAYS, FIGURES, HOURS, INTERRUPTIONS, MWH
from gridworth_core.messages.message import Message, Word
from gridworth_core.results import Estimate, Provenance, rows_of
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.sampling.spread import percentiles_of
from gridworth_core.studies.generation_adequacy.capability import CapabilitySearch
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


def sampling_status(model: AdequacySystem, done: Tally) -> Sampled:
    years = done.count("samples")
    eens = Figures.of_batches(done.sums["figures"].sum(axis=1), years)[MWH].estimate(years, floor=0)
    return Sampled(model.study.simulation, years, eens, done.count("events"))


def assemble_result(model: AdequacySystem, capability: CapabilitySearch, done: Tally) -> GenerationAdequacyResult:
    study, years, timed = model.study, done.count("samples"), bool(model.study.load_profile)
    if years:
        months, unit_ens, lole = (
            Figures.of_batches(done.sums[name], years) for name in ("figures", "unit_ens", "case_lole")
        )
    else:
        months, lole = Figures.exact(model.exact.by_period(model.daily)), Figures.exact([])
        unit_ens = Figures.exact(np.bincount(model.row_of_unit, model.exact.unit_ens_mwh()))
    year, sampling = months.total(), sampling_status(model, done) if years else None

    def ratio(above: int, below: int, *, exists: bool = timed) -> Estimate | None:
        return (year[above] / year[below]).estimate(years, floor=0) if exists and year.values[below] > 0 else None

    # Generators that differ only by rounding keep the order in which they were given.
    order = np.argsort(-np.round(unit_ens.values / (unit_ens.values.max() or 1.0), 12), kind="stable")
    totals = year.estimates(years, floor=0)
    units = {"rank": range(1, len(order) + 1), "id": [study.generators[row].id for row in order]}
    shares = (unit_ens[order] / year[MWH]).estimates(years, floor=0) if year.values[MWH] else [None] * len(order)
    by_month, short_mw = months.estimates(years, floor=0), ratio(MWH, HOURS, exists=True)
    monthly = {name: by_month[column::FIGURES] for name, column in _MONTHLY.items()}
    ranked = rows_of(
        UnitRisk, {**units, "eens_mwh_per_year": unit_ens[order].estimates(years, floor=0), "share": shares}
    )
    peak_mw = capability.peak_mw(lole, years)
    result = GenerationAdequacyResult(
        summary=_summary(totals[HOURS], totals[MWH], ranked[0], peak_mw, study.lole_target_hours),
        warnings=[
            *(sampling.warnings(Word("the energy not supplied")) if sampling else ()),
            *generation_warnings(study),
        ],
        provenance=sampling.provenance() if sampling else Provenance(),
        lole_hours_per_year=totals[HOURS],
        lole_days_per_year=totals[DAYS] if timed else None,
        lolp=(year[HOURS] * (1 / study.year_hours())).estimate(years, floor=0),
        eens_mwh_per_year=totals[MWH],
        xlol_mw=short_mw,
        lolf_per_year=totals[INTERRUPTIONS] if timed else None,
        hours_per_interruption=ratio(HOURS, INTERRUPTIONS),
        mwh_per_interruption=ratio(MWH, INTERRUPTIONS),
        mw_per_interruption=short_mw if timed else None,
        installed_mw=model.system.outage_mw[:, 1].sum(),
        demand_mwh_per_year=float(model.system.level_chance @ model.load_mw.sum(axis=1)),
        months=rows_of(MonthAdequacy, {"month": range(1, 13), **monthly}) if timed else [],
        percentiles={
            name: percentiles_of(done.sums["histograms"][row], years, study.percentiles)
            for name, row in _SPREAD.items()
        }
        if years and timed
        else None,
        units=ranked,
        elcc=[
            CarryingCapability(id=name, capacity_mw=model.size_mw(name), elcc_mw=capability.elcc_mw(name, lole, years))
            for name in study.elcc_of
        ],
        peak_mw_at_target=peak_mw,
        convergence=sampling.trace(done.notes.get("trace")) if sampling else [],
    )
    result.add_warnings(list(_warnings(model, result)))
    return result


def _summary(
    lole: Estimate, eens: Estimate, first: UnitRisk, peak_mw: Estimate | None, target_hours: float | None
) -> Message:
    sentences = [
        Message.finding(
            "generation_lole_and_eens",
            "Load is lost for {lole_hours_per_year} hours a year, and {eens_mwh_per_year} MWh a year go unsupplied.",
            lole_hours_per_year=lole,
            eens_mwh_per_year=eens,
        )
    ]
    if target_hours and lole.value > target_hours:
        sentences.append(
            Message.finding(
                "lole_over_target", "That misses the target of {target_hours} hours a year.", target_hours=target_hours
            )
        )
    if first.share and first.share.value > 0:
        sentences.append(
            Message.finding(
                "generator_with_most_risk",
                "{id} carries the largest share of the risk: {share:.0%}.",
                id=first.id,
                share=first.share.value,
            )
        )
    if peak_mw:
        sentences.append(
            Message.finding("peak_at_lole_target", "The target allows a peak of {peak_mw} MW.", peak_mw=peak_mw)
        )
    return Message.sentences(*sentences)


def _warnings(model: AdequacySystem, result: GenerationAdequacyResult) -> Iterator[Message]:
    study = model.study
    if (lacking_mw := -model.system.margin_mw.min()) > 1e-6:
        yield Message.changes_decision(
            "generation_short_with_no_failure",
            "Even with no failure, generation is up to {short_mw:figure} MW short. No unit is blamed for that.",
            short_mw=lacking_mw,
        )
    if result.xlol_mw is None:
        yield Message.note(
            "generation_loses_no_load", "No load is lost, so shares and figures for each interruption do not exist."
        )
    if model.exact.rounded_mw > 1e-6 and (not study.samples_years() or study.elcc_of or study.lole_target_hours):
        yield Message.note(
            "unit_sizes_rounded",
            "The exact method rounded unit sizes by up to {rounded_mw:figure2} MW, to save time.",
            rounded_mw=model.exact.rounded_mw,
        )
    if study.storage and result.xlol_mw:
        yield Message.caution(
            "lole_days_miss_empty_storage",
            "lole_days_per_year counts a day only if its tightest hour loses load, so it misses days on which "
            "storage runs out later.",
        )
    if unknown := [row.id for row in result.elcc if row.elcc_mw is None]:
        yield Message.caution(
            "no_elcc", "These have no ELCC, since without them load is never lost, or always: {ids}.", ids=unknown
        )
    if study.lole_target_hours and result.peak_mw_at_target is None:
        yield Message.caution(
            "no_peak_at_lole_target",
            "There is no peak_mw_at_target: either no load meets the target, or every load does.",
        )
    columns = {name for row in study.renewable_profile for name in row.model_extra or ()}
    if unused := sorted(columns - {row.id for row in study.renewables}):
        yield Message.caution(
            "renewable_columns_unused",
            "These columns of renewable_profile belong to no renewable, and are not used: {columns}.",
            columns=unused,
        )
