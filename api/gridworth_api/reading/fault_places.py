"""Say in which file, row and column a fault of a study lies."""

from collections.abc import Mapping
from dataclasses import replace

from gridworth_api.reading.read_tables import ReadTable
from gridworth_api.reading.table_files import listed
from gridworth_core.inputs.faults import Fault, Location
from gridworth_core.inputs.files import FileReference
from gridworth_core.messages.formatting import ENGLISH
from gridworth_core.messages.message import Message


def _with_unread_columns(missing: Message, headings: list[str]) -> Message:
    """The places stay outside, so that the same fault in many rows differs only in them."""
    values = dict(missing.values)
    where = values.pop("where", [])
    prefix = "".join(f"{ENGLISH.value(place)}: " for place in where)
    fault = Message(missing.removeprefix(prefix), missing.code, missing.level, values)
    hinted = Message.error(
        "missing_with_columns_unread",
        "{fault} (columns not read: {columns:list5})",
        fault=fault,
        columns=filter(None, headings),
    )
    return Message(prefix + hinted, hinted.code, hinted.level, hinted.values | {"where": where})


def with_place(
    fault: Fault,
    values: Mapping[Location, Message],
    tables: Mapping[Location, ReadTable],
    networks: Mapping[Location, FileReference],
) -> Fault:
    for length in range(len(fault.location), 0, -1):
        if place := values.get(fault.location[:length]):
            return replace(fault, message=fault.message.at(place))
    if fault.code == "unreadable":
        return fault
    for at, table in tables.items():
        if fault.location[: len(at)] == at:
            unread = fault.code == "missing" and fault.location[-1] not in table.sources and any(table.ignored)
            message = _with_unread_columns(fault.message, table.ignored) if unread else fault.message
            message = message.without_place("row_of_table")  # its number in the file says more
            return replace(fault, message=message.at(table.place(fault.location[len(at) :])))
    for at, reference in networks.items():
        if fault.location[: len(at)] == at:
            file = listed(reference.file)[0]
            return replace(fault, message=fault.message.at(None if file == "." else file))
    return fault
