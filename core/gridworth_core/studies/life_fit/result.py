"""Result of `life_fit`."""

from typing import Literal

from gridworth_core.lifetime.fit_results import Fit, FleetFit
from gridworth_core.messages.message import Word
from gridworth_core.results import Cell, Result, SummaryTable, percent, word


class ClassFit(FleetFit):
    """The fits of one asset class on its own."""

    id: str


class LifeFitResult(FleetFit, Result):
    """Life distributions of the whole fleet, and of each class in it."""

    kind: Literal["life_fit"] = "life_fit"
    classes: list[ClassFit]
    """Empty unless units have an `asset_class`."""

    def tables(self) -> list[SummaryTable]:
        columns = ["Fit", "Mean (years)", "SD (years)", "AIC", "Parameter", "Value", "95 % from", "95 % to"]
        fleets: list[tuple[str, FleetFit]] = [("Whole fleet", self)]
        fleets += [(Word("Class {name}", name=each.id), each) for each in self.classes]
        steps: list[list[Cell]] = [[s.age_years, s.exposed, s.retired, percent(s.survival)] for s in self.kaplan_meier]
        return [
            *(
                SummaryTable(title, columns, [row for fit in fleet.fits for row in _rows(fit)])
                for title, fleet in fleets
            ),
            SummaryTable("Kaplan-Meier curve", ["Age (years)", "Exposed", "Retired", "Surviving (%)"], steps),
        ]


def _rows(fit: Fit) -> list[list[Cell]]:
    parameters: list[list[Cell]] = [
        [word(name), getattr(fit, name), *(Word("open") if end is None else end for end in ends)]
        for name, ends in fit.intervals.items()
    ]
    first, *others = parameters or [[None] * 4]
    return [
        [word(fit.id), fit.mean_years, fit.sd_years, fit.aic, *first],
        *([None, None, None, None, *row] for row in others),
    ]
