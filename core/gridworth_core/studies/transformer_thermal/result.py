"""Result of `transformer_thermal`."""

from typing import Literal

from gridworth_core.messages.message import Word
from gridworth_core.results import Cell, Result, ResultModel, SummaryTable, breach
from gridworth_core.thermal.timeline import TimeBreak


class UnitHeating(ResultModel):
    id: str
    defaults_used: dict[str, float | str]
    peak_load_pu: float
    peak_top_oil_c: float
    peak_hot_spot_c: float
    peak_hot_spot_hour: float
    hours_over_top_oil_limit: float
    hours_over_hot_spot_limit: float
    ageing_hours: float
    """The life lost over the profile, in hours at the paper's reference temperature."""
    ageing_factor: float
    """That over the profile's length."""
    life_lost_share: float
    """That over its normal life."""
    max_steady_load_pu: float
    """What it could carry for ever within the limits, at the highest ambient."""
    load_pu: list[float]
    """This and the next two are at `trace_hours`."""
    top_oil_c: list[float]
    hot_spot_c: list[float]


class Overload(ResultModel):
    """The whole profile, outages included, scaled until a unit reaches a limit."""

    load_factor: float
    """Below 1 if a limit is passed already."""
    peak_mva: float
    transformer: str
    limit: Literal["top_oil_c", "hot_spot_c"]


class TransformerThermalResult(Result):
    """Temperatures, ageing, and the room for more load."""

    kind: Literal["transformer_thermal"] = "transformer_thermal"
    hours: float
    """The profile's length."""
    transformers: list[UnitHeating]
    greatest_overload: Overload | None
    """Null if there is no load, or if a limit is passed even with none."""
    hours_without_supply: float
    """With every unit out."""
    trace_hours: list[float]
    """The ends of the profile's steps, or of those kept."""
    time_breaks: list[TimeBreak]
    """The first hundred."""

    def _broken_limits(self) -> list[SummaryTable]:
        rows: list[list[Cell]] = [
            [unit.id, limit, peak_c, hours]
            for unit in self.transformers
            for limit, peak_c, hours in (
                (breach(Word("hot spot")), unit.peak_hot_spot_c, unit.hours_over_hot_spot_limit),
                (breach(Word("top oil")), unit.peak_top_oil_c, unit.hours_over_top_oil_limit),
            )
            if hours
        ]
        columns = ["Transformer", "Limit", Word("Peak (°C)"), Word("Hours over it")]
        return [SummaryTable(Word("Broken limits"), columns, rows)] * bool(rows)

    def tables(self) -> list[SummaryTable]:
        columns = [
            "Transformer",
            "Peak load (pu)",
            "Peak top oil (°C)",
            "Peak hot spot (°C)",
            "Hours over the hot-spot limit",
        ]
        return [
            *self._broken_limits(),
            SummaryTable(
                "Transformers",
                [*columns, "Life lost (h)", "Ageing factor"],
                [
                    [
                        u.id,
                        u.peak_load_pu,
                        u.peak_top_oil_c,
                        u.peak_hot_spot_c,
                        u.hours_over_hot_spot_limit,
                        u.ageing_hours,
                        u.ageing_factor,
                    ]
                    for u in self.transformers
                ],
            ),
        ]
