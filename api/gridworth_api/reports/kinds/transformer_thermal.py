"""Temperatures and load through the profile."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import MOST_OF_A_KIND, Bars, Chart, Curves, KeyFigure, Series
from gridworth_api.reports.main_figures import CELSIUS, COUNT, HOURS, MVA, RATIO, MainFigure, quantity
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.messages.message import Word
from gridworth_core.studies.transformer_thermal.result import TransformerThermalResult

SUBJECT = "Transformer heating"


def _too_hot(result: TransformerThermalResult) -> int:
    return sum(bool(u.hours_over_hot_spot_limit or u.hours_over_top_oil_limit) for u in result.transformers)


def key_figures(result: TransformerThermalResult) -> list[KeyFigure]:
    units = result.transformers
    return [
        (Word("Units over a limit, of {count:,}", count=len(units)), _too_hot(result)),
        ("Peak hot spot (°C)", max(unit.peak_hot_spot_c for unit in units)),
        (Word("Fastest ageing, times the normal rate"), max(unit.ageing_factor for unit in units)),
        ("Peak that the limits allow (MVA)", result.greatest_overload.peak_mva if result.greatest_overload else None),
    ]


def main_figures(result: TransformerThermalResult) -> list[MainFigure]:
    units, overload = result.transformers, result.greatest_overload
    ageing, lost = max(unit.ageing_factor for unit in units), sum(unit.ageing_hours for unit in units)
    return [
        quantity("peak_hot_spot_c", "Peak hot spot (°C)", CELSIUS, max(unit.peak_hot_spot_c for unit in units)),
        quantity("over_limit_count", Word("Units over a limit"), COUNT, _too_hot(result)),
        quantity("ageing_factor", "Fastest ageing, times the normal rate", RATIO, ageing),
        quantity("ageing_hours", Word("Life lost, all units (h)"), HOURS, lost, result.hours / HOURS_PER_YEAR),
        quantity("peak_mva", "Peak that the limits allow (MVA)", MVA, overload.peak_mva if overload else None),
    ]


def charts(result: TransformerThermalResult, study: dict[str, Any]) -> Iterator[Chart]:
    units, hours = sorted(result.transformers, key=lambda unit: -unit.ageing_hours), result.trace_hours
    limit = study.get("limits", {}).get("hot_spot_c")
    for unit in units[:MOST_OF_A_KIND]:
        series = [Series(Word("Hot spot"), hours, unit.hot_spot_c), Series(Word("Top oil"), hours, unit.top_oil_c)]
        if limit and hours:
            series.append(Series(Word("Hot-spot limit"), [hours[0], hours[-1]], [limit, limit], "dashed", 5))
        yield Curves(Word("Temperatures: {id}", id=unit.id), "Hours", "°C", series, from_zero=False)
    yield Curves("Loading", "Hours", "Load (pu)", [Series(unit.id, hours, unit.load_pu) for unit in units[:6]])
    if units[1:]:
        yield Bars("Life lost", "Hours", [(unit.id, unit.ageing_hours) for unit in units])
