"""The health of a study's assets: today, in the years ahead, and once renewed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.health.assessment import Assessment, Effect, assess
from gridworth_core.health.calibration import Calibration, calibrate, calibration_warnings
from gridworth_core.health.classes import classes_of
from gridworth_core.health.curves import HealthCurves, score_by_age
from gridworth_core.health.input_warnings import input_warnings
from gridworth_core.health.model import HealthColumns, HealthStudy
from gridworth_core.health.records import Records
from gridworth_core.health.tables import Modifier
from gridworth_core.messages.message import Message


class HealthScores:
    """Arrays have a place for every row, and `rows` are places. A row with no health class never fails here.

    Failures are functional ones, calibrated and for the whole length; `catastrophic_share` of them are deaths.
    `years` is one list of times for all the rows asked for, or a row of times for each.
    """

    def __init__(
        self,
        study: HealthStudy,
        rows: Sequence[HealthColumns],
        ages_years: Sequence[float] | Floats,
        lengths_km: Sequence[float | None] | Floats,
        *,
        unbuilt: int = 0,
    ) -> None:
        """The last `unbuilt` rows are only planned, so they have no record to calibrate to or to miss."""
        self._built = len(rows) - unbuilt
        self._study, self._rows, self._records, classes = study, rows, Records(study), classes_of(study)
        self.assessments: dict[int, Assessment] = {}
        members = defaultdict[str, list[int]](list)
        for number, row in enumerate(rows):
            if row.health_class is not None:
                constants, age = classes[row.health_class], float(ages_years[number])
                records = self._records.of(row, constants, age)
                self.assessments[number] = assess(row, constants, records, age, study.observed_year)
                members[row.health_class].append(number)
        self.members: dict[str, Ints] = {name: np.array(numbers) for name, numbers in members.items()}
        """The rows of each class in use."""
        self.scored: Bools = np.array([row.health_class is not None for row in rows], dtype=bool)
        self.catastrophic_share, k, self._size = np.zeros((3, len(rows)))
        for name, numbers in self.members.items():
            self._size[numbers] = [lengths_km[n] for n in members[name]] if classes[name].per_km else 1.0
            self.catastrophic_share[numbers] = classes[name].catastrophic_share
            k[numbers] = classes[name].k_percent / 100 * self._size[numbers]

        numbers_by_part = np.tile([0.0, 1.0, 1.0, *Modifier()], (len(rows), 2, 1))
        for number, assessment in self.assessments.items():
            numbers_by_part[number] = [
                (part.age_years, part.expected_life_years, part.new_life_years, *part.modifier())
                for part in assessment.parts
            ]
        self._ages, self._lives, self._new_lives = np.moveaxis(numbers_by_part[..., :3], -1, 0)
        uncalibrated = HealthCurves.of(self._ages, self._lives, numbers_by_part[..., 3:], k)

        self.calibrations = list(self._calibrations(uncalibrated))
        self.calibrated: Bools = np.zeros(len(rows), dtype=bool)
        factor, self.interval_multipliers = np.ones(len(rows)), np.ones((2, len(rows)))
        """Take each row's failures to the low and the high end of its calibration's interval; 1 if it has none."""
        for each in self.calibrations:
            numbers = self.members[each.health_class]
            self.calibrated[numbers], factor[numbers] = True, each.factor
            self.interval_multipliers[:, numbers] = np.array(each.factor_ci95)[:, None] / each.factor
        self.curves = replace(uncalibrated, k=k * factor)
        self.today: Floats = np.where(self.scored, self.curves.score.max(axis=1), np.nan)
        """Each row's score; NaN if it has none. Likewise the next two."""
        self.expected_life_years: Floats = np.where(self.scored, self._lives[:, 0], np.nan)
        self.new_expected_life_years: Floats = np.where(self.scored, self._new_lives[:, 0], np.nan)

    def _calibrations(self, curves: HealthCurves) -> Iterator[Calibration]:
        for record in self._study.failure_counts:
            if (rows := self.members.get(record.health_class)) is None:
                continue
            rows = rows[rows < self._built]
            in_service = np.minimum(self._ages[rows, 0], record.years)
            expected = curves[rows].earlier(in_service).failures(in_service[:, None]).sum()
            if record.counted == "catastrophic":
                expected *= self.catastrophic_share[rows[0]]
            if record.fleet_size:
                expected *= record.fleet_size / self._size[rows].sum()
            yield calibrate(record, float(expected))

    def failures(self, rows: Ints, years: Floats) -> Floats:
        """Expected from today until each time."""
        return self.curves[rows].failures(years)

    def new_curves(self, rows: Ints) -> HealthCurves:
        """Of a like unit with the same location and duty, from its installation."""
        lives = self._new_lives[rows]
        return HealthCurves.of(0 * lives, lives, np.array(Modifier()), self.curves.k[rows])

    def new_failures(self, rows: Ints, years: Floats) -> Floats:
        return self.new_curves(rows).failures(years)

    def refurbished_curves(self, rows: Ints, at_years: Floats | float, years_off: Floats | float) -> HealthCurves:
        """From the refurbishment, which clears all findings but the make's reliability and `refurbishment_keeps`."""
        ages = np.maximum(self._ages[rows] + np.reshape(np.subtract(at_years, years_off), (-1, 1)), 0)
        return HealthCurves.of(ages, self._lives[rows], self._kept_modifiers[rows], self.curves.k[rows])

    def refurbished_failures(
        self, rows: Ints, years: Floats, at_years: Floats | float, years_off: Floats | float
    ) -> Floats:
        """`years` count from the refurbishment."""
        return self.refurbished_curves(rows, at_years, years_off).failures(years)

    @cached_property
    def _kept_modifiers(self) -> Floats:
        modifiers = np.tile(np.array(Modifier()), (len(self._rows), 2, 1))
        for number, assessment in self.assessments.items():
            kept = self._rows[number].refurbishment_keeps or ()
            modifiers[number] = [part.modifier(kept) for part in assessment.parts]
        return modifiers

    def decided_by(self) -> dict[int, tuple[str, Effect]]:
        """For each scored row: the input that set today's score, and how."""
        by_age, worse = score_by_age(self._ages, self._lives).tolist(), self.curves.score.argmax(axis=1).tolist()
        found = {}
        for number, assessment in self.assessments.items():
            part = worse[number]
            name, effect = assessment.parts[part].decided_by(by_age[number][part])
            found[number] = name or ("age", "tapchanger_age")[part], effect
        return found

    def uncalibrated_classes(self) -> list[str]:
        """Those in use whose rates are still the method's."""
        own = {row.id for row in self._study.health_classes if row.k_percent}
        return [name for name, rows in self.members.items() if not self.calibrated[rows[0]] and name not in own]

    def warnings(self) -> Iterator[Message]:
        yield from calibration_warnings(self.calibrations, self.uncalibrated_classes())
        built = {number: each for number, each in self.assessments.items() if number < self._built}
        yield from input_warnings(self._study, self._rows, built)
        yield from self._records.warnings()

    def death_warnings(self) -> Iterator[Message]:
        """For a study in which a catastrophic failure ends an asset's life."""
        long = [n for n, each in self.assessments.items() if each.constants.per_km and self.catastrophic_share[n] > 0.1]
        if long:
            yield Message.caution(
                "health_failure_ends_whole_length",
                "A catastrophic failure anywhere along {ids} counts as the death of its whole length. If you would "
                "mend a section instead, lower its class's catastrophic_share in health_classes.",
                ids=[self._rows[number].id for number in long],
            )
