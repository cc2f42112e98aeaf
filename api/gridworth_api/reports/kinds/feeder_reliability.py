"""Who is without supply, and why."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import Bars, Chart, Curves, KeyFigure, Series, convergence
from gridworth_api.reports.feeder_diagram import feeder_diagram
from gridworth_api.reports.recorded_charts import recorded_charts
from gridworth_core.results import percent, word
from gridworth_core.studies.feeder_reliability.result import FeederReliabilityResult

SUBJECT = "Feeder reliability"


def key_figures(result: FeederReliabilityResult) -> list[KeyFigure]:
    indices = result.indices
    return [
        ("SAIFI (a year)", indices.saifi),
        ("SAIDI (h/year)", indices.saidi_hours),
        ("ENS (MWh/year)", indices.ens_mwh_per_year),
        ("Customers", result.customers or None),
    ]


def charts(result: FeederReliabilityResult, study: dict[str, Any]) -> Iterator[Chart]:
    hours = {load.id: load.outage_hours_per_year.value for load in result.load_points}
    yield feeder_diagram("Load points, by hours without supply", "Hours a year", study, hours)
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
