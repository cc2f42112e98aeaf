"""Large tables, held as columns. A row as an object takes some microseconds to make and 2 kB to keep.

`column`, `numbers`, `rows_with`, `row_at` and the like read any table, a plain list too, and leave its rows unmade.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from functools import cache, cached_property
from itertools import compress, repeat
from operator import attrgetter
from types import NoneType
from typing import Any, TypeVar, get_args, overload

import numpy as np
from pydantic import BaseModel, GetCoreSchemaHandler, TypeAdapter, ValidationError
from pydantic_core import CoreSchema, core_schema

from gridworth_core.arrays import Floats
from gridworth_core.gc_pause import collector_paused

Row = TypeVar("Row", bound=BaseModel)
Item = TypeVar("Item")

# A shorter table is checked sooner row by row than the checks of its columns are set up.
FEWEST_ROWS = 200


class Columns(Sequence[Row]):
    """Reads as a list of rows, which are made when first asked for. Neither it nor its rows may be changed."""

    def __init__(self, model: type[Row], columns: Mapping[str, Sequence[Any]]) -> None:
        """Checks each column as the model checks that field. A field with no column has its default.

        A column of objects may itself be Columns.
        """
        self.model = model
        self.given: dict[str, Sequence[Any]] = {
            name: values if isinstance(values, Columns) else _column_adapter(model, name).validate_python(values)
            for name, values in columns.items()
        }
        (self._length,) = set(map(len, self.given.values()))
        self._derived: dict[Hashable, Any] = {}

    @cached_property
    def _rows(self) -> list[Row]:
        with collector_paused():
            return rows_of(self.model, self.given)

    @collector_paused()
    def dumped(self, mode: Any, *, exclude_none: bool) -> list[dict[str, Any]]:
        """What `model_dump` would make of each row."""
        columns: dict[str, Any] = {}
        for name, field in self.model.model_fields.items():
            if isinstance(values := column(self, name), Columns):
                columns[name] = values.dumped(mode, exclude_none=exclude_none)
            elif name in self.given or field.default is not None or not exclude_none:
                adapter = _column_adapter(self.model, name)
                columns[name] = adapter.dump_python(list(values), mode=mode, exclude_none=exclude_none)
        rows = _dicts(columns)
        if exclude_none:
            return [{name: value for name, value in row.items() if value is not None} for row in rows]
        return list(rows)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Row]:
        return iter(self._rows)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        return self._rows[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | Columns) and len(self) == len(other) and self._rows == list(other)

    __hash__ = None  # type: ignore[assignment]


def rows_of(model: type[Row], columns: Mapping[str, Iterable[Any]]) -> list[Row]:
    """A table from its columns; quicker than making each row."""
    return _list_adapter(model).validate_python(_dicts(columns))


def _dicts(columns: Mapping[str, Iterable[Any]]) -> Iterator[dict[str, Any]]:
    return map(dict, map(zip, repeat(list(columns)), zip(*columns.values(), strict=True)))


def table_of(model: type[Row], columns: Mapping[str, Sequence[Any]]) -> Sequence[Row]:
    """For a field that is marked `InColumns`."""
    is_large = len(next(iter(columns.values()))) >= FEWEST_ROWS
    return Columns(model, columns) if is_large else rows_of(model, columns)


@cache
def _list_adapter(model: type[Row]) -> TypeAdapter[list[Row]]:
    return TypeAdapter(list[model])  # type: ignore[valid-type]


@cache
def _column_adapter(model: type[BaseModel], field: str) -> TypeAdapter[list[Any]]:
    value = model.model_fields[field].rebuild_annotation()
    return TypeAdapter(list[value], config=model.model_config)  # type: ignore[valid-type]


def derived(rows: Sequence[Any], key: Hashable, make: Callable[[], Item]) -> Item:
    """`make()`, which depends on the rows and the key alone; only once for a table of columns. Do not change it."""
    if not isinstance(rows, Columns):
        return make()
    if key not in rows._derived:
        rows._derived[key] = make()
    found: Item = rows._derived[key]
    return found


def column(rows: Sequence[Any], field: str) -> Sequence[Any]:
    if not isinstance(rows, Columns):
        return list(map(attrgetter(field), rows))
    return rows.given[field] if field in rows.given else [rows.model.model_fields[field].default] * len(rows)


def numbers(rows: Sequence[Any], field: str) -> Floats:
    """NaN where there is no value, so that every comparison there is false. It is read-only."""
    if isinstance(rows, Columns) and field not in rows.given:
        return np.broadcast_to(np.array(rows.model.model_fields[field].default, dtype=float), len(rows))
    found = derived(rows, field, lambda: np.array(column(rows, field), dtype=float))
    found.flags.writeable = False
    return found


def numbers_or(rows: Sequence[Any], field: str, otherwise: float | Floats) -> Floats:
    found = numbers(rows, field)
    return np.where(np.isnan(found), otherwise, found)


def rows_with(rows: Sequence[Any], field: str) -> list[int]:
    """The numbers of those whose field is not empty, false or zero."""
    if isinstance(rows, Columns) and field not in rows.given and not rows.model.model_fields[field].default:
        return []
    return list(compress(range(len(rows)), column(rows, field)))


def values_by_row(rows: Sequence[Any], *fields: str) -> Iterator[tuple[Any, ...]]:
    return zip(*(column(rows, field) for field in fields), strict=True)


def picked(values: Sequence[Item], places: Iterable[int]) -> list[Item]:
    return list(map(values.__getitem__, places))


def with_changes(rows: Sequence[Row], changes: Sequence[dict[str, Any]]) -> Sequence[Row]:
    """A copy of the table. `changes` has the new values of each row, which may be none."""
    if not isinstance(rows, Columns):
        return [row.model_copy(update=new) if new else row for row, new in zip(rows, changes, strict=True)]
    changed = {
        name: list(map(dict.get, changes, repeat(name), column(rows, name))) for name in set[str]().union(*changes)
    }
    return Columns(rows.model, rows.given | changed)


def row_at(rows: Sequence[Item], number: int) -> Item:
    """For a look at a few rows."""
    if not isinstance(rows, Columns):
        return rows[number]
    row: Item = rows.model.model_validate({name: row_at(values, number) for name, values in rows.given.items()})
    return row


class InColumns:
    """Marks a `list[Row]` that is held as Columns if it is large. Its faults, schema and JSON are those of the list."""

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        (model,), as_list = get_args(source), handler(source)
        own = model.__pydantic_decorators__
        if own.model_validators or own.field_validators:
            raise TypeError(f"{model.__name__} has validators, which a check of its columns would pass over")

        def validated(rows: Any, row_by_row: Callable[[Any], Any]) -> Any:
            if isinstance(rows, Columns) and rows.model is model:
                return rows
            return _sound_columns(model, rows) or row_by_row(rows)

        def dumped(rows: Any, row_by_row: Callable[[Any], Any], how: core_schema.SerializationInfo[Any]) -> Any:
            if not isinstance(rows, Columns):
                return row_by_row(rows)
            if how.include or how.exclude or how.exclude_defaults or how.exclude_unset:
                return row_by_row(list(rows))
            return rows.dumped(how.mode, exclude_none=how.exclude_none)

        written = core_schema.wrap_serializer_function_ser_schema(dumped, schema=as_list, info_arg=True)
        return core_schema.no_info_wrap_validator_function(validated, as_list, serialization=written)


def _may_be_columns(model: type[BaseModel], names: Set[str]) -> bool:
    fields = model.model_fields
    return bool(names) and {name for name in fields if fields[name].is_required()} <= names <= fields.keys()


def _sound_columns(model: type[Row], rows: Any) -> Columns[Row] | None:
    """None at any fault: the check row by row then names it."""
    if type(rows) is not list or len(rows) < FEWEST_ROWS or set(map(type, rows)) != {dict}:
        return None
    names, fields = set[str]().union(*rows), model.model_fields
    with suppress(ValidationError):
        if _may_be_columns(model, names):
            return Columns(model, {n: list(map(dict.get, rows, repeat(n), repeat(fields[n].default))) for n in names})
    return None


def checked_columns(model: type[Row], cells: Mapping[str, list[Any]]) -> Columns[Row] | None:
    """Of a table that was read by columns, with None in its empty cells. None for a small one, or at any fault."""
    if len(next(iter(cells.values()), ())) < FEWEST_ROWS or not _may_be_columns(model, cells.keys()):
        return None
    filled = dict(cells)
    for name, values in cells.items():
        if (default := model.model_fields[name].default) is not None and NoneType in set(map(type, values)):
            filled[name] = [default if value is None else value for value in values]
    try:
        return Columns(model, filled)
    except ValidationError:
        return None
