"""A table as it was read: its values by column, and where each came from."""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from gridworth_api.reading import places
from gridworth_api.reading.cells import Cell
from gridworth_core.inputs.faults import Location
from gridworth_core.messages.message import Message


@dataclass(frozen=True)
class ColumnSource:
    headings: list[str]
    """Several are summed or combined."""
    unit: str = ""
    """As the file or the study states it."""


@dataclass
class ReadTable:
    parts: list[str]
    """Each file, with its sheet if it has sheets."""
    row_numbers: list[int] = field(default_factory=list)
    part_starts: list[int] = field(default_factory=lambda: [0])
    values: dict[str, list[Any]] = field(default_factory=dict)
    """By field. None for an empty cell, and text for one that could not be converted."""
    sources: dict[str, ColumnSource] = field(default_factory=dict)
    unread: dict[str, Sequence[Cell]] = field(default_factory=dict)
    """The cells of the ignored columns, by heading."""
    superseded: list[str] = field(default_factory=list)
    """Headings of columns that were understood, but not needed."""
    bad: dict[int, Message] = field(default_factory=dict)
    """What is wrong with a row, by its index."""
    may_leave_out: bool = False
    left_out: list[Message] = field(default_factory=list)
    """Why each bad row was, after its place."""
    other_rows: list[Message] = field(default_factory=list)
    """The places of totals and notes."""
    step_minutes: dict[str, float] = field(default_factory=dict)
    """Between the rows of a profile with no dates, by the heading that shows it."""
    warnings: list[Message] = field(default_factory=list)

    @property
    def source(self) -> str:
        return self.parts[0] if len(self.parts) == 1 else places.several(self.parts)

    @property
    def ignored(self) -> list[str]:
        return [*self.unread, *self.superseded]

    def heading(self, name: str) -> str:
        return " + ".join(self.sources[name].headings) if name in self.sources else ""

    def warn(self, warning: Message) -> None:
        self.warnings.append(warning.at(self.source))

    def place(self, location: Location) -> str:
        """Where in the files a location within the table is."""
        if not location or not isinstance(index := location[0], int):
            return self.source
        number, heading = self.row_numbers[index], self.heading(str(location[1])) if location[1:] else None
        part = self.parts[bisect_right(self.part_starts, index) - 1]
        return places.within(part, places.cell(number, heading) if heading else places.row(number))

    def rows(self) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = [{} for _ in self.row_numbers]
        for name, values in self.values.items():
            for row, value in zip(rows, values, strict=True):
                if value is not None:
                    row[name] = value
        return rows

    def extend(self, other: "ReadTable") -> None:
        """With the rows of another sheet or file."""
        count, added = len(self.row_numbers), len(other.row_numbers)
        if differing := [self.heading(n) or other.heading(n) for n in self.values.keys() ^ other.values.keys()]:
            other.warn(
                Message.caution(
                    "table_parts_differ",
                    "not every part of the table has {columns}; where it is lacking, its cells count as empty.",
                    columns=sorted(differing),
                )
            )
        for name in self.values | other.values:
            self.values.setdefault(name, [None] * count).extend(other.values.get(name, [None] * added))
        for heading in self.unread | other.unread:
            self.unread[heading] = [*self.unread.get(heading, [""] * count), *other.unread.get(heading, [""] * added)]
        for name, source in other.sources.items():
            own = self.sources.setdefault(name, source)
            if source.unit not in own.unit.split(", "):
                self.sources[name] = ColumnSource(own.headings, f"{own.unit or '?'}, {source.unit or '?'}")
        self.bad |= {count + index: cause for index, cause in other.bad.items()}
        self.step_minutes |= other.step_minutes
        self.part_starts.append(count)
        for name in ("parts", "row_numbers", "superseded", "other_rows", "warnings"):
            getattr(self, name).extend(getattr(other, name))

    def remove(self, indexes: Collection[int]) -> None:
        kept = [index not in indexes for index in range(len(self.row_numbers))]
        self.part_starts = [sum(kept[:start]) for start in self.part_starts]
        self.row_numbers = list(compress(self.row_numbers, kept))
        self.values = {name: list(compress(values, kept)) for name, values in self.values.items()}
        self.unread = {heading: list(compress(cells, kept)) for heading, cells in self.unread.items()}

    def take_places(self, indexes: Sequence[int]) -> None:
        """For values that were made anew, each from the row of that index."""
        self.part_starts = [sum(index < start for index in indexes) if start else 0 for start in self.part_starts]
        self.row_numbers = [self.row_numbers[index] for index in indexes]
