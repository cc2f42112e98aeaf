"""How much load can be carried: thanks to one resource, and within a target.

Without storage both are found exactly. With it, a ladder of loads is simulated on the same outages, and the answer is
read off between two rungs.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.results import Estimate
from gridworth_core.sampling.batches import Figures, estimates_from
from gridworth_core.studies.generation_adequacy.model import AdequacySystem, Version

_RUNGS, _HALVINGS = 9, 34


def _greatest(holds: Callable[[float], bool], most: float) -> float:
    """The greatest amount, from 0 to `most`, for which something holds."""
    low, high = most * holds(most), most
    for _ in range(_HALVINGS * (low < high)):
        low, high = ((low + high) / 2, high) if holds((low + high) / 2) else (low, (low + high) / 2)
    return low


def _read_off(rungs: Floats, lole: Figures, wanted: Figures, years: int) -> Estimate | None:
    """LOLE grows about exponentially with load, so its logarithm is taken as straight between rungs.

    The error includes half the distance to where the neighbouring stretches point, which shows how far from straight.
    """
    if not len(above := np.flatnonzero(lole.values > wanted.values)) or not above[0]:
        return Estimate.exact(rungs[0 if len(above) else -1]) if wanted.values else None
    top, (bottom_mw, top_mw) = int(above[0]), rungs[above[0] - 1 : above[0] + 1]
    width = top_mw - bottom_mw

    def along(upper: int) -> Figures | None:
        if not 0 < upper < len(rungs) or not 0 < lole.values[upper - 1] < lole.values[upper]:
            return None
        low, high, goal = (
            Figures(np.log(x.values), x.pulls / x.values) for x in (lole[upper - 1], lole[upper], wanted)
        )
        return Figures.exact(rungs[upper - 1]) + (goal - low) / (high - low) * float(width)

    if not wanted.values:
        return None
    if (found := along(top)) is None:  # nothing is lost at the lower rung, so the answer is anywhere between
        return estimates_from(np.array([bottom_mw + width / 2]), np.array([width / 12**0.5]), years, 0.0)[0]
    others = [np.clip(other.values, bottom_mw, top_mw) for other in map(along, (top - 1, top + 1)) if other]
    doubt = max(abs(other - found.values) for other in others) / 2 if others else width / 12**0.5
    return estimates_from(np.array([found.values]), np.array([np.hypot(found.std_errors(years), doubt)]), years, 0.0)[0]


class Capability:
    def __init__(self, model: AdequacySystem) -> None:
        self._model, self._study = model, model.study

    def _exact_factor(self, reserve_mw: float) -> float:
        model, target = self._model, self._study.lole_target_hours or 0.0
        most = 100 * (model.system.margin_mw + model.load_mw + reserve_mw).max() / (model.load_mw.max() or 1.0)
        return _greatest(
            lambda x: model.exact.lole_hours(model.system_of(Version(load_factor=x)).margin_mw + reserve_mw) <= target,
            most,
        )

    @cached_property
    def _factors(self) -> Floats:
        """Storage does no less than nothing, and no more than firm capacity of its power."""
        return np.linspace(
            self._exact_factor(0), self._exact_factor(sum(s.power_mw for s in self._study.storage)), _RUNGS
        )

    def _ladder(self, name: str) -> Floats:
        return np.linspace(0, self._model.size_mw(name), _RUNGS)

    @cached_property
    def versions(self) -> list[Version]:
        """To be simulated."""
        if not self._study.storage:
            return []
        found = (
            [Version(load_factor=factor) for factor in self._factors.tolist()] if self._study.lole_target_hours else []
        )
        for name in self._study.elcc_of:
            found += [Version(name), *(Version(more_load_mw=more) for more in self._ladder(name).tolist())]
        return list(dict.fromkeys(found))

    def _sampled(self, lole: Figures, versions: list[Version]) -> Figures:
        return lole[[self.versions.index(version) for version in versions]]

    def elcc_mw(self, name: str, lole: Figures, years: int) -> Estimate | None:
        """The steady load that it lets the system add at the LOLE that the system would have without it."""
        model = self._model
        if self.versions:
            rungs = self._sampled(lole, [Version(more_load_mw=more) for more in self._ladder(name).tolist()])
            return _read_off(self._ladder(name), rungs, self._sampled(lole, [Version(name)])[0], years)
        without = model.system_of(Version(name))
        wanted = model.convolution_of(without).lole_hours(without.margin_mw) * (1 + 1e-10)
        if not 0 < wanted < self._study.year_hours():
            return None
        return Estimate.exact(
            _greatest(lambda more: model.exact.lole_hours(model.system.margin_mw - more) <= wanted, model.size_mw(name))
        )

    def peak_mw(self, lole: Figures, years: int) -> Estimate | None:
        target, peak_mw = self._study.lole_target_hours, self._study.peak_mw
        if target is None or target >= self._study.year_hours():
            return None
        if self.versions:
            rungs = self._sampled(lole, [Version(load_factor=each) for each in self._factors.tolist()])
            found = _read_off(self._factors * peak_mw, rungs, Figures.exact(target), years)
        else:
            found = Estimate.exact(self._exact_factor(0) * peak_mw)
        return found if found and found.value > 1e-6 * peak_mw else None
