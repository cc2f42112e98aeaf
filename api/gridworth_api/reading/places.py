"""Places in files, to stand before a fault or a warning."""

from gridworth_core.messages.message import Message


def sheet(file: str, name: str) -> Message:
    return Message.phrase("place_sheet", "{file}, sheet {sheet}", file=file, sheet=name)


def row(number: int) -> Message:
    return Message.phrase("place_row", "row {row}", row=number)


def cell(row_number: int, heading: str) -> Message:
    return Message.phrase("place_cell", "row {row}, column {column}", row=row_number, column=heading)


def within(outer: str, inner: Message) -> Message:
    return Message.phrase("place_within", "{outer}, {inner}", outer=outer, inner=inner)


def several(parts: list[str]) -> Message:
    return Message.phrase("place_several", "{parts:semicolons}", parts=parts)
