"""The cost of each replacement year, and the life that outages take."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import (
    MOST_OF_A_KIND,
    Bars,
    Chart,
    Curves,
    KeyFigure,
    Series,
    convergence,
    with_currency,
)
from gridworth_core.messages.message import Word
from gridworth_core.results import percent
from gridworth_core.studies.transformer_life.result import TransformerLifeResult

SUBJECT = "Transformer life and replacement year"


def key_figures(result: TransformerLifeResult) -> list[KeyFigure]:
    unit = result.transformers[0]
    timing = unit.larger_replacement if unit.best_successor == "larger" else unit.replacement
    return [
        (Word("Years until replacement: {id}", id=unit.id), timing.best_year if timing else None),
        (with_currency("Annual cost", result.currency), timing.annual_cost if timing else None),
        ("Life used (%)", percent(unit.life_used)),
        ("Life lost through outages (h)", unit.extra_loss_of_life_hours),
    ]


def charts(result: TransformerLifeResult, study: dict[str, Any]) -> Iterator[Chart]:
    units = result.transformers
    for unit in units[:MOST_OF_A_KIND]:
        timings = {"like for like": unit.replacement, "larger": unit.larger_replacement}
        series = [
            Series(Word(name), [cost.year for cost in timing.costs], [cost.annual_cost for cost in timing.costs])
            for name, timing in timings.items()
            if timing
        ]
        best = timings["larger" if unit.best_successor == "larger" else "like for like"]
        if best and best.best_year is not None:
            series.append(Series(Word("Best year"), [best.best_year], [best.annual_cost], "chosen"))
        title = Word("Cost against replacement year: {id}", id=unit.id)
        label = with_currency("Annual cost", result.currency)
        yield Curves(title, "Years from now", label, series, whole_x=True, from_zero=False)
    ends = [
        Series(unit.id, range(1, len(unit.life_ends_by_year) + 1), [percent(c) or 0.0 for c in unit.life_ends_by_year])
        for unit in units[:6]
        if unit.life_ends_by_year[-1].value > 0.005
    ]
    yield Curves("Chance that the insulation's life has run out", "Years from now", "Chance (%)", ends, whole_x=True)
    yield Bars("Life lost through outages", "Hours", [(unit.id, unit.extra_loss_of_life_hours) for unit in units])
    if events := [(unit.id, unit.worst_event) for unit in units if unit.worst_event]:
        name, event = max(events, key=lambda pair: pair[1].extra_loss_of_life_hours)
        hours = event.trace_hours
        series = [Series(Word("Hot spot"), hours, event.hot_spot_c), Series(Word("Top oil"), hours, event.top_oil_c)]
        yield Curves(Word("Worst simulated outage: {id}", id=name), "Hours", "°C", series, from_zero=False)
    yield from convergence("Life lost through outages, all units (h)", result.convergence)
