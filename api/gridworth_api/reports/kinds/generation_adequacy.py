"""When the risk falls, and which units carry it."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import Bars, Chart, Curves, KeyFigure, Series, convergence
from gridworth_api.reports.main_figures import A_YEAR, HOURS_A_YEAR, MW, MWH_A_YEAR, MainFigure, quantity
from gridworth_core.results import percent
from gridworth_core.studies.generation_adequacy.result import GenerationAdequacyResult

SUBJECT = "Generation adequacy"


def key_figures(result: GenerationAdequacyResult) -> list[KeyFigure]:
    return [
        ("LOLE (h/year)", result.lole_hours_per_year),
        ("EENS (MWh/year)", result.eens_mwh_per_year),
        ("Interruptions a year", result.lolf_per_year),
        ("Installed (MW)", result.installed_mw),
        ("Peak that meets the target (MW)", result.peak_mw_at_target),
    ]


def main_figures(result: GenerationAdequacyResult) -> list[MainFigure]:
    return [
        quantity("lole_hours_per_year", "LOLE (h/year)", HOURS_A_YEAR, result.lole_hours_per_year),
        quantity("eens_mwh_per_year", "EENS (MWh/year)", MWH_A_YEAR, result.eens_mwh_per_year),
        quantity("lolf_per_year", "Interruptions a year", A_YEAR, result.lolf_per_year),
        quantity("installed_mw", "Installed (MW)", MW, result.installed_mw),
        quantity("peak_mw_at_target", "Peak that meets the target (MW)", MW, result.peak_mw_at_target),
    ]


def charts(result: GenerationAdequacyResult, study: dict[str, Any]) -> Iterator[Chart]:
    months = Series(None, [month.month for month in result.months], [m.lole_hours for m in result.months], "columns")
    yield Curves("Loss of load by month", "Month", "LOLE (h)", [months], whole_x=True)
    yield Bars("Units, by share of EENS", "Share (%)", [(unit.id, percent(unit.share)) for unit in result.units])
    yield Bars("Load-carrying capability", "ELCC (MW)", [(each.id, each.elcc_mw) for each in result.elcc])
    yield from convergence("EENS (MWh/year)", result.convergence)
