"""Faults in how load varies over time, and warnings about it."""

from collections.abc import Iterator

from gridworth_core.inputs.faults import Fault, at_most_one
from gridworth_core.messages.message import Message
from gridworth_core.network.load_shape import LoadShapedStudy

_PROBABILITY_TOLERANCE = 1e-3


def load_shape_faults(study: LoadShapedStudy) -> Iterator[Fault]:
    yield from at_most_one(study, ("load_levels", "load_duration_curve", "load_profile"), ())
    if study.load_levels is not None:
        total = sum(level.probability for level in study.load_levels)
        if abs(total - 1) > _PROBABILITY_TOLERANCE * (1 + 1e-9):
            message = Message.error(
                "load_level_probabilities_not_one",
                "load_levels: the probabilities add up to {total:.6g}, not 1",
                total=total,
            )
            yield Fault(("load_levels",), message)
    if study.load_profile == []:
        yield Fault(("load_profile",), Message.error("load_profile_empty", "load_profile has no rows"))
    if study.load_duration_curve and study.load_duration_curve.min_pu > study.load_duration_curve.max_pu:
        message = Message.error("load_duration_curve_reversed", "load_duration_curve: min_pu is greater than max_pu")
        yield Fault(("load_duration_curve",), message)


def load_shape_warnings(study: LoadShapedStudy) -> Iterator[Message]:
    total = sum(level.probability for level in study.load_levels or ())
    if total and abs(total - 1) > 1e-9:
        yield Message.note(
            "load_level_probabilities_scaled",
            "The probabilities of load_levels add up to {total:.9g}; they were scaled to 1.",
            total=total,
        )
    if (rows := len(study.load_profile or ())) > study.year_hours():
        yield Message.caution(
            "load_profile_longer_than_year",
            "load_profile has {rows:,} rows, more than a year; all of them count, with equal weight.",
            rows=rows,
        )
