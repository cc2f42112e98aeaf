"""Where load is lost, and what causes it."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import Bars, Chart, KeyFigure, convergence, with_currency
from gridworth_api.reports.main_figures import HOURS_A_YEAR, MWH_A_YEAR, MainFigure, amount, quantity
from gridworth_core.results import percent
from gridworth_core.studies.network_adequacy.result import NetworkAdequacyResult

SUBJECT = "Network adequacy"


def key_figures(result: NetworkAdequacyResult) -> list[KeyFigure]:
    return [
        ("LOLE (h/year)", result.lole_hours_per_year),
        ("EENS (MWh/year)", result.eens_mwh_per_year),
        ("LOLP (%)", percent(result.lolp)),
        (with_currency("Cost of lost energy a year", None), result.ens_cost_per_year),
    ]


def main_figures(result: NetworkAdequacyResult) -> list[MainFigure]:
    return [
        quantity("eens_mwh_per_year", "EENS (MWh/year)", MWH_A_YEAR, result.eens_mwh_per_year),
        quantity("lole_hours_per_year", "LOLE (h/year)", HOURS_A_YEAR, result.lole_hours_per_year),
        amount("ens_cost_per_year", "Cost of lost energy a year", None, result.ens_cost_per_year),
    ]


def charts(result: NetworkAdequacyResult, study: dict[str, Any]) -> Iterator[Chart]:
    yield Bars("Components, by share of the risk", "Share (%)", [(c.id, percent(c.share)) for c in result.components])
    loads = sorted(result.loads, key=lambda load: -load.eens_mwh_per_year.value)
    yield Bars("Loads, worst first", "EENS (MWh/year)", [(load.id, load.eens_mwh_per_year) for load in loads])
    yield from convergence("EENS (MWh/year)", result.convergence)
