"""The cost of each replacement year, and the life that outages take."""

import math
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
from gridworth_api.reports.main_figures import (
    COUNT,
    HOURS,
    YEARS,
    MainFigure,
    PlanEntry,
    Plans,
    amount,
    quantity,
    total,
)
from gridworth_core.messages.message import Word
from gridworth_core.results import Estimate, percent
from gridworth_core.studies.transformer_life.result import TransformerLifeResult

SUBJECT = "Transformer life and replacement year"


def key_figures(result: TransformerLifeResult) -> list[KeyFigure]:
    units = result.transformers
    most_used = max(units, key=lambda unit: unit.life_used)
    life_used = Word("Most life used: {id} (%)", id=most_used.id), percent(most_used.life_used)
    timings = {unit.id: timing for unit in units if (timing := unit.best_timing())}
    if not timings:
        most_aged = max(units, key=lambda unit: unit.extra_loss_of_life_hours.value)
        ending = sum(unit.expected_life_end_year is not None for unit in units)
        return [
            (Word("Units whose life ends within the horizon, of {count:,}", count=len(units)), ending),
            life_used,
            (Word("Most life lost through outages: {id} (h)", id=most_aged.id), most_aged.extra_loss_of_life_hours),
        ]
    years = {name: timing.best_year for name, timing in timings.items() if timing.best_year is not None}
    figures: list[KeyFigure] = [(Word("Units to replace, of {count:,}", count=len(units)), len(years))]
    if years:
        first, investment = min(years, key=years.__getitem__), sum(timings[name].successor_cost or 0 for name in years)
        figures += [
            (Word("Years until replacement: {id}", id=first), years[first]),
            (with_currency(Word("Price of the new units"), result.currency), investment or None),
        ]
    elif costs := [timing.run_to_failure_present_cost for timing in timings.values() if timing.runs_to_failure]:
        label = with_currency(Word("Present cost of keeping until failure"), result.currency)
        figures.append((label, sum(cost.value for cost in costs if cost)))
    return [*figures, life_used]


def _extra_loss_of_life(result: TransformerLifeResult) -> Estimate:
    """Of all units. The last point of convergence has the error of that sum, which the units' own do not give."""
    whole = total([unit.extra_loss_of_life_hours for unit in result.transformers])
    if not (result.convergence and whole.std_error and math.isclose(result.convergence[-1].value, whole.value)):
        return whole
    error = result.convergence[-1].std_error
    half = (whole.ci95[1] - whole.value) * error / whole.std_error
    return Estimate(value=whole.value, std_error=error, ci95=(whole.value - half, whole.value + half))


def main_figures(result: TransformerLifeResult) -> list[MainFigure]:
    units, jobs = result.transformers, plans(result)["plan"]
    years, costs = len(units[0].life_ends_by_year), [t.present_cost for unit in units if (t := unit.best_timing())]
    ending = sum(unit.expected_life_end_year is not None for unit in units)
    first = min((job.year for job in jobs or () if job.year is not None), default=None)
    lost = "Life lost through outages, all units (h)"
    return [
        amount("present_cost", "Present cost", result.currency, total(costs) if costs else None, years),
        quantity("replaced_count", Word("Units to replace"), COUNT, None if jobs is None else len(jobs), years),
        quantity("first_replacement_years", Word("Years until the first replacement"), YEARS, first),
        quantity("extra_loss_of_life_hours", lost, HOURS, _extra_loss_of_life(result), years),
        quantity("life_ends_count", Word("Units whose life ends within the horizon"), COUNT, ending, years),
    ]


def plans(result: TransformerLifeResult) -> Plans:
    timed = [(unit, timing.best_year) for unit in result.transformers if (timing := unit.best_timing())]
    jobs = [PlanEntry(id=unit.id, action=unit.best_successor, year=year) for unit, year in timed if year is not None]
    return {"plan": jobs if timed else None}


def charts(result: TransformerLifeResult, study: dict[str, Any]) -> Iterator[Chart]:
    units = result.transformers
    for unit in units[:MOST_OF_A_KIND]:
        timings = {"like for like": unit.replacement, "larger": unit.larger_replacement}
        offered = {name: timing.costs[timing.earliest_year :] for name, timing in timings.items() if timing}
        series = [
            Series(Word(name), [cost.year for cost in costs], [cost.annual_cost for cost in costs])
            for name, costs in offered.items()
        ]
        if (best := unit.best_timing()) and (year := best.best_year) is not None:
            series.append(Series(Word("Best year"), [year], [best.costs[year].annual_cost], "chosen"))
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
