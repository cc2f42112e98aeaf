"""What each candidate is worth, and when it pays back."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import Bars, Chart, Curves, KeyFigure, Series, convergence, with_currency
from gridworth_core.messages.message import Word
from gridworth_core.results import percent
from gridworth_core.studies.tie_appraisal.result import TieAppraisalResult

SUBJECT = "Appraisal of ties and switches"


def key_figures(result: TieAppraisalResult) -> list[KeyFigure]:
    best = result.best_within_budget or next(iter(result.options), None)
    if best is None:
        return []
    return [
        (with_currency("NPV", result.currency), best.npv),
        (with_currency("Investment", result.currency), best.investment),
        ("IRR (%)", percent(best.irr)),
        ("ENS saved (MWh/year)", best.ens_saved_mwh_per_year),
    ]


def charts(result: TieAppraisalResult, study: dict[str, Any]) -> Iterator[Chart]:
    best, options = result.best_within_budget, result.options
    chosen = best.ids if best else [option.id for option in options[:1] if option.npv.value > 0]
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
