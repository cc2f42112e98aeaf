"""Faults in health inputs that involve more than one field."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from gridworth_core.arrays import Floats
from gridworth_core.health.assessment import OIL_TESTS
from gridworth_core.health.classes import classes_of, grades_of
from gridworth_core.health.cnaim_2_1 import CLASSES, FAULT_HISTORY
from gridworth_core.health.model import HealthColumns, HealthStudy
from gridworth_core.health.tables import ClassConstants
from gridworth_core.inputs.faults import Fault, Location, duplicate_ids, in_row, suggestion
from gridworth_core.messages.message import Message, Word

Classes = Mapping[str, ClassConstants]


def health_faults(
    study: HealthStudy,
    rows: Sequence[HealthColumns],
    ages_years: Sequence[float] | Floats,
    lengths_km: Sequence[float | None] | Floats,
) -> Iterator[Fault]:
    """`rows` stand at `assets`. A length that is not known is None or NaN."""
    classes, noun = classes_of(study), Word("asset")
    grades = {name: grades_of(constants) for name, constants in classes.items()}
    known = {*classes, *(row.id for row in study.health_classes)}
    stated = {row.input for row in study.inspections}.union(OIL_TESTS, *grades.values())
    yield from _class_faults(study)
    yield from _grade_faults(study, grades, known)
    oldest = defaultdict[str, float](float)
    for index, row in enumerate(rows):
        if (name := row.health_class) is None:
            continue
        at = ("assets", index)
        oldest[name] = max(oldest[name], ages_years[index])
        if name in classes:
            faults = _row_faults(row, at, classes[name], grades[name], lengths_km[index])
            yield from in_row(noun, row.id, faults)
        yield from in_row(noun, row.id, _choice_faults((*at, "health_class"), name, known))
        for kept in row.refurbishment_keeps or ():
            yield from in_row(noun, row.id, _choice_faults((*at, "refurbishment_keeps"), kept, stated))
    yield from _count_faults(study, classes, known, oldest)


def _choice_faults(at: Location, given: str, choices: Collection[str]) -> Iterator[Fault]:
    if given not in choices:
        message = Message.error(
            "health_name_unknown",
            "{field} '{given}' is not one of {choices:list40}{suggestion}",
            field=at[-1],
            given=given,
            choices=sorted(choices),
            suggestion=suggestion(given.lower(), sorted(choices)),
        )
        yield Fault(at, message, "unknown_reference")


def _row_faults(
    row: HealthColumns, at: Location, constants: ClassConstants, grades: Mapping[str, list[str]], km: float | None
) -> Iterator[Fault]:
    if constants.per_km and not (km and km > 0):
        message = Message.error(
            "health_length_missing", "give length_km: {health_class} fails by the km", health_class=row.health_class
        )
        yield Fault((*at, "length_km"), message, "missing")
    if row.health_subclass and None not in constants.subclasses:
        yield from _choice_faults((*at, "health_subclass"), row.health_subclass, list(map(str, constants.subclasses)))
    for name, choices in grades.items():
        if name != FAULT_HISTORY and (grade := getattr(row, name)):
            yield from _choice_faults((*at, name), grade, choices)


def _class_faults(study: HealthStudy) -> Iterator[Fault]:
    noun = Word("health class")
    yield from duplicate_ids((("health_classes",), noun, study.health_classes))
    for index, row in enumerate(study.health_classes):
        at = ("health_classes", index, "like")
        if row.like:
            yield from in_row(noun, row.id, _choice_faults(at, row.like, CLASSES))
        elif row.id not in CLASSES:
            message = Message.error(
                "health_class_needs_like",
                "a new class needs like, the built-in class whose tables it takes{suggestion}",
                suggestion=suggestion(row.id.lower(), CLASSES),
            )
            yield from in_row(noun, row.id, [Fault(at, message, "missing")])


def _grade_faults(
    study: HealthStudy, grades: Mapping[str, Mapping[str, list[str]]], known: Collection[str]
) -> Iterator[Fault]:
    for index, row in enumerate(study.condition_grades):
        at = ("condition_grades", index)
        if row.health_class and row.health_class not in grades:
            yield from _choice_faults((*at, "health_class"), row.health_class, known)
            continue
        tables = [grades[row.health_class]] if row.health_class else list(grades.values())
        if choices := {grade for table in tables for grade in table.get(row.input, ())}:
            yield from _choice_faults((*at, "grade"), row.grade, choices)
        else:
            yield from _choice_faults((*at, "input"), row.input, {name for table in tables for name in table})


def _count_faults(
    study: HealthStudy, classes: Classes, known: Collection[str], oldest: Mapping[str, float]
) -> Iterator[Fault]:
    seen = set()
    for index, row in enumerate(study.failure_counts):
        at, name = ("failure_counts", index, "health_class"), row.health_class
        yield from _choice_faults(at, name, known)
        if name in seen:
            message = Message.error("failure_count_given_twice", "its failures are given twice; add them up in one row")
            yield Fault(at, message.at(name), "duplicate")
        seen.add(name)
        never = name in classes and row.counted == "catastrophic" and classes[name].catastrophic_share < 1e-9
        if never or oldest.get(name, 1) < 1e-3:
            message = Message.error(
                "failure_count_cannot_calibrate",
                "no such failure could be expected: all its assets are new, or its catastrophic_share is 0",
            )
            yield Fault(at, message.at(name))
