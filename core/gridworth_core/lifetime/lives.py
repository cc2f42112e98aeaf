"""Which life distribution each asset follows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.inputs.faults import Fault
from gridworth_core.lifetime.assets import AgeingAsset, AgeingStudy
from gridworth_core.lifetime.fit_results import FitName, LifeUsed
from gridworth_core.lifetime.fitting import FleetFitter
from gridworth_core.lifetime.survival import LifeCurve
from gridworth_core.phrases import counted, listed

_IMPLAUSIBLE_SURVIVAL = 1e-4


@dataclass(frozen=True)
class _Source:
    curve: LifeCurve | None
    name: FitName | None
    fitter: FleetFitter | None = None


class Lives:
    """Lives by asset class; the class None is the general life."""

    def __init__(self, study: AgeingStudy) -> None:
        self._study = study
        self.stated = {name: life for name, life in [(None, study.life), *study.life_by_class.items()] if life}
        self.fleets = study.fleet_records().classes()
        self._sources: dict[str | None, _Source] = {}

    def class_of(self, asset: AgeingAsset) -> str | None:
        return asset.asset_class if asset.asset_class in self.stated or asset.asset_class in self.fleets else None

    def classes_used(self) -> list[str | None]:
        used = dict.fromkeys(map(self.class_of, self._study.assets))
        return [name for name in used if name in self.stated or name in self.fleets]

    def source(self, name: str | None) -> _Source:
        if name in self.stated:
            return _Source(LifeCurve.stated(self.stated[name]), self.stated[name].distribution)
        if name not in self._sources:
            fitter, wanted = FleetFitter(self.fleets[name]), self._study.fleet_distribution
            fit = fitter.best if wanted == "best" else wanted
            self._sources[name] = _Source(fitter.curves.get(fit) if fit else None, fit, fitter)
        return self._sources[name]

    def _curve(self, asset: AgeingAsset) -> LifeCurve:
        curve = self.source(self.class_of(asset)).curve
        assert curve is not None
        return curve

    def ageing_unavailability(self, horizon_years: float) -> Floats:
        keys = [(self._curve(asset), self._study.age_years(asset)) for asset in self._study.assets]
        known = {(curve, age): curve.ageing_unavailability(age, horizon_years) for curve, age in set(keys)}
        return np.array([known[key] for key in keys])

    def chance_of_death(self, horizon_years: float) -> Floats:
        """Of each asset, within the horizon."""
        assets = self._study.assets
        return np.array([self._curve(a).chance_of_death(self._study.age_years(a), horizon_years) for a in assets])

    def used(self) -> tuple[list[LifeUsed], list[str]]:
        """The lives used, and warnings about them."""
        used, warnings = [], []
        for name in self.classes_used():
            source, fleet = self.source(name), None
            assert source.curve is not None and source.name is not None
            if source.fitter:
                fleet, remarks = source.fitter.fits()
                label = f"Fleet class {name}" if name else "Fleet"
                warnings.append(
                    f"{label}: the life rests on {counted(fleet.retired_count, 'retirement')}. Its uncertainty is in "
                    "lives[].fleet.fits, and is not part of any std_error."
                )
                warnings += [f"{label}: {remark}" for remark in remarks]
            parameters = source.curve.parameters()
            used.append(LifeUsed(asset_class=name, distribution=source.name, parameters=parameters, fleet=fleet))
        return used, warnings + list(self._warnings())

    def _warnings(self) -> Iterator[str]:
        study, classes = self._study, (self.stated.keys() | self.fleets.keys()) - {None}
        if unused := sorted(map(str, classes - set(self.classes_used()))):
            yield f"No asset belongs to these classes, so their lives are not used: {listed(unused)}."
        if classes and (general := [a.id for a in study.assets if a.asset_class and not self.class_of(a)]):
            yield f"The class of these assets has no life of its own, so they take the general one: {listed(general)}."
        floor = np.log(_IMPLAUSIBLE_SURVIVAL)
        if old := [a.id for a in study.assets if self._curve(a).log_survival(np.array(study.age_years(a))) < floor]:
            yield (
                f"Fewer than 1 unit in {1 / _IMPLAUSIBLE_SURVIVAL:,.0f} reaches the age of {listed(old)} under the "
                "life used; check that it describes them."
            )


def life_faults(study: AgeingStudy) -> Iterator[Fault]:
    lives, record_faults = Lives(study), list(study.fleet_records().faults("fleet", "fleet unit"))
    yield from record_faults
    if not lives.stated and not lives.fleets:
        yield Fault(
            ("life",), "give the assets' life: as life, as life_by_class, or as a fleet to fit it to", "missing"
        )
        return
    for name in lives.stated:
        if name in lives.fleets:
            at = ("life_by_class", name) if name else ("life",)
            yield Fault(at, f"{'.'.join(at)} is stated, and the fleet has rows to fit it from; give only one")
    if None not in lives.stated and None not in lives.fleets:
        known = listed([*lives.stated, *lives.fleets])
        for index, asset in enumerate(study.assets):
            if lives.class_of(asset) is None:
                cause = (
                    f"asset_class '{asset.asset_class}' has no life" if asset.asset_class else "give its asset_class"
                )
                message = f"asset {asset.id}: {cause}; there are lives for {known}, and no general one"
                yield Fault(("assets", index, "asset_class"), message, "unknown_reference")
    for name in [] if record_faults else lives.classes_used():
        if (source := lives.source(name)).curve is None and source.fitter:
            reason = source.fitter.why_missing(study.fleet_distribution)
            yield Fault(("fleet",), f"fleet{f' class {name}' if name else ''}: {reason}; state the life instead")
