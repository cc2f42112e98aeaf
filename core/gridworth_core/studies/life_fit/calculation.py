"""Calculation of `life_fit`."""

from gridworth_core.lifetime.fit_results import FleetFit
from gridworth_core.lifetime.fitting import FleetFitter
from gridworth_core.messages.message import Message, Word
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
                fits, remarks = FleetFitter(members).fits()
                classes.append(ClassFit(id=name, **dict(fits)))
                warnings += [remark.at(Word("Class {name}", name=name)) for remark in remarks]
        return LifeFitResult(
            summary=_summary(whole), warnings=warnings, provenance=Provenance(), classes=classes, **dict(whole)
        )


def _summary(fleet: FleetFit) -> Message:
    counts = {"retired": fleet.retired_count, "units": fleet.unit_count}
    best = next((fit for fit in fleet.fits if fit.id == fleet.best_fit), None)
    if best is None:
        none = Message.finding(
            "no_likelihood_fit",
            "With {retired:,} of {units:unit|units} retired, no life distribution can be fitted by likelihood.",
            **counts,
        )
        return Message.sentences(none, _retirement_rate(fleet))
    if best.mean_years is None or best.sd_years is None:
        return Message.finding(
            "best_life_fit_too_wide",
            "With {retired:,} of {units:unit|units} retired, the best fit is {fit}, but it is too wide to give a mean "
            "life.",
            **counts,
            fit=Word(best.id),
        )
    if any(None in ends for ends in best.intervals.values()) or best.mean_years > _LONGEST_CREDIBLE_YEARS:
        return Message.finding(
            "best_life_fit_unbounded",
            "With {retired:,} of {units:unit|units} retired, the best fit is {fit}, but the records do not bound the "
            "life: do not rely on it.",
            **counts,
            fit=Word(best.id),
        )
    return Message.finding(
        "best_life_fit",
        "With {retired:,} of {units:unit|units} retired, the best fit is {fit}: a mean life of {mean_years:figure3} "
        "years with a standard deviation of {sd_years:figure3}.",
        **counts,
        fit=Word(best.id),
        mean_years=best.mean_years,
        sd_years=best.sd_years,
    )


def _retirement_rate(fleet: FleetFit) -> Message | None:
    if not fleet.retirement_rate_ci95:
        return None
    return Message.finding(
        "retirement_rate_bound",
        "Over {exposure_years:figure} unit-years the yearly retirement rate was at most {rate_per_year:figure2} (upper "
        "end of its 95 % interval); that says nothing of greater ages.",
        exposure_years=fleet.exposure_years,
        rate_per_year=fleet.retirement_rate_ci95[1],
    )
