"""Survival curves."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtr

from gridworth_api.reports.charts import MOST_OF_A_KIND, Bars, Chart, Curves, KeyFigure, Series
from gridworth_api.reports.main_figures import COUNT, YEARS, MainFigure, quantity
from gridworth_core.arrays import Floats
from gridworth_core.lifetime.fit_results import Fit, FleetFit
from gridworth_core.messages.message import Word
from gridworth_core.results import word
from gridworth_core.studies.life_fit.result import LifeFitResult

SUBJECT = "Life of a fleet"


def _best_fit(result: LifeFitResult) -> Fit | None:
    return next((fit for fit in result.fits if fit.id == result.best_fit), None)


def key_figures(result: LifeFitResult) -> list[KeyFigure]:
    best = _best_fit(result)
    return [
        ("Mean life (years)", best.mean_years if best else None),
        ("Standard deviation (years)", best.sd_years if best else None),
        ("Units", result.unit_count),
        ("Retired", result.retired_count),
    ]


def main_figures(result: LifeFitResult) -> list[MainFigure]:
    best = _best_fit(result)
    return [
        quantity("mean_years", "Mean life (years)", YEARS, best.mean_years if best else None),
        quantity("sd_years", "Standard deviation (years)", YEARS, best.sd_years if best else None),
        quantity("unit_count", "Units", COUNT, result.unit_count),
        quantity("retired_count", "Retired", COUNT, result.retired_count),
    ]


def charts(result: LifeFitResult, study: dict[str, Any]) -> Iterator[Chart]:
    yield survival_chart("Survival curve", result)
    if result.fits:
        means = [(word(fit.id) or "", fit.mean_years) for fit in result.fits]
        yield Bars("Mean life by fit", "Years", means, [word(result.best_fit) or ""], "Orange: the best fit.")
    for each in result.classes[:MOST_OF_A_KIND]:
        yield survival_chart(Word("Survival curve: {id}", id=each.id), each)


def _survival(fit: Fit, ages: Floats) -> Floats:
    if fit.shape and fit.scale_years:
        return np.exp(-np.exp(np.minimum(fit.shape * np.log(ages / fit.scale_years), 50)))
    if fit.median_years and fit.log_sd:
        return np.asarray(ndtr(np.log(fit.median_years / ages) / fit.log_sd))
    return np.asarray(ndtr(((fit.mean_years or 0) - ages) / (fit.sd_years or 1)))


def survival_chart(title: str, fleet: FleetFit) -> Curves:
    steps, series = fleet.kaplan_meier, []
    if steps:
        band = [(100.0, 100.0), *((100 * s.ci95[0], 100 * s.ci95[1]) if s.ci95 else (0.0, 0.0) for s in steps)]
        x, y = [0, *(s.age_years for s in steps)], [100, *(100 * s.survival for s in steps)]
        series.append(Series(Word("Records, with their 95 % band"), x, y, "steps", 5, band))
        ages = np.linspace(0, 1.6 * max(x[-1], 1), 121)[1:]
        for colour, fit in enumerate(fleet.fits):
            survival = (100 * _survival(fit, ages)).tolist()
            series.append(
                Series(word(fit.id), ages.tolist(), survival, "line" if fit.id == fleet.best_fit else "dashed", colour)
            )
    return Curves(title, "Age (years)", "Surviving (%)", series)
