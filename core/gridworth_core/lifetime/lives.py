"""Which life distribution each asset follows."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.lifetime.assets import AgeingAsset, AgeingStudy
from gridworth_core.lifetime.fit_results import FitName, LifeUsed
from gridworth_core.lifetime.fitting import FleetFitter
from gridworth_core.lifetime.survival import LifeCurve
from gridworth_core.messages.message import Message, Word

_IMPLAUSIBLE_SURVIVAL = 1e-4


@dataclass(frozen=True)
class LifeSource:
    """A class's life: as stated, or from its fitter. A fit that does not exist has no curve."""

    curve: LifeCurve | None
    name: FitName | None
    fitter: FleetFitter | None = None


class Lives:
    """Lives by asset class; the class None is the general life."""

    def __init__(self, study: AgeingStudy) -> None:
        self._study = study
        self.stated = {name: life for name, life in [(None, study.life), *study.life_by_class.items()] if life}
        self.fleets = study.fleet_records().classes()
        self._sources: dict[str | None, LifeSource] = {}

    def of(self, assets: Sequence[AgeingAsset]) -> "Lives":
        """For some of the assets alone. No fleet is fitted again."""
        lives = copy.copy(self)
        lives._study = self._study.model_copy(update={"assets": assets})
        return lives

    def class_of(self, asset: AgeingAsset) -> str | None:
        return asset.asset_class if asset.asset_class in self.stated or asset.asset_class in self.fleets else None

    def classes_used(self) -> list[str | None]:
        used = dict.fromkeys(map(self.class_of, self._study.assets))
        return [name for name in used if name in self.stated or name in self.fleets]

    def source(self, name: str | None) -> LifeSource:
        if name in self.stated:
            return LifeSource(LifeCurve.stated(self.stated[name]), self.stated[name].distribution)
        if name not in self._sources:
            fitter, wanted = FleetFitter(self.fleets[name]), self._study.fleet_distribution
            fit = fitter.best if wanted == "best" else wanted
            self._sources[name] = LifeSource(fitter.curves.get(fit) if fit else None, fit, fitter)
        return self._sources[name]

    def _curve(self, asset: AgeingAsset) -> LifeCurve:
        curve = self.source(self.class_of(asset)).curve
        assert curve is not None
        return curve

    def ageing_unavailability(self, horizon_years: float, out_years: Sequence[float]) -> Floats:
        """For assets that are each out for so long after a death; the unit that follows does not age."""
        assets = zip(self._study.assets, out_years, strict=True)
        keys = [(self._curve(asset), self._study.age_years(asset), out) for asset, out in assets]

        def share(curve: LifeCurve, age: float, out: float) -> float:
            # It is out at a time if it died before then, unless that was so long before.
            rest = horizon_years - out
            back = curve.ageing_unavailability(age, rest) * rest / horizon_years if rest > 0 else 0.0
            return max(curve.ageing_unavailability(age, horizon_years) - back, 0.0)

        known = {key: share(*key) for key in set(keys)}
        return np.array([known[key] for key in keys])

    def chance_of_death(self, horizon_years: float) -> Floats:
        """Of each asset, within the horizon."""
        assets = self._study.assets
        return np.array([self._curve(a).chance_of_death(self._study.age_years(a), horizon_years) for a in assets])

    def used(self) -> tuple[list[LifeUsed], list[Message]]:
        """The lives used, and warnings about them."""
        used, warnings = [], []
        for name in self.classes_used():
            source, fleet = self.source(name), None
            assert source.curve is not None and source.name is not None
            if source.fitter:
                fleet, remarks = source.fitter.fits()
                label = Word("Fleet class {name}", name=name) if name else Word("Fleet")
                basis = Message.caution(
                    "fitted_life_uncertain",
                    "the life rests on {retirements:retirement|retirements}. Its uncertainty is in lives[].fleet.fits, "
                    "and is not part of any std_error.",
                    retirements=fleet.retired_count,
                )
                warnings += [remark.at(label) for remark in (basis, *remarks)]
            parameters = source.curve.parameters()
            used.append(LifeUsed(asset_class=name, distribution=source.name, parameters=parameters, fleet=fleet))
        return used, warnings + list(self._warnings())

    def _warnings(self) -> Iterator[Message]:
        study, classes = self._study, (self.stated.keys() | self.fleets.keys()) - {None}
        if unused := sorted(map(str, classes - set(self.classes_used()))):
            yield Message.caution(
                "life_classes_unused",
                "No asset belongs to these classes, so their lives are not used: {classes}.",
                classes=unused,
            )
        if classes and (general := [a.id for a in study.assets if a.asset_class and not self.class_of(a)]):
            yield Message.caution(
                "assets_take_general_life",
                "The class of these assets has no life of its own, so they take the general one: {ids}.",
                ids=general,
            )
        floor = np.log(_IMPLAUSIBLE_SURVIVAL)
        if old := [a.id for a in study.assets if self._curve(a).log_survival(np.array(study.age_years(a))) < floor]:
            yield Message.changes_decision(
                "assets_older_than_life_allows",
                "Fewer than 1 unit in {one_in:,} reaches the age of {ids} under the life used; check that it "
                "describes them.",
                one_in=round(1 / _IMPLAUSIBLE_SURVIVAL),
                ids=old,
            )
