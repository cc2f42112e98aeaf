"""Where the headings and unread columns of a study's files show one thing, and the study says another."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from gridworth_api.reading.read_tables import ReadTable
from gridworth_api.reading.vocabulary import currency_in
from gridworth_core.inputs.faults import Fault, Location
from gridworth_core.messages.message import Message, Word


def contradictions(document: dict[str, Any], tables: Mapping[Location, ReadTable]) -> Iterator[Fault]:
    economics, step = document.get("economics"), document.get("step_minutes") or 60
    currency = (economics if isinstance(economics, dict) else document).get("currency")
    currency = currency and (currency_in(str(currency)) or currency)
    for at, table in tables.items():
        for heading, minutes in table.step_minutes.items():
            if isinstance(step, int | float) and not math.isclose(minutes, step, rel_tol=0.01):
                remedy = Word("set step_minutes") if at == ("profile",) else Word("give a row for each hour or less")
                shown = Message.error(
                    "profile_step_differs",
                    "by the column '{column}' its rows are {shown_minutes:g} minutes apart, not {step_minutes:g}; "
                    "{remedy}",
                    column=heading,
                    shown_minutes=minutes,
                    step_minutes=step,
                    remedy=remedy,
                )
                yield Fault(at, shown.at(table.source), "unreadable")
        said = [
            (table.heading(name), text)
            for name, each in table.sources.items()
            for text in (*each.headings, *each.unit.split(", "))
        ]
        for heading, named in dict.fromkeys((heading, currency_in(text)) for heading, text in said):
            if named and named != (currency := currency or named):
                shown = Message.error(
                    "column_in_other_currency",
                    "the column '{column}' is in {column_currency}, but the study's money is in {currency}; convert it",
                    column=heading,
                    column_currency=named,
                    currency=currency,
                )
                yield Fault(at, shown.at(table.source), "unreadable")
