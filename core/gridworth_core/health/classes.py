"""The health classes of a study: the built-in ones, with its own changes and additions."""

from dataclasses import replace
from typing import Any

from gridworth_core.health.cnaim_2_1 import CLASSES
from gridworth_core.health.model import ConditionGrade, HealthClass, HealthStudy
from gridworth_core.health.tables import ClassConstants, Modifier, Part

_PLAIN_FIELDS = ("k_percent", "catastrophic_share", "per_km", "indoors", "tapchanger_life_years")


def classes_of(study: HealthStudy) -> dict[str, ClassConstants]:
    """Rows that the checks refuse are left out."""
    classes = dict(CLASSES)
    for row in study.health_classes:
        if base := CLASSES.get(row.like or row.id):
            classes[row.id] = _changed(base, row)
    # A class's own grades go before those for every class.
    for grade in sorted(study.condition_grades, key=lambda row: row.health_class is not None):
        for name, old in classes.items():
            if grade.health_class in (None, name):
                tapchanger = old.tapchanger and _regraded(old.tapchanger, grade)
                classes[name] = replace(old, main=_regraded(old.main, grade), tapchanger=tapchanger)
    return classes


def grades_of(constants: ClassConstants) -> dict[str, list[str]]:
    """By condition column."""
    parts = filter(None, (constants.main, constants.tapchanger))
    return {name: list(table.grades) for part in parts for name, table in part.inputs.items()}


def _changed(base: ClassConstants, row: HealthClass) -> ClassConstants:
    changes: dict[str, Any] = {name: value for name in _PLAIN_FIELDS if (value := getattr(row, name)) is not None}
    if life := row.normal_life_years:
        changes["subclasses"] = {
            name: replace(old, life_years=life, indoor_life_years=None, life_before_1980_years=None)
            for name, old in base.subclasses.items()
        }
    return replace(base, **changes)


def _regraded(part: Part, row: ConditionGrade) -> Part:
    table = part.inputs.get(row.input)
    if table is None or row.grade not in table.grades:
        return part
    grades = {**table.grades, row.grade: Modifier(row.factor, row.cap, row.collar)}
    return replace(part, inputs={**part.inputs, row.input: table._replace(grades=grades)})
