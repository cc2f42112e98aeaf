"""A workbook's study sheet: a row for each setting, with its dotted name and its value."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, get_args, get_origin

from gridworth_api.reading import places
from gridworth_api.reading.cells import Cell, ErrorCell, as_text
from gridworth_api.reading.dates import orders_shown
from gridworth_api.reading.documents import parse_document
from gridworth_api.reading.numbers import decimal_marks_shown, is_ambiguous
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.units import is_own_unit, symbol
from gridworth_api.reading.values import Notation, converter
from gridworth_api.reading.vocabulary import is_called
from gridworth_api.reading.workbooks import Grid
from gridworth_core.inputs.faults import Location
from gridworth_core.inputs.files import FileReference
from gridworth_core.inputs.structure import alternatives, column_key, fields_of, models_in, takes_file
from gridworth_core.messages.message import Message
from gridworth_core.network.model import Network

_MOST_STEPS = 10


@dataclass(frozen=True)
class Setting:
    name: str
    cell: Cell
    place: Message
    unit: str = ""


def settings_in(grid: Grid) -> list[Setting]:
    """Those that have a value."""
    for top, row in enumerate(grid[:30], 1):
        texts = [as_text(cell) for cell in row]
        found = [
            [p for p, text in enumerate(texts) if is_called(text, "settings", part)] for part in ("field", "value")
        ]
        if all(found):
            (name, *_), (value, *_) = found
            units = [p for p, text in enumerate(texts) if is_called(text, "settings", "unit")]
            return [
                Setting(
                    as_text(cells[name]),
                    cells[value],
                    places.cell(number, texts[value]),
                    "".join(as_text(cells[p]) for p in units[:1] if p < len(cells)),
                )
                for number, cells in enumerate(grid[top:], top + 1)
                if len(cells) > max(name, value) and cells[value] != ""
            ]
    raise UnreadableError(Message.error("study_sheet_without_header", "it needs the columns field and value"))


def _fields(kinds: list[Any]) -> Iterator[tuple[str, list[Any]]]:
    for model in kinds:
        for name, field in fields_of(model).items() if hasattr(model, "__pydantic_fields__") else ():
            inner = list(alternatives(field.annotation))
            yield name, [*(each for each in inner if each is Network), FileReference] if takes_file(field) else inner


def _follow(steps: list[str], kinds: list[Any]) -> tuple[Location, list[Any]]:
    """Where a dotted name leads, and the types allowed there. A name that is not known is left for validation."""
    if not steps:
        return (), kinds
    step: str | int = steps[0].strip()
    rest, known = (
        steps[1:],
        [(name, inner) for name, inner in _fields(kinds) if column_key(name) == column_key(steps[0])],
    )
    inner = [kind for _, each in known for kind in each]
    if known:
        step = known[0][0]
    elif mapping := next((kind for kind in kinds if get_origin(kind) is dict), None):
        inner = list(alternatives(get_args(mapping)[1]))
        own = len(steps) - (len(steps) > 1 and any(models_in(mapping)))  # a key may hold dots itself
        step, rest = ".".join(steps[:own]), steps[own:]
    elif (items := next((k for k in kinds if get_origin(k) is list), None)) and re.fullmatch(
        "[1-9][0-9]{0,3}", steps[0]
    ):
        step, inner = int(step) - 1, list(alternatives(get_args(items)[0]))
    location, found = _follow(rest, inner)
    return (step, *location), found


def _single(name: str, kinds: list[Any], cell: Cell) -> Any:
    decimals, orders = decimal_marks_shown([as_text(cell)]), orders_shown([cell])
    if isinstance(cell, str) and ({int, float} & set(kinds)) and is_ambiguous(cell):
        raise UnreadableError(
            Message.error(
                "setting_number_ambiguous",
                "{text} could be a decimal or a number of thousands; enter it as a number, not as text",
                text=cell,
            )
        )
    if datetime in kinds and None in orders:
        raise UnreadableError(
            Message.error(
                "setting_date_ambiguous",
                "{text} could have the day or the month first; enter it as a date, or as 2020-03-31",
                text=cell,
            )
        )
    notation = Notation(next(iter(decimals), "."), "month_first" if "month_first" in orders else "day_first")
    values = [converter(name, kind, notation)(cell) for kind in kinds]
    return next((value for value in values if value != as_text(cell)), as_text(cell))


def _value(name: str, kinds: list[Any], cell: Cell) -> Any:
    if isinstance(cell, ErrorCell):
        raise UnreadableError(cell.cause)
    if isinstance(cell, str) and cell.startswith(("[", "{")) and str not in kinds:
        return parse_document(cell, "json")
    lists = [kind for kind in kinds if get_origin(kind) is list]
    if lists and (len(lists) == len(kinds) or ";" in as_text(cell)):
        if isinstance(cell, str) and "," in cell and ";" not in cell and float in alternatives(get_args(lists[0])[0]):
            raise UnreadableError(
                Message.error(
                    "setting_list_ambiguous",
                    "{text} could be one number or several; end each item of a list with a semicolon",
                    text=cell,
                )
            )
        parts = [part.strip() for part in cell.split(";") if part.strip()] if isinstance(cell, str) else [cell]
        return [_single(name, list(alternatives(get_args(lists[0])[0])), part) for part in parts]
    return _single(name, kinds, cell)


def _with_lists(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    if node and all(isinstance(step, int) for step in node):
        return [_with_lists(node.get(index, {})) for index in range(max(node) + 1)]
    return {str(step): _with_lists(inner) for step, inner in node.items()}


def _check_unit(setting: Setting, location: Location) -> None:
    field = next((str(step) for step in location[::-1] if symbol(str(step))), None)
    if field and setting.unit and not is_own_unit(setting.unit, field):
        raise UnreadableError(
            Message.error(
                "setting_wrong_unit",
                "the unit of {field} is always {unit}, not {given}; convert the value",
                field=field,
                unit=symbol(field),
                given=setting.unit,
            )
        )


def document_of(settings: list[Setting], model: type) -> tuple[dict[str, Any], dict[Location, Message]]:
    """The study without its tables, and where each of its values stands in the sheet."""
    document: dict[Any, Any] = {}
    cells: dict[Location, Message] = {}
    for setting in settings:
        try:
            if not setting.name:
                raise UnreadableError(Message.error("setting_without_name", "this value has no field name"))
            location, kinds = _follow(setting.name.split(".", _MOST_STEPS), [model])
            _check_unit(setting, location)
            holder = document
            for step in location[:-1]:
                holder = holder.setdefault(step, {}) if isinstance(holder, dict) else holder
            if not isinstance(holder, dict) or location[-1] in holder:
                raise UnreadableError(Message.error("setting_repeated", "{field} is given twice", field=setting.name))
            holder[location[-1]], cells[location] = _value(str(location[-1]), kinds, setting.cell), setting.place
        except UnreadableError as error:
            raise error.at(setting.place) from None
    return _with_lists(document), cells
