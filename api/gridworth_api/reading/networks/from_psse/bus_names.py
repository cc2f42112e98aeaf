"""Buses that records call by name and base voltage, as in 'NORTH       138.00', in place of their number."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress

from gridworth_api.reading.networks.from_psse.fields import Line, place, text_of
from gridworth_api.reading.networks.from_psse.layouts import BUS_COLUMNS
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

# A name that fills its width runs straight into the voltage. Before version 30 the width was 8.
_NAME_WIDTHS = (12, 8)


def _key(name: str) -> str:
    return " ".join(name.upper().split())


def _readings(text: str) -> Iterator[tuple[str, float]]:
    for width in (*_NAME_WIDTHS, text.rstrip().rfind(" ")):
        with suppress(ValueError):
            yield _key(text[:width]), float(text[width:])


class BusNames:
    def __init__(self, buses: Iterable[Record]) -> None:
        self._by_name = defaultdict[str, list[Record]](list)
        for bus in buses:
            self._by_name[_key(bus.cells.get("NAME", ""))].append(bus)

    def _fitting(self, text: str) -> list[Record]:
        for name, kv in _readings(text):
            namesakes = self._by_name.get(name, [])
            if found := [bus for bus in namesakes if math.isclose(bus.cells.get("BASKV", 0), kv, rel_tol=1e-3)]:
                return found
        return self._by_name.get(_key(text), [])

    def _number(self, field: str, line: Line) -> str:
        if not text_of(field):
            return "0"
        # A minus sign only marks the metered end.
        found = self._fitting(field[1:-1]) or self._fitting(field[1:-1].removeprefix("-"))
        if len(found) != 1:
            message = Message.error(
                "psse_bus_name_unclear",
                "'{name}' fits {count:bus|buses}; save the case with buses by number",
                name=text_of(field)[:40],
                count=len(found),
            )
            raise UnreadableError(message.at(place(line.id)))
        return str(found[0].cells.get("I", 0))

    def numbered(self, line: Line, columns: Iterable[str]) -> Line:
        fields = [
            self._number(field, line) if field.startswith(("'", '"')) and BUS_COLUMNS.fullmatch(column) else field
            for column, field in zip(columns, line.fields, strict=False)
        ]
        return line._replace(fields=fields)
