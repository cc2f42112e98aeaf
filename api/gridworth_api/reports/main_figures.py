"""The few figures, and the plans, by which studies of one kind are compared.

Each kind lists its own in `kinds/`. They are read from fields that every release has stored, or that have defaults.
"""

from collections.abc import Sequence
from importlib import import_module
from typing import Literal

from pydantic import Field, SkipValidation

from gridworth_core.messages.message import Word
from gridworth_core.results import Estimate, Result, ResultModel, in_money

MWH, MWH_A_YEAR, HOURS, HOURS_A_YEAR, A_YEAR = "MWh", "MWh/year", "h", "h/year", "1/year"
MW, MVA, CELSIUS, YEARS, COUNT, RATIO = "MW", "MVA", "°C", "years", "count", "ratio"

PlanName = Literal["plan", "within_budget", "most_reliable", "most_profitable", "searched_intervals"]


class MainFigure(ResultModel):
    """One of the figures by which studies of a kind are compared."""

    name: str
    """The same in every study of the kind."""
    label: SkipValidation[str]  # which would turn a Word into plain text
    """For people. It includes the unit, unless that is money."""
    unit: str | None
    """Of money, the currency; null if the study names none."""
    is_money: bool = False
    period_years: float | None = None
    """The time that it is a total over, or was decided for. Null for a rate or a state."""
    estimate: Estimate | None
    """Null if this study has no such figure."""
    search_gap: float = Field(default=0.0, exclude=True)
    """By how much a better plan than the one found could change it."""

    def heading(self) -> str:
        return in_money(self.label, self.unit) if self.is_money else self.label


class PlanEntry(ResultModel):
    """What a plan does with an asset."""

    id: str
    action: str | None = None
    """Null where a kind has only one."""
    year: int | None = None
    """Null where a kind plans no years."""
    interval_months: float | None = None
    """Between services."""


# Null for a plan that the study does not have, which is not the same as a plan to do nothing.
Plans = dict[PlanName, list[PlanEntry] | None]


def quantity(
    name: str, label: str, unit: str | None, value: Estimate | float | None, years: float | None = None, gap: float = 0
) -> MainFigure:
    """`label` is a Word or a fixed label."""
    estimate = value if value is None or isinstance(value, Estimate) else Estimate.exact(value)
    label = label if isinstance(label, Word) else Word(label)
    return MainFigure(name=name, label=label, unit=unit, period_years=years, estimate=estimate, search_gap=gap)


def amount(
    name: str,
    label: str,
    currency: str | None,
    value: Estimate | float | None,
    years: float | None = None,
    gap: float = 0,
) -> MainFigure:
    """Of money."""
    return quantity(name, label, currency, value, years, gap).model_copy(update={"is_money": True})


def total(parts: Sequence[Estimate]) -> Estimate:
    """Their errors are added up, which is the most that the total's can be, however they are correlated."""
    low, high = (sum(part.ci95[end] for part in parts) for end in (0, 1))
    return Estimate(value=sum(p.value for p in parts), std_error=sum(p.std_error for p in parts), ci95=(low, high))


def entries(ids: Sequence[str] | None) -> list[PlanEntry] | None:
    return None if ids is None else [PlanEntry(id=name) for name in ids]


def main_figures(result: Result) -> list[MainFigure]:
    """The most important first."""
    figures: list[MainFigure] = import_module(f"{__package__}.kinds.{result.kind}").main_figures(result)
    return figures


def has_sampling_error(result: Result) -> bool:
    """Some studies sample only for percentiles. One that has not converged may have seen no event to give an error."""
    if result.provenance.method == "exact":
        return False
    return not result.provenance.converged or any(f.estimate and f.estimate.std_error for f in main_figures(result))


def plans(result: Result) -> Plans:
    kind = import_module(f"{__package__}.kinds.{result.kind}")
    found: Plans = kind.plans(result) if hasattr(kind, "plans") else {}
    return found
