"""What follows from the register alone."""

from functools import cached_property

import numpy as np

from gridworth_core.health.scores import HealthScores
from gridworth_core.lifetime.lives import Lives
from gridworth_core.outages.log import Amount, OutageLog
from gridworth_core.studies.investment_plan.assets.asset_base import AssetBase, spare_counts
from gridworth_core.studies.investment_plan.assets.failures import FailureModels
from gridworth_core.studies.investment_plan.assets.jobs import Jobs
from gridworth_core.studies.investment_plan.assets.logged_rates import LoggedRates, log_study_of
from gridworth_core.studies.investment_plan.assets.register import Register


class Utility:
    def __init__(self, register: Register, log: OutageLog | None = None) -> None:
        """A caller that has parsed the log already may pass it."""
        self.register, self.study, self.lives = register, register.study, Lives(register.study)
        self.logged = LoggedRates(register, log or OutageLog(log_study_of(register))) if self.study.events else None
        if self.logged:
            self._fill_consequences(self.logged)

    def _fill_consequences(self, logged: LoggedRates) -> None:
        """Those that the register lacks."""
        fields: tuple[Amount, ...] = ("interrupted_mw", "customers")
        for field in fields:
            means = logged.consequence(field)
            for number in np.flatnonzero(~np.isnan(means)).tolist():
                self.register.data[number].setdefault(field, float(means[number]))

    @cached_property
    def health(self) -> HealthScores:
        rows, column = self.register.health_rows, self.register.column
        return HealthScores(self.study, rows, column("age_years"), column("length_km"), unbuilt=len(self.study.builds))

    @cached_property
    def failures(self) -> FailureModels:
        return FailureModels(self.register, self.logged, self.lives, self.health)

    @cached_property
    def jobs(self) -> Jobs:
        return Jobs(self.register, spare_counts(self.register, self.failures))

    @cached_property
    def base(self) -> AssetBase:
        return AssetBase(self.register, self.failures, self.jobs)

    def with_outlook(self, outlook: int) -> AssetBase:
        """With shorter lives and higher rates for -1, and the opposite for 1."""
        return (
            AssetBase(
                self.register, FailureModels(self.register, self.logged, self.lives, self.health, outlook), self.jobs
            )
            if outlook
            else self.base
        )
