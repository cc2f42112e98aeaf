"""What each candidate is worth, and when it pays back."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import Bars, Chart, Curves, KeyFigure, Series, convergence, with_currency
from gridworth_api.reports.feeder_diagram import FeederMap
from gridworth_api.reports.main_figures import COUNT, MWH_A_YEAR, MainFigure, Plans, amount, entries, quantity
from gridworth_core.messages.message import Word
from gridworth_core.results import percent
from gridworth_core.studies.tie_appraisal.result import TieAppraisalResult

SUBJECT = "Appraisal of ties and switches"


def _chosen(result: TieAppraisalResult) -> list[str]:
    best = result.best_within_budget
    return best.ids if best else [option.id for option in result.options[:1] if option.npv.value > 0]


def key_figures(result: TieAppraisalResult) -> list[KeyFigure]:
    """Never the figures of a candidate that is not to be built."""
    if not (chosen := _chosen(result)):
        return [(Word("Candidates to build"), 0), ("Candidates", len(result.options))]
    best = result.best_within_budget or result.options[0]
    return [
        (Word("Candidates to build"), len(chosen)),
        (with_currency("Investment", result.currency), best.investment),
        (with_currency("NPV", result.currency), best.npv),
        ("IRR (%)", percent(best.irr)),
        ("ENS saved (MWh/year)", best.ens_saved_mwh_per_year),
    ]


def main_figures(result: TieAppraisalResult) -> list[MainFigure]:
    """Of what is to be built, so zero if that is nothing."""
    chosen, indices, currency = _chosen(result), result.indices, result.currency
    best = (result.best_within_budget or result.options[0]) if chosen else None
    years = len(result.options[0].cash_flow) - 1 if result.options else None
    saved = best.ens_saved_mwh_per_year if best else 0
    return [
        amount("npv", "NPV", currency, best.npv if best else 0, years),
        amount("investment", "Investment", currency, best.investment if best else 0),
        quantity("build_count", "Candidates to build", COUNT, len(chosen)),
        quantity("ens_saved_mwh_per_year", "ENS saved (MWh/year)", MWH_A_YEAR, saved),
        quantity("base_ens_mwh_per_year", Word("ENS as it is (MWh/year)"), MWH_A_YEAR, indices.ens_mwh_per_year),
    ]


def plans(result: TieAppraisalResult) -> Plans:
    return {"plan": entries(_chosen(result))}


def charts(result: TieAppraisalResult, study: dict[str, Any]) -> Iterator[Chart]:
    best, options, chosen = result.best_within_budget, result.options, _chosen(result)
    if chosen:
        feeders = FeederMap(study)
        named = [
            (o.id, feeders.of_element(o.branch) if o.branch else feeders.between(o.from_bus, o.to_bus))
            for o in options
            if o.id in chosen
        ]
        yield feeders.diagram(Word("Where to build"), named, None, {})
    npvs = [(option.id, option.npv) for option in options]
    yield Bars("Each candidate alone", with_currency("NPV", result.currency), npvs, chosen, "Orange: to build.")
    flows = [(Word("Best set"), best.cash_flow)] if best and best.ids[1:] else []
    series = [
        Series(name, [year.year for year in flow], [year.cumulative_present_value for year in flow])
        for name, flow in [*flows, *((option.id, option.cash_flow) for option in options[:3])]
    ]
    yield Curves(
        "Cash flow, discounted and added up",
        "Year",
        with_currency("Present value", result.currency),
        series,
        whole_x=True,
    )
    saved = [(option.id, option.ens_saved_mwh_per_year) for option in options]
    yield Bars("Energy saved", "ENS saved (MWh/year)", saved, chosen)
    yield Bars("Outage hours saved", "SAIDI saved (h)", [(o.id, o.saidi_saved_hours) for o in options], chosen)
    yield from convergence("ENS (MWh/year)", result.convergence)
