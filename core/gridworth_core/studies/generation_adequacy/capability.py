"""How much load can be carried: thanks to one resource, and within a target.

Without storage both are found exactly. With it, a ladder of loads is simulated on the same outages, and the answer is
read off between two rungs.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.sampling.batches import Figures
from gridworth_core.studies.generation_adequacy.model import AdequacySystem, Version

_RUNGS, _HALVINGS = 9, 34


def _greatest(holds: Callable[[float], bool], most: float) -> float:
    """The greatest amount, from 0 to `most`, for which something holds."""
    low, high = most * holds(most), most
    for _ in range(_HALVINGS * (low < high)):
        low, high = ((low + high) / 2, high) if holds((low + high) / 2) else (low, (low + high) / 2)
    return low


def _read_off(rungs: Floats, lole: Figures, wanted: Figures) -> Figures | None:
    """LOLE grows about exponentially with load, so its logarithm is taken as straight between rungs."""
    if not len(above := np.flatnonzero(lole.values > wanted.values)) or not above[0]:
        return Figures.exact(rungs[0 if len(above) else -1]) if wanted.values else None
    low, high, width = lole[above[0] - 1], lole[above[0]], rungs[above[0]] - rungs[above[0] - 1]
    if low.values > 0:
        low, high, wanted = (Figures(np.log(x.values), x.pulls / x.values) for x in (low, high, wanted))
    return (
        Figures.exact(rungs[above[0] - 1]) + (wanted - low) / (high - low) * width
        if high.values != wanted.values
        else None
    )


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

    def elcc_mw(self, name: str, lole: Figures) -> Figures | None:
        """The steady load that it lets the system add at the LOLE that the system would have without it."""
        model = self._model
        if self.versions:
            rungs = self._sampled(lole, [Version(more_load_mw=more) for more in self._ladder(name).tolist()])
            return _read_off(self._ladder(name), rungs, self._sampled(lole, [Version(name)])[0])
        without = model.system_of(Version(name))
        wanted = model.convolution_of(without).lole_hours(without.margin_mw) * (1 + 1e-10)
        if not 0 < wanted < self._study.year_hours():
            return None
        return Figures.exact(
            _greatest(lambda more: model.exact.lole_hours(model.system.margin_mw - more) <= wanted, model.size_mw(name))
        )

    def peak_mw(self, lole: Figures) -> Figures | None:
        target = self._study.lole_target_hours
        if target is None or target >= self._study.year_hours():
            return None
        factor: Figures | None = Figures.exact(self._factors[0] if self.versions else self._exact_factor(0))
        if self.versions:
            rungs = self._sampled(lole, [Version(load_factor=each) for each in self._factors.tolist()])
            factor = _read_off(self._factors, rungs, Figures.exact(target))
        return factor * self._study.peak_mw if factor and factor.values > 1e-6 else None
