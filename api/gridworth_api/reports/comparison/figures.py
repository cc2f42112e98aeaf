"""The difference in each main figure, and whether sampling error could account for it."""

import math
from typing import Literal

from pydantic import SkipValidation

from gridworth_api.reports.main_figures import MainFigure, has_sampling_error, main_figures
from gridworth_core.results import Estimate, Result, ResultModel

Verdict = Literal[
    "same", "exact", "distinguishable", "within_error", "no_stated_error",
    "only_in_one", "other_kind", "other_currency", "other_period",
]  # fmt: skip


class FigureDifference(ResultModel):
    name: str
    label: SkipValidation[str]
    first: MainFigure | None
    """Null if that study has no such figure; likewise the next."""
    second: MainFigure | None
    difference: Estimate | None
    """The second less the first, with the error that it would have if the runs were independent. Null if they cannot
    be subtracted."""
    std_error_bounds: tuple[float, float] | None
    """If both were sampled on one seed: the least and the most that the error can be, whatever their correlation."""
    verdict: Verdict
    """`exact`: neither study's main figures were sampled. `distinguishable`, `within_error`: the interval of the
    difference excludes or includes zero. `no_stated_error`: some were, but this one has no error, as with a count of
    jobs. The last four say why there is no difference."""


def share_a_seed(first: Result, second: Result) -> bool:
    return first.provenance.seed == second.provenance.seed and has_sampling_error(first) and has_sampling_error(second)


def currencies_differ(first: str | None, second: str | None) -> bool:
    return bool(first and second and first.strip().casefold() != second.strip().casefold())


def periods_differ(first: float | None, second: float | None) -> bool:
    """Not by the day or so that a leap year or a profile of 52 weeks makes."""
    return bool(first and second and not math.isclose(first, second, rel_tol=0.006))


def half_width(estimate: Estimate) -> float:
    """The longer side, since an interval may have been cut off at zero."""
    return max(estimate.ci95[1] - estimate.value, estimate.value - estimate.ci95[0])


def difference_of(first: Estimate, second: Estimate) -> Estimate:
    """Combining the intervals' widths keeps the allowance that each makes for having few samples."""
    value = 0.0 if math.isclose(first.value, second.value, rel_tol=1e-9) else second.value - first.value
    half = math.hypot(half_width(first), half_width(second))
    error = math.hypot(first.std_error, second.std_error)
    return Estimate(value=value, std_error=error, ci95=(value - half, value + half))


def _verdict(difference: Estimate, sampled: bool) -> Verdict:
    if difference.value == 0:
        return "same"
    if half := half_width(difference):
        return "distinguishable" if abs(difference.value) > half else "within_error"
    return "no_stated_error" if sampled else "exact"


def _compared(one: MainFigure | None, other: MainFigure | None, first: Result, second: Result) -> FigureDifference:
    difference, bounds = None, None
    verdict: Verdict
    if first.kind != second.kind:
        verdict = "other_kind"
    elif not (one and one.estimate and other and other.estimate):
        verdict = "only_in_one"
    elif one.is_money and currencies_differ(one.unit, other.unit):
        verdict = "other_currency"
    elif periods_differ(one.period_years, other.period_years):
        verdict = "other_period"
    else:
        difference = difference_of(one.estimate, other.estimate)
        verdict = _verdict(difference, sampled=has_sampling_error(first) or has_sampling_error(second))
        a, b = one.estimate.std_error, other.estimate.std_error
        bounds = (abs(a - b), a + b) if a and b and share_a_seed(first, second) else None
    either = one or other
    assert either
    return FigureDifference(
        name=either.name,
        label=either.label,
        first=one,
        second=other,
        difference=difference,
        std_error_bounds=bounds,
        verdict=verdict,
    )


def figure_differences(first: Result, second: Result) -> list[FigureDifference]:
    """The most important first. Figures of different kinds are never paired, even if their names are alike."""
    every = [{(result.kind, figure.name): figure for figure in main_figures(result)} for result in (first, second)]
    before, after = ({key: figure for key, figure in each.items() if figure.estimate} for each in every)
    keys = [key for key in every[0] | every[1] if key in before or key in after]
    return [_compared(before.get(key), after.get(key), first, second) for key in keys]
