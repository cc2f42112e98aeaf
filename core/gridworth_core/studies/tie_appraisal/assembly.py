"""Put the result of `tie_appraisal` together."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.economics.cash_flow import internal_rate, payback_years, running_total
from gridworth_core.feeders.indices import indices_of, totals_of
from gridworth_core.feeders.quantities import COLUMN, CUSTOMERS, HOURS, Factors
from gridworth_core.feeders.simulation import crowding_warnings, sampling_of
from gridworth_core.messages.formatting import figure
from gridworth_core.phrases import listed
from gridworth_core.results import Provenance
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.studies.steps import Tally
from gridworth_core.studies.tie_appraisal.result import BestSet, CashYear, Option, TieAppraisalResult
from gridworth_core.studies.tie_appraisal.works import Built, Works


def standing(works: Works, done: Tally) -> Sampled:
    return sampling_of(works.study.simulation, done.sums["batches"][0], done.count("samples"), done.count("events"))


def _appraise(works: Works, built: Built, before: Figures, after: Figures, years: int) -> dict[str, Any]:
    saved, customers = before - after, works.system.weights[CUSTOMERS].sum()
    saved *= np.abs(saved.values) > 1e-11 * before.values  # the same sums in another order differ in their last digits
    cash = works.cash_flow(built, saved)
    total = running_total(cash * works.discounts)
    per_customer = {"saidi_saved_hours": "hours", "saifi_saved": "interruptions", "maifi_saved": "momentaries"}
    figures = {
        name: saved[COLUMN[column]] * (1 / customers) if customers else None for name, column in per_customer.items()
    }
    figures |= {
        "ens_saved_mwh_per_year": saved[COLUMN["mwh"]],
        "saving_per_year": works.yearly_saving(saved),
        "npv": total[-1],
        "irr": internal_rate(cash),
        "payback_years": payback_years(cash),
        "discounted_payback_years": payback_years(cash * works.discounts),
    }
    flow = enumerate(zip(cash.estimates(years), total.estimates(years), strict=True))
    return {name: None if found is None else found.estimate(years) for name, found in figures.items()} | {
        "investment": works.investments[list(built)].sum(),
        "cash_flow": [
            CashYear(year=year, amount=amount, cumulative_present_value=value) for year, (amount, value) in flow
        ],
    }


def assemble_result(
    works: Works, done: Tally, best: Built, expected: list[Floats], *, proven: bool
) -> TieAppraisalResult:
    """`expected` are the exact sums with nothing built, with each candidate, and with the best set."""
    study, system, years = works.study, works.system, done.count("samples")
    sampling, totals = standing(works, done) if years else None, totals_of(system.weights.sum(axis=1))
    now, *alone, last = (
        (Figures.of_batches(b, years) for b in done.sums["batches"]) if years else map(Figures.exact, expected)
    )
    options, chosen = [], None
    for number, (candidate, sums) in enumerate(zip(works.candidates, alone, strict=True)):
        kind = "tie" if candidate.branch is None else candidate.protection or "switch"
        own = candidate.model_dump(include={"id", "from_bus", "to_bus", "length_km", "branch"})
        own |= {"rank": 0, "type": kind, "proposed": number >= len(study.candidates)}
        options.append(Option.model_validate(own | _appraise(works, (number,), now, sums, years)))
    members, appraised = {works.candidates[number].id for number in best}, len(options)
    options = [o for o in options if not o.proposed or o.ens_saved_mwh_per_year.value > 0 or o.id in members]
    dropped = f"Proposed ties that save nothing are not listed: {appraised - len(options):,} of them."
    options.sort(key=lambda option: -option.npv.value)
    for rank, option in enumerate(options, 1):
        option.rank = rank
    if study.economics.budget is not None:
        saved_apart = sum((now - alone[number] for number in best), now * 0.0)
        chosen = BestSet(
            budget=study.economics.budget,
            ids=[works.candidates[number].id for number in best],
            npv_if_added_up=running_total(works.cash_flow(best, saved_apart) * works.discounts)[-1].estimate(years),
            indices=indices_of(last, totals, years, priced=system.priced),
            method="exact" if proven else "search",
            **_appraise(works, best, now, last, years),
        )
    (lives, life_warnings), hours = system.lives(), system.expected(system.effects, Factors())[HOURS]
    return TieAppraisalResult(
        summary=_summary(options, chosen, study.economics.currency),
        warnings=[
            *(sampling.warnings("the energy not supplied") if sampling else crowding_warnings(hours)),
            *_warnings(works, options, chosen),
            *[dropped] * (appraised > len(options)),
            *works.warnings,
            *life_warnings,
            *system.warnings(),
        ],
        provenance=sampling.provenance() if sampling else Provenance(),
        currency=study.economics.currency,
        indices=indices_of(now, totals, years, priced=system.priced),
        options=options,
        best_within_budget=chosen,
        lives=lives,
        convergence=sampling.trace(done.notes.get("trace")) if sampling else [],
    )


def _summary(options: list[Option], best: BestSet | None, currency: str | None) -> str:
    unit = f" {currency}" if currency else ""
    if best and best.ids:
        return (
            f"Within the budget, build {listed(best.ids)} for {figure(best.investment)}{unit}: that saves "
            f"{best.ens_saved_mwh_per_year} MWh a year, with an NPV of {best.npv}{unit}."
        )
    if not options:
        return "There is no candidate to appraise."
    first = options[0]
    if first.npv.value <= 0:
        return f"No candidate pays for itself; the best, {first.id}, has an NPV of {first.npv}{unit}."
    irr = f" and an IRR of {first.irr.value:.1%}" if first.irr else ""
    text = f"{first.id} pays best: it saves {first.ens_saved_mwh_per_year} MWh a year, "
    text += f"with an NPV of {first.npv}{unit}{irr}."
    return f"The budget buys nothing that pays. Beyond it, {text}" if best else text


def _warnings(works: Works, options: list[Option], best: BestSet | None) -> Iterator[str]:
    if idle := [option.id for option in options if option.ens_saved_mwh_per_year.value <= 0]:
        yield f"Alone, these save no energy; a tie may be too weak, or lack a switch to work with: {listed(idle)}."
    if none := [option.id for option in options if option.irr is None]:
        yield f"These have no IRR, since their cash flow is not an outlay followed by returns: {listed(none)}."
    if never := [option.id for option in options if option.discounted_payback_years is None]:
        yield f"These do not pay back with interest in {works.study.economics.years} years: {listed(never)}."
    if unsure := [option.id for option in options if option.npv.ci95[0] < 0 < option.npv.ci95[1]]:
        yield f"The sampling error leaves it open whether these pay: {listed(unsure)}."
    if not best and sum(option.npv.value > 0 for option in options) > 1:
        yield "Each option is appraised alone, and their savings may overlap. Give economics.budget for the best set."
    if best and best.method == "search":
        yield "best_within_budget comes from a search; a better set may exist."
    if not works.system.weights[CUSTOMERS].any():
        yield "No load has customers, so SAIDI and the other customer indices do not exist."
