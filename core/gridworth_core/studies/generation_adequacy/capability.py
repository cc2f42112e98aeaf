"""How much load can be carried: thanks to one resource, and within a target.

Without storage both are found exactly. With it, evenly spaced trial loads are simulated on the same outages, and the
answer is interpolated between two of them.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.results import Estimate
from gridworth_core.sampling.batches import Figures, estimates_from
from gridworth_core.studies.generation_adequacy.model import AdequacySystem, SensitivityCase

_TRIAL_LOADS, _HALVINGS = 9, 34


def _bisect(holds: Callable[[float], bool], most: float) -> float:
    """The greatest amount, from 0 to `most`, for which something holds."""
    low, high = most * holds(most), most
    for _ in range(_HALVINGS * (low < high)):
        low, high = ((low + high) / 2, high) if holds((low + high) / 2) else (low, (low + high) / 2)
    return low


def _interpolate_load(loads_mw: Floats, lole: Figures, wanted: Figures, years: int) -> Estimate | None:
    """LOLE grows about exponentially with load, so its logarithm is taken as straight between trial loads.

    The error includes half the distance to where the neighbouring stretches point, which shows how far from straight.
    """
    if not len(above := np.flatnonzero(lole.values > wanted.values)) or not above[0]:
        return Estimate.exact(loads_mw[0 if len(above) else -1]) if wanted.values else None
    top, (bottom_mw, top_mw) = int(above[0]), loads_mw[above[0] - 1 : above[0] + 1]
    width = top_mw - bottom_mw

    def crossing(upper: int) -> Figures | None:
        if not 0 < upper < len(loads_mw) or not 0 < lole.values[upper - 1] < lole.values[upper]:
            return None
        low, high, goal = (
            Figures(np.log(x.values), x.pulls / x.values) for x in (lole[upper - 1], lole[upper], wanted)
        )
        return Figures.exact(loads_mw[upper - 1]) + (goal - low) / (high - low) * float(width)

    if not wanted.values:
        return None
    if (found := crossing(top)) is None:  # nothing is lost at the lower load, so the answer is anywhere between
        return estimates_from(np.array([bottom_mw + width / 2]), np.array([width / 12**0.5]), years, 0.0)[0]
    others = [np.clip(other.values, bottom_mw, top_mw) for other in map(crossing, (top - 1, top + 1)) if other]
    interpolation_error = max(abs(other - found.values) for other in others) / 2 if others else width / 12**0.5
    return estimates_from(
        np.array([found.values]), np.array([np.hypot(found.std_errors(years), interpolation_error)]), years, 0.0
    )[0]


class CapabilitySearch:
    def __init__(self, model: AdequacySystem) -> None:
        self._model, self._study = model, model.study

    def _exact_factor(self, reserve_mw: float) -> float:
        model, target = self._model, self._study.lole_target_hours or 0.0
        most = 100 * (model.system.margin_mw + model.load_mw + reserve_mw).max() / (model.load_mw.max() or 1.0)
        return _bisect(
            lambda x: (
                model.exact.lole_hours(model.system_of(SensitivityCase(load_factor=x)).margin_mw + reserve_mw) <= target
            ),
            most,
        )

    @cached_property
    def _factors(self) -> Floats:
        """Storage does no less than nothing, and no more than firm capacity of its power."""
        return np.linspace(
            self._exact_factor(0), self._exact_factor(sum(s.power_mw for s in self._study.storage)), _TRIAL_LOADS
        )

    def _added_loads_mw(self, name: str) -> Floats:
        return np.linspace(0, self._model.size_mw(name), _TRIAL_LOADS)

    @cached_property
    def cases(self) -> list[SensitivityCase]:
        """To be simulated."""
        if not self._study.storage:
            return []
        found = (
            [SensitivityCase(load_factor=factor) for factor in self._factors.tolist()]
            if self._study.lole_target_hours
            else []
        )
        for name in self._study.elcc_of:
            found += [
                SensitivityCase(name),
                *(SensitivityCase(more_load_mw=more) for more in self._added_loads_mw(name).tolist()),
            ]
        return list(dict.fromkeys(found))

    def _sampled(self, lole: Figures, cases: list[SensitivityCase]) -> Figures:
        return lole[[self.cases.index(case) for case in cases]]

    def elcc_mw(self, name: str, lole: Figures, years: int) -> Estimate | None:
        """The steady load that it lets the system add at the LOLE that the system would have without it."""
        model = self._model
        if self.cases:
            by_load = self._sampled(
                lole, [SensitivityCase(more_load_mw=more) for more in self._added_loads_mw(name).tolist()]
            )
            return _interpolate_load(
                self._added_loads_mw(name), by_load, self._sampled(lole, [SensitivityCase(name)])[0], years
            )
        without = model.system_of(SensitivityCase(name))
        wanted = model.convolution_of(without).lole_hours(without.margin_mw) * (1 + 1e-10)
        if not 0 < wanted < self._study.year_hours():
            return None
        return Estimate.exact(
            _bisect(lambda more: model.exact.lole_hours(model.system.margin_mw - more) <= wanted, model.size_mw(name))
        )

    def peak_mw(self, lole: Figures, years: int) -> Estimate | None:
        target, peak_mw = self._study.lole_target_hours, self._study.peak_mw
        if target is None or target >= self._study.year_hours():
            return None
        if self.cases:
            by_load = self._sampled(lole, [SensitivityCase(load_factor=each) for each in self._factors.tolist()])
            found = _interpolate_load(self._factors * peak_mw, by_load, Figures.exact(target), years)
        else:
            found = Estimate.exact(self._exact_factor(0) * peak_mw)
        return found if found and found.value > 1e-6 * peak_mw else None
