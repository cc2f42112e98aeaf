"""Put the result of `tie_appraisal` together."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.economics.cash_flow import internal_rate, payback_years, running_total
from gridworth_core.feeders.indices import indices_of, totals_of
from gridworth_core.feeders.quantities import COLUMN, CUSTOMERS, HOURS, Factors
from gridworth_core.feeders.simulation import overlap_warnings, sampling_of
from gridworth_core.messages.message import Message, Word, money
from gridworth_core.plausibility.columns import Rows
from gridworth_core.plausibility.money import IN_THOUSANDS
from gridworth_core.results import Provenance
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.studies.steps import Tally
from gridworth_core.studies.tie_appraisal.reinforcements import Built, Reinforcements
from gridworth_core.studies.tie_appraisal.result import BestSet, CashYear, Option, TieAppraisalResult

# Most candidates do not pay for themselves in a fortnight.
_QUICKEST_PAYBACK_YEARS = 0.04


def sampling_so_far(reinforcements: Reinforcements, done: Tally) -> Sampled:
    return sampling_of(
        reinforcements.study.simulation, done.sums["batches"][0], done.count("samples"), done.count("events")
    )


def _appraise(
    reinforcements: Reinforcements, built: Built, before: Figures, after: Figures, years: int
) -> dict[str, Any]:
    saved, customers = before - after, reinforcements.system.weights[CUSTOMERS].sum()
    saved *= np.abs(saved.values) > 1e-11 * before.values  # the same sums in another order differ in their last digits
    cash = reinforcements.cash_flow(built, saved)
    total = running_total(cash * reinforcements.discounts)
    per_customer = {"saidi_saved_hours": "hours", "saifi_saved": "interruptions", "maifi_saved": "momentaries"}
    figures = {
        name: saved[COLUMN[column]] * (1 / customers) if customers else None for name, column in per_customer.items()
    }
    figures |= {
        "ens_saved_mwh_per_year": saved[COLUMN["mwh"]],
        "saving_per_year": reinforcements.yearly_saving(saved),
        "npv": total[-1],
        "irr": internal_rate(cash),
        "payback_years": payback_years(cash),
        "discounted_payback_years": payback_years(cash * reinforcements.discounts),
    }
    flow = enumerate(zip(cash.estimates(years), total.estimates(years), strict=True))
    return {name: None if found is None else found.estimate(years) for name, found in figures.items()} | {
        "investment": reinforcements.investments[list(built)].sum(),
        "cash_flow": [
            CashYear(year=year, amount=amount, cumulative_present_value=value) for year, (amount, value) in flow
        ],
    }


def assemble_result(
    reinforcements: Reinforcements, done: Tally, best: Built, expected: list[Floats], *, proven: bool
) -> TieAppraisalResult:
    """`expected` are the exact sums with nothing built, with each candidate, and with the best set."""
    study, system, years = reinforcements.study, reinforcements.system, done.count("samples")
    sampling, totals = sampling_so_far(reinforcements, done) if years else None, totals_of(system.weights.sum(axis=1))
    now, *alone, last = (
        (Figures.of_batches(b, years) for b in done.sums["batches"]) if years else map(Figures.exact, expected)
    )
    options, chosen = [], None
    for number, (candidate, sums) in enumerate(zip(reinforcements.candidates, alone, strict=True)):
        kind = "tie" if candidate.branch is None else candidate.protection or "switch"
        own = candidate.model_dump(include={"id", "from_bus", "to_bus", "length_km", "branch"})
        own |= {"rank": 0, "type": kind, "proposed": number >= len(study.candidates)}
        options.append(Option.model_validate(own | _appraise(reinforcements, (number,), now, sums, years)))
    members, appraised = {reinforcements.candidates[number].id for number in best}, len(options)
    options = [o for o in options if not o.proposed or o.ens_saved_mwh_per_year.value > 0 or o.id in members]
    options.sort(key=lambda option: -option.npv.value)
    for rank, option in enumerate(options, 1):
        option.rank = rank
    if study.economics.budget is not None:
        saved_apart = sum((now - alone[number] for number in best), now * 0.0)
        chosen = BestSet(
            budget=study.economics.budget,
            ids=[reinforcements.candidates[number].id for number in best],
            npv_if_added_up=running_total(reinforcements.cash_flow(best, saved_apart) * reinforcements.discounts)[
                -1
            ].estimate(years),
            indices=indices_of(last, totals, years, priced=system.priced),
            method="exact" if proven else "search",
            **_appraise(reinforcements, best, now, last, years),
        )
    (lives, life_warnings), hours = system.lives(), system.expected(system.effects, Factors())[HOURS]
    return TieAppraisalResult(
        summary=_summary(options, chosen, study.economics.currency),
        warnings=[
            *(sampling.warnings(Word("the energy not supplied")) if sampling else overlap_warnings(hours)),
            *_warnings(reinforcements, options, chosen, appraised - len(options)),
            *_unlikely_investment_values(options),
            *reinforcements.warnings,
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


def _summary(options: list[Option], best: BestSet | None, currency: str | None) -> Message:
    if best and best.ids:
        return Message.finding(
            "tie_best_set",
            "Within the budget, build {ids} for {investment}: that saves {ens_saved_mwh_per_year} MWh a year, "
            "with an NPV of {npv}.",
            ids=best.ids,
            investment=money(best.investment, currency),
            ens_saved_mwh_per_year=best.ens_saved_mwh_per_year,
            npv=money(best.npv, currency),
        )
    if not options:
        return Message.finding("tie_no_candidate", "There is no candidate to appraise.")
    first = options[0]
    if first.npv.value <= 0:
        return Message.finding(
            "tie_none_pays",
            "No candidate pays for itself; the best, {id}, has an NPV of {npv}.",
            id=first.id,
            npv=money(first.npv, currency),
        )
    pays_best = _pays_best(first, currency)
    if best:
        return Message.finding(
            "tie_none_pays_within_budget", "The budget buys nothing that pays. Beyond it, {best}", best=pays_best
        )
    return pays_best


def _pays_best(option: Option, currency: str | None) -> Message:
    saved, npv = option.ens_saved_mwh_per_year, money(option.npv, currency)
    if option.irr:
        return Message.finding(
            "tie_pays_best",
            "{id} pays best: it saves {ens_saved_mwh_per_year} MWh a year, with an NPV of {npv} and an IRR of "
            "{irr:.1%}.",
            id=option.id,
            ens_saved_mwh_per_year=saved,
            npv=npv,
            irr=option.irr.value,
        )
    return Message.finding(
        "tie_pays_best_without_irr",
        "{id} pays best: it saves {ens_saved_mwh_per_year} MWh a year, with an NPV of {npv}.",
        id=option.id,
        ens_saved_mwh_per_year=saved,
        npv=npv,
    )


def _unlikely_investment_values(options: list[Option]) -> Iterator[Message]:
    paying = [option for option in options if option.investment and option.saving_per_year.value > 0]
    savings = np.array([option.saving_per_year.value for option in paying])
    at_once = np.array([option.investment for option in paying]) < _QUICKEST_PAYBACK_YEARS * savings
    if 2 * at_once.sum() > len(paying):
        beside = Word("its yearly saving"), savings
        yield from Rows(("candidates",), paying).unlikely("investment", at_once, IN_THOUSANDS, beside=beside)


def _warnings(
    reinforcements: Reinforcements, options: list[Option], best: BestSet | None, unlisted: int
) -> Iterator[Message]:
    if ids := [option.id for option in options if option.ens_saved_mwh_per_year.value <= 0]:
        yield Message.caution(
            "tie_saves_nothing_alone",
            "Alone, these save no energy; a tie may be too weak, or lack a switch to work with: {ids}.",
            ids=ids,
        )
    if ids := [option.id for option in options if option.irr is None]:
        yield Message.note(
            "tie_has_no_irr",
            "These have no IRR, since their cash flow is not an outlay followed by returns: {ids}.",
            ids=ids,
        )
    if ids := [option.id for option in options if option.discounted_payback_years is None]:
        yield Message.note(
            "tie_does_not_pay_back",
            "These do not pay back with interest in {years} years: {ids}.",
            years=reinforcements.study.economics.years,
            ids=ids,
        )
    if ids := [option.id for option in options if option.npv.ci95[0] < 0 < option.npv.ci95[1]]:
        yield Message.changes_decision(
            "tie_npv_sign_uncertain", "The sampling error leaves it open whether these pay: {ids}.", ids=ids
        )
    if not best and sum(option.npv.value > 0 for option in options) > 1:
        yield Message.caution(
            "tie_savings_may_overlap",
            "Each option is appraised alone, and their savings may overlap. Give economics.budget for the best set.",
        )
    if best and best.method == "search":
        yield Message.caution(
            "tie_best_set_unproven", "best_within_budget comes from a search; a better set may exist."
        )
    if not reinforcements.system.weights[CUSTOMERS].any():
        yield Message.note(
            "tie_no_customers", "No load has customers, so SAIDI and the other customer indices do not exist."
        )
    if unlisted:
        yield Message.note(
            "tie_proposals_not_listed",
            "Proposed ties that save nothing are not listed: {count:,} of them.",
            count=unlisted,
        )
