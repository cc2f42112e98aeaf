"""Who is without supply, and why."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import Bars, Chart, Curves, Diagram, KeyFigure, Series, convergence
from gridworth_api.reports.feeder_diagram import FeederMap
from gridworth_api.reports.main_figures import A_YEAR, COUNT, HOURS_A_YEAR, MWH_A_YEAR, MainFigure, amount, quantity
from gridworth_api.reports.recorded_charts import recorded_charts
from gridworth_core.messages.message import Word
from gridworth_core.results import breach, percent, word
from gridworth_core.studies.feeder_reliability.result import FeederReliabilityResult

SUBJECT = "Feeder reliability"


def key_figures(result: FeederReliabilityResult) -> list[KeyFigure]:
    indices, over = result.indices, sum(check.is_over() for check in result.limits)
    broken = Word("{over:,} of {checks:,}", over=over, checks=len(result.limits))
    return [
        ("SAIFI (a year)", indices.saifi),
        ("SAIDI (h/year)", indices.saidi_hours),
        ("ENS (MWh/year)", indices.ens_mwh_per_year),
        ("Customers", result.customers or None),
        (Word("Means over their limits"), breach(broken) if over else broken if result.limits else None),
    ]


def main_figures(result: FeederReliabilityResult) -> list[MainFigure]:
    indices, over = result.indices, sum(check.is_over() for check in result.limits) if result.limits else None
    return [
        quantity("saidi_hours", "SAIDI (h/year)", HOURS_A_YEAR, indices.saidi_hours),
        quantity("saifi", "SAIFI (a year)", A_YEAR, indices.saifi),
        quantity("ens_mwh_per_year", "ENS (MWh/year)", MWH_A_YEAR, indices.ens_mwh_per_year),
        amount("ens_cost_per_year", "Cost of lost energy a year", None, indices.ens_cost_per_year),
        quantity("limits_broken_count", "Means over their limits", COUNT, over),
    ]


def _diagram(result: FeederReliabilityResult, study: dict[str, Any]) -> Diagram:
    feeders, named = FeederMap(study), []
    if result.components and (top := result.components[0]).share:
        named.append((Word("{id}: the largest cause", id=top.id), feeders.of_element(top.id)))
    if result.limits and (worst := result.limits[0]).id and worst.is_at_risk():
        heads = {feeder["id"]: feeder.get("branch") for feeder in study.get("feeders") or ()}
        place = (
            feeders.of_loads([worst.id])
            if worst.applies_to == "load"
            else feeders.of_element(heads.get(worst.id) or worst.id)
        )
        named.append((Word("{id}: limit on {index}", id=worst.id, index=worst.index_name()), place))
    hours = {load.id: load.outage_hours_per_year.value for load in result.load_points}
    diagram = feeders.diagram("Load points, by hours without supply", named, "Hours a year", hours)
    diagram.over_limit = feeders.of_loads({c.id for c in result.limits if c.applies_to == "load" and c.is_over()})
    return diagram


def charts(result: FeederReliabilityResult, study: dict[str, Any]) -> Iterator[Chart]:
    yield _diagram(result, study)
    label = "Share of SAIDI (%)" if result.ranked_by == "saidi" else "Share of ENS (%)"
    yield Bars("Components, by contribution", label, [(c.id, percent(c.share)) for c in result.components])
    loads = sorted(result.load_points, key=lambda load: -load.outage_hours_per_year.value)
    yield Bars("Load points, worst first", "Hours a year", [(load.id, load.outage_hours_per_year) for load in loads])
    if result.recorded:
        modelled = {row.index: row.modelled.value for row in result.recorded_comparison if row.feeder is None}
        yield from recorded_charts(result.recorded, modelled)
    series = []
    for varied in dict.fromkeys(point.varied for point in result.sensitivity):
        ens = {1.0: result.indices.ens_mwh_per_year}
        ens |= {p.factor: p.indices.ens_mwh_per_year for p in result.sensitivity if p.varied == varied}
        series.append(Series(word(varied), sorted(ens), [ens[factor] for factor in sorted(ens)], "dotted"))
    yield Curves("Sensitivity", "Factor", "ENS (MWh/year)", series)
    yield from convergence("ENS (MWh/year)", result.convergence)
