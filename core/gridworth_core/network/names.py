"""Join a study's tables to its networks by the elements' full names, before anything is checked.

An element that the register calls by its name takes that as its id, so that results speak as the register does. All
other references are then made to follow the ids.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import repeat
from typing import Any

from gridworth_core.columns import Columns
from gridworth_core.inputs.faults import Fault
from gridworth_core.inputs.fields import split_names
from gridworth_core.messages.message import Message

Row = dict[str, Any]
_NETWORKS, _EQUIPMENT = ("network", "feeder_network"), ("sources", "generators", "branches")
# By table, the column that names an element. Any table may have the two in the next line.
_REFERENCES = {
    "assets": "id",
    "outage_data": "id",
    "components": "id",
    "common_mode_outages": "members",
    "feeders": "branch",
    "builds": "branch",
    "candidates": "branch",
}
_ANYWHERE = ("element_id", "component_id")
# PowerFactory writes an object as its folders, its name and its class: Grid.ElmNet\Norte.ElmSubstat\T2.ElmTr2.
_CLASS = re.compile(r"\.((?:Elm|Rel)\w+)$")
# The types of branch that each tool's class can become. OpenDSS writes the class first: Line.L12.
_POWERFACTORY_TYPES = {
    "ElmLne": ("line", "cable"),
    **dict.fromkeys(("ElmTr2", "ElmTr3"), ("transformer",)),
    **dict.fromkeys(("ElmCoup", "RelFuse"), ("switch",)),
    **dict.fromkeys(("ElmTerm", "ElmLod", "ElmLodmv", "ElmLodlv", "ElmShnt", "ElmRelay", "ElmSym", "ElmXnet"), ()),
}
_OPENDSS_TYPES = {"line": ("line", "cable", "switch"), "transformer": ("transformer",), "autotrans": ("transformer",)}


def _rows(holder: Any, table: str) -> list[Row]:
    rows = holder.get(table) if isinstance(holder, dict) else None
    return [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []


def _has_names(network: Any, table: str) -> bool:
    fields = ("full_name", "built_year")
    if isinstance(network, dict) and isinstance(columns := network.get(table), Columns):
        return any(any(columns.given.get(field, ())) for field in fields)
    rows = _rows(network, table)
    return any(any(map(dict.get, rows, repeat(field))) for field in fields)


def _in_rows(network: Any) -> Any:
    if isinstance(network, dict) and isinstance(branches := network.get("branches"), Columns):
        rows = branches.dumped("python", exclude_none=True)
        # The default type says nothing of which class a name may have.
        for row in () if "type" in branches.given else rows:
            del row["type"]
        return network | {"branches": rows}
    return network


def name_key(name: object) -> str:
    return " ".join(str(name).casefold().split())


def _of_types(rows: list[Row], types: tuple[str, ...] | None) -> list[Row]:
    """A breaker or a busbar often has the name of the transformer beside it."""
    return [row for row in rows if types is None or row.get("type") in (None, *types)]


class _Join:
    def __init__(self, elements: list[Row], assets: list[Row]) -> None:
        self.by_id = {str(row.get("id")): row for row in elements}
        self.by_name = defaultdict[str, list[Row]](list)
        for row in elements:
            if row.get("full_name"):
                self.by_name[name_key(row["full_name"])].append(row)
        named = ((self.element(asset.get("id")), asset.get("id")) for asset in assets)
        self.new_ids = {str(row.get("id")): name for row, name in named if row and str(name) not in self.by_id}

    def called(self, name: object) -> list[Row]:
        if alike := self.by_name.get(name_key(name)):
            return alike
        if found := _CLASS.search(str(name)):
            steps = [_CLASS.sub("", step) for step in str(name).split("\\")[-8:]]
            # An import tells namesakes apart by their folders, as in Norte/T2.
            tails = (name_key("/".join(steps[at:])) for at in range(len(steps)))
            alike = next((self.by_name[tail] for tail in tails if tail in self.by_name), [])
            return _of_types(alike, _POWERFACTORY_TYPES.get(found[1]))
        kind, _, rest = name_key(name).partition(".")
        return _of_types(self.by_name.get(rest, []), _OPENDSS_TYPES[kind]) if kind in _OPENDSS_TYPES else []

    def element(self, name: object) -> Row | None:
        return self.by_id.get(str(name)) or (alike[0] if len(alike := self.called(name)) == 1 else None)

    def reference(self, name: Any) -> Any:
        if isinstance(name, list):
            return list(map(self.reference, name))
        row = None if name is None else self.element(name)
        return self.new_ids.get(str(row.get("id")), row.get("id")) if row else name

    def table(self, rows: Any, columns: tuple[str, ...]) -> Any:
        if not isinstance(rows, list):
            return rows
        return [
            row | {c: self.reference(split_names(row[c]) if c == "members" else row[c]) for c in columns if c in row}
            if isinstance(row, dict)
            else row
            for row in rows
        ]

    def dated(self, asset: Any) -> Any:
        if not isinstance(asset, dict) or any(asset.get(name) is not None for name in ("age_years", "installed_year")):
            return asset
        year = (self.element(asset.get("id")) or {}).get("built_year")
        return asset if year is None else asset | {"installed_year": year}


def joined_by_name(document: dict[str, Any]) -> tuple[dict[str, Any], list[Fault]]:
    """A copy of the study, unless no element has a name or a year; and the faults in its names."""
    if not any(_has_names(document.get(name), table) for name in _NETWORKS for table in _EQUIPMENT):
        return document, []
    document = document | {name: _in_rows(document[name]) for name in _NETWORKS if name in document}
    elements = [row for name in _NETWORKS for table in _EQUIPMENT for row in _rows(document.get(name), table)]
    join, joined = _Join(elements, _rows(document, "assets")), dict(document)
    for table, rows in document.items():
        if table in _NETWORKS and isinstance(rows, dict):
            joined[table] = rows | {
                name: join.table(rows[name], ("id", "out_with")) for name in _EQUIPMENT if name in rows
            }
        elif table == "assets" and isinstance(rows, list):
            joined[table] = join.table(list(map(join.dated, rows)), ("element_id",))
        elif isinstance(rows, list) and rows and isinstance(rows[0], dict):
            columns = (*_ANYWHERE, _REFERENCES.get(table, ""))
            joined[table] = (
                join.table(rows, columns) if table in _REFERENCES or not rows[0].keys().isdisjoint(columns) else rows
            )
    return joined, [*_ambiguous(join, document), *_named_twice(join, _rows(document, "assets"))]


def _named_twice(join: _Join, assets: list[Row]) -> Iterator[Fault]:
    """Only one of the rows could get the element's consequence."""
    first: dict[str, str] = {}
    for index, asset in enumerate(assets):
        row = join.element(name := str(asset.get("id")))
        if row and (other := first.setdefault(str(row.get("id")), name)) != name:
            message = Message.error(
                "names_fit_one_element",
                "'{name}' and '{other}' are the same element of the network; keep one row",
                name=name,
                other=other,
            )
            yield Fault(("assets", index, "id"), message, "duplicate")


def _ambiguous(join: _Join, document: dict[str, Any]) -> Iterator[Fault]:
    for table in ("assets", "outage_data"):
        for index, row in enumerate(_rows(document, table)):
            if not join.element(name := row.get("id")) and (alike := join.called(name)):
                message = Message.error(
                    "name_fits_several_elements",
                    "several elements are called '{name}'; give one of their ids: {ids}",
                    name=name,
                    ids=[element.get("id") for element in alike],
                )
                yield Fault((table, index, "id"), message, "unknown_reference")
