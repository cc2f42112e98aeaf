"""Result of `life_fit`."""

from typing import Literal

from gridworth_core.lifetime.fit_results import Fit, FleetFit
from gridworth_core.phrases import figure
from gridworth_core.results import Cell, Result, SummaryTable


class ClassFit(FleetFit):
    """The fits of one asset class on its own."""

    id: str


class LifeFitResult(FleetFit, Result):
    """Life distributions of the whole fleet, and of each class in it."""

    kind: Literal["life_fit"] = "life_fit"
    classes: list[ClassFit]
    """Empty unless units have an `asset_class`."""

    def tables(self) -> list[SummaryTable]:
        columns = ["Fit", "Mean (years)", "SD (years)", "Parameters (95 % interval)", "AIC"]
        fleets: list[tuple[str, FleetFit]] = [("Whole fleet", self), *((f"Class {c.id}", c) for c in self.classes)]
        steps: list[list[Cell]] = [[s.age_years, s.exposed, s.retired, s.survival] for s in self.kaplan_meier]
        return [
            *(SummaryTable(title, columns, [_row(fit) for fit in fleet.fits]) for title, fleet in fleets),
            SummaryTable("Kaplan-Meier curve", ["Age (years)", "Exposed", "Retired", "Survival"], steps),
        ]


def _row(fit: Fit) -> list[Cell]:
    parameters = [
        f"{name} {figure(getattr(fit, name))} ({' to '.join('open' if end is None else figure(end) for end in ends)})"
        for name, ends in fit.intervals.items()
    ]
    return [fit.id, fit.mean_years, fit.sd_years, "\n".join(parameters), fit.aic]
