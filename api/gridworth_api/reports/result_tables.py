"""Every figure of a result in flat tables, which follow from the result's model.

A list is a table, named by its path. Each row of a list within a list begins with the id, year or number of the rows
above it. Whatever stands in no list is in the table `figures`.
"""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args, get_origin

from gridworth_core.inputs.structure import alternatives, fields_of
from gridworth_core.results import Estimate, Result

Row = dict[str, Any]
_ERRORS = ("std_error", "ci95_low", "ci95_high")
_FIRST_NAMES = 8
# As a value, this makes one blank row in every table, which gives their columns.
_BLANK = object()


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[list[Any]]


def _type_of(annotation: Any) -> Any:
    return next(alternatives(annotation))


@cache
def _parts(model: type) -> tuple[dict[str, Any], list[str]]:
    """Its fields' types, and apart from them its lists of numbers that run side by side in time."""
    kinds = {name: _type_of(field.annotation) for name, field in fields_of(model).items()}
    traces = [name for name, kind in kinds.items() if kind == list[float]]
    traces = traces if len(traces) > 1 else []
    return {name: kind for name, kind in kinds.items() if name not in traces}, traces


def _joined(*names: str) -> str:
    return ".".join(filter(None, names))


def _get(value: Any, name: str) -> Any:
    return value if value is None or value is _BLANK else getattr(value, name)


class _Flattener:
    def __init__(self, model: type[Result], result: Any) -> None:
        self.tables: dict[str, list[Row]] = {"figures": [{}]}
        self._trace_hours = _get(result, "trace_hours") if "trace_hours" in fields_of(model) else None
        self._put(self.tables["figures"][0], "", "", {}, model, result)

    def _put(self, row: Row, column: str, path: str, keys: Row, kind: Any, value: Any) -> None:
        missing = value is None or value is _BLANK
        if kind is Estimate:
            figures = [None] * 4 if missing else [value.value, value.std_error, *value.ci95]
            row.update(zip([column, *(f"{column}_{part}" for part in _ERRORS)], figures, strict=True))
        elif get_origin(kind) is tuple:
            ends = ("low", "high") if "ci95" in column or "intervals" in column else ("1", "2")
            row.update(zip((f"{column}_{end}" for end in ends), (None, None) if missing else value, strict=True))
        elif kind == dict[str, Any]:  # of no fixed shape
            row[column] = None if missing else json.dumps(value, ensure_ascii=False)
        elif get_origin(kind) in (list, dict):
            self._add_rows(path, keys, kind, value)
        elif hasattr(kind, "__pydantic_fields__"):
            kinds, traces = _parts(kind)
            for name, inner in kinds.items():
                self._put(row, _joined(column, name), _joined(path, name), keys, inner, _get(value, name))
            if traces and value is not None:
                self._add_trace(_joined(path, "trace"), keys, {name: _get(value, name) for name in traces})
        else:
            row[column] = None if missing else value

    def _add_rows(self, path: str, keys: Row, kind: Any, value: Any) -> None:
        rows, name, inner = self.tables.setdefault(path, []), path.rpartition(".")[2], _type_of(get_args(kind)[-1])
        fields = fields_of(inner) if hasattr(inner, "__pydantic_fields__") and inner is not Estimate else {}
        own = next((field for field in ("id", "year") if field in fields), None)
        mapping = get_origin(kind) is dict
        items = [(None, _BLANK)] if value is _BLANK else (value or {}).items() if mapping else enumerate(value or (), 1)
        for key, item in items:
            if mapping and get_origin(inner) is list:
                self._add_rows(path, keys | {"name": key}, inner, item)
                continue
            rows.append(row := keys | ({"name": key} if mapping else {} if fields else {"number": key}))
            handed_on = keys | {f"{name}.{own or 'number'}": _get(item, own) if own else key}
            self._put(row, "" if fields else name, path, handed_on, inner, item)
            if fields and not own and not mapping:
                self._identify(row, key, inner, item)

    @staticmethod
    def _identify(row: Row, number: int | None, model: type, item: Any) -> None:
        """A row with no id gets the number by which its lists' own tables name it, and the first few of its names."""
        lists = {name: kind for name, kind in _parts(model)[0].items() if get_origin(kind) is list}
        row |= {"number": number} if lists and "number" not in row else {}
        for name in (name for name, kind in lists.items() if kind == list[str]):
            names = [] if item is _BLANK else _get(item, name) or []
            row[f"{name}_first"] = ", ".join(names[:_FIRST_NAMES] + ["…"] * (len(names) > _FIRST_NAMES))

    def _add_trace(self, path: str, keys: Row, lists: dict[str, Any]) -> None:
        lists = {"trace_hours": self._trace_hours} | lists
        steps = zip(*([None] if each is _BLANK else each for each in lists.values()), strict=True)
        self.tables.setdefault(path, []).extend(keys | dict(zip(lists, step, strict=True)) for step in steps)


@cache
def columns_by_table(model: type[Result]) -> dict[str, list[str]]:
    columns = {name: list(rows[0]) for name, rows in _Flattener(model, _BLANK).tables.items()}
    return columns | {"figures": ["figure", "value", *_ERRORS]}


def _figures(row: Row) -> list[list[Any]]:
    sampled = [name for name in row if f"{name}_std_error" in row]
    errors = {f"{name}_{part}" for name in sampled for part in _ERRORS}
    return [
        [name, row[name], *(row[f"{name}_{part}"] if name in sampled else None for part in _ERRORS)]
        for name in row
        if name not in errors
    ]


def tables_of(result: Result) -> dict[str, Table]:
    found = _Flattener(type(result), result).tables
    rows = {name: [list(row.values()) for row in each] for name, each in found.items()}
    rows["figures"] = _figures(found["figures"][0])
    return {name: Table(columns, rows.get(name, [])) for name, columns in columns_by_table(type(result)).items()}
