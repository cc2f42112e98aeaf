"""Faults of an outage log, its register and its costs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridworth_core.inputs.faults import Fault, at_most_one, duplicate_ids, suggestion
from gridworth_core.inputs.structure import column_key
from gridworth_core.messages.message import Message, Word, element
from gridworth_core.outages.log import OutageLog
from gridworth_core.outages.major_events import measure_of
from gridworth_core.outages.study import OutageLogStudy

_MOST_FAULTS, _LONGEST_HOURS = 50, 1e6


class CheckedLog(NamedTuple):
    faults: list[Fault]
    log: OutageLog | None
    """For further checks, so that they need not parse it again. None with no events, or no way to group them."""


def check_outage_log(study: OutageLogStudy) -> CheckedLog:
    grouping = list(_group_by_faults(study))
    log = OutageLog(study) if study.events and not grouping else None
    return CheckedLog([*_table_faults(study), *grouping, *(_event_faults(log) if log else ())], log)


def length_faults(checked: CheckedLog) -> Iterator[Fault]:
    """For studies that take rates from the log."""
    if checked.log and checked.log.years <= 0 and not checked.faults:
        message = Message.error(
            "plan_log_has_no_length", "give observed_from and observed_to: the log's events span no time"
        )
        yield Fault(("observed_to",), message, "missing")


def _table_faults(study: OutageLogStudy) -> Iterator[Fault]:
    yield from duplicate_ids((("components",), Word("component"), study.components))
    yield from duplicate_ids((("group_costs",), Word("group"), study.group_costs))
    for index, cost in enumerate(study.group_costs):
        label = element(Word("group"), cost.id)
        yield from at_most_one(cost, ("cost_per_unit", "cost_per_km"), ("group_costs", index), label)
    classes: dict[str, str] = {}
    for code, name in study.cause_map.items():
        if classes.setdefault(code.casefold(), name) != name:
            message = Message.error(
                "cause_has_two_classes", "cause_map gives '{cause}' two classes; letter case does not count", cause=code
            )
            yield Fault(("cause_map", code), message)


def _group_by_faults(study: OutageLogStudy) -> Iterator[Fault]:
    columns = study.register_columns()
    for column in study.group_by:
        if column_key(column) not in columns or not study.components:
            message = Message.error(
                "group_by_column_unknown",
                "group_by: components has no column '{column}'{suggestion}",
                column=column,
                suggestion=suggestion(column, columns.values()),
            )
            yield Fault(("group_by", study.group_by.index(column)), message, "unknown_reference")


def _event_faults(log: OutageLog) -> Iterator[Fault]:
    if log.study.observed_from and log.study.observed_to and log.years <= 0:
        message = Message.error("observed_period_reversed", "observed_to should be after observed_from")
        yield Fault(("observed_to",), message)
    elif not len(log.rows):
        message = Message.error("no_event_in_observed_period", "no event lies between observed_from and observed_to")
        yield Fault(("events",), message)
    elif log.study.exclude_major_event_days and measure_of(log) is None:
        message = Message.error(
            "major_event_days_need_customers",
            "to find major event days, at least half of the events need a duration with customers, interrupted_kva or "
            "interrupted_mw",
        )
        yield Fault(("exclude_major_event_days",), message)
    rows, hours, stated_hours = log.end_times
    clashing = np.abs(stated_hours - hours) > 0.02 + 0.01 * stated_hours
    for place in np.flatnonzero((hours < 0) | (hours > _LONGEST_HOURS) | clashing)[:_MOST_FAULTS].tolist():
        label = Word("events row {row}", row=rows[place] + 1)
        yield Fault(("events", rows[place], "end"), _end_fault(hours[place]).at(label))


def _end_fault(hours: float) -> Message:
    if hours < 0:
        return Message.error("outage_ends_before_start", "end is before start")
    if hours > _LONGEST_HOURS:
        return Message.error(
            "outage_lasts_a_century", "end is over a century after start; leave it empty for an open outage"
        )
    return Message.error(
        "outage_end_contradicts_duration",
        "end is {hours:.4g} hours after start, which is not its duration_hours",
        hours=hours,
    )
