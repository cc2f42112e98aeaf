"""The shrunk rates of all the components of a log."""

from functools import cached_property

import numpy as np

from gridworth_core.arrays import Floats, Ints, group_by
from gridworth_core.outages.shrinkage import fit_group_rates


class ComponentRates:
    """Arrays are by component. One whose size is NaN is taken to be of its group's mean size."""

    def __init__(self, counts: Floats, sizes: Floats, group: Ints, group_count: int, years: float) -> None:
        self._counts, self._years, self.sizes = counts, years, sizes.copy()
        start, order = group_by(group, group_count)
        self._members = [order[start[number] : start[number + 1]] for number in range(group_count)]
        self.per_year, self.at_group_rate = np.zeros((2, len(counts)))
        self.fits = {}
        for number, members in enumerate(self._members):
            if len(members):
                unknown = np.isnan(sizes[members])
                self.sizes[members[unknown]] = 1.0 if unknown.all() else sizes[members[~unknown]].mean()
                size = self.sizes[members]
                fit = self.fits[number] = fit_group_rates(counts[members], size * years)
                self.per_year[members] = fit.shrunk(counts[members], size * years) * size
                self.at_group_rate[members] = fit.mean * size

    @cached_property
    def ci95(self) -> Floats:
        """Of `per_year`, with a row for each component."""
        found = np.zeros((len(self.sizes), 2))
        for number, fit in self.fits.items():
            members = self._members[number]
            size = self.sizes[members]
            found[members] = fit.intervals(self._counts[members], size * self._years) * size[:, None]
        return found
