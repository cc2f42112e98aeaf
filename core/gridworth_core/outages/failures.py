"""Which of a log's rows count as failures in trends and rates."""

import numpy as np

from gridworth_core.messages.message import Message
from gridworth_core.outages.log import OWN, OutageLog
from gridworth_core.outages.major_events import without_major_event_days

_NOTABLE_SHARE = 0.1


def as_studied(log: OutageLog) -> OutageLog:
    log = without_major_event_days(log)
    sustained = log.only(~log.momentary())
    outages = sustained.outage_numbers()
    if log.study.failures_are == "sustained_outages":
        note = Message.note(
            "failures_are_sustained_outages",
            "Trends and rates leave out {momentary:momentary interruption|momentary interruptions}, and count "
            "{rows:row|rows} as {outages:outage|outages}; see failures_are.",
            momentary=len(log.rows) - len(outages),
            rows=len(outages),
            outages=(count := int(outages.max(initial=-1)) + 1),
        )
        return sustained.with_steps_joined([note] * (count < len(log.rows)))
    rows, count = int(np.sum(log.cause == OWN)), len(np.unique(outages[sustained.cause == OWN]))
    if rows - count <= _NOTABLE_SHARE * rows:
        return log
    warning = Message.changes_decision(
        "failures_include_momentary_or_steps",
        "Of {rows:,} rows taken as own failures, {count:,} are momentary or repeat another's start, which inflates "
        "rates and savings. Set failures_are to sustained_outages to count only the rest.",
        rows=rows,
        count=rows - count,
    )
    return log.only(np.ones(len(log.rows), dtype=bool), [warning])
