"""Calculation of `life_fit`."""

from gridworth_core.lifetime.fit_results import FleetFit
from gridworth_core.lifetime.fitting import FleetFitter
from gridworth_core.messages.formatting import figure
from gridworth_core.phrases import counted
from gridworth_core.results import Provenance
from gridworth_core.studies.life_fit.result import ClassFit, LifeFitResult
from gridworth_core.studies.life_fit.study import LifeFitStudy
from gridworth_core.studies.steps import Tally, Unsplit

_LONGEST_CREDIBLE_YEARS = 300


class LifeFit(Unsplit):
    def __init__(self, study: LifeFitStudy) -> None:
        self._fleet = study.fleet()

    def finish(self, done: Tally) -> LifeFitResult:
        whole, warnings = FleetFitter(self._fleet).fits()
        classes = []
        for name, members in self._fleet.classes().items():
            if name is not None:
                report, remarks = FleetFitter(members).fits()
                classes.append(ClassFit(id=name, **dict(report)))
                warnings += [f"Class {name}: {remark}" for remark in remarks]
        return LifeFitResult(
            summary=_summary(whole), warnings=warnings, provenance=Provenance(), classes=classes, **dict(whole)
        )


def _summary(fleet: FleetFit) -> str:
    records = f"{fleet.retired_count:,} of {counted(fleet.unit_count, 'unit')} retired"
    best = next((fit for fit in fleet.fits if fit.id == fleet.best_fit), None)
    if best is not None:
        if best.mean_years is None or best.sd_years is None:
            return f"With {records}, the best fit is {best.id}, but it is too wide to give a mean life."
        if any(None in ends for ends in best.intervals.values()) or best.mean_years > _LONGEST_CREDIBLE_YEARS:
            return (
                f"With {records}, the best fit is {best.id}, but the records do not bound the life: do not rely on it."
            )
        return (
            f"With {records}, the best fit is {best.id}: a mean life of {figure(best.mean_years, 3)} years "
            f"with a standard deviation of {figure(best.sd_years, 3)}."
        )
    sentence = f"With {records}, no life distribution can be fitted by likelihood."
    if fleet.retirement_rate_ci95:
        sentence += (
            f" Over {figure(fleet.exposure_years)} unit-years the yearly retirement rate was at most "
            f"{figure(fleet.retirement_rate_ci95[1], 2)} (upper end of its 95 % interval); that says nothing of "
            "greater ages."
        )
    return sentence
