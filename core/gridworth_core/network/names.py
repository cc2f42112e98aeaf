"""Join a study's tables to its networks by the elements' full names, before anything is checked.

An element that the register calls by its name takes that as its id, so that results speak as the register does. All
other references are then made to follow the ids.
"""

import re
from collections import defaultdict
from itertools import repeat
from typing import Any

from gridworth_core.columns import Columns
from gridworth_core.inputs.faults import Fault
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
}
_ANYWHERE = ("element_id", "component_id")
# PowerFactory writes an object as its folders, its name and its class: Grid.ElmNet\Norte.ElmSubstat\T2.ElmTr2.
_CLASS = re.compile(r"\.(?:Elm|Rel)\w+$")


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
        return network | {"branches": branches.dumped("python", exclude_none=True)}
    return network


def _key(name: object) -> str:
    return " ".join(str(name).casefold().split())


class _Join:
    def __init__(self, elements: list[Row], assets: list[Row]) -> None:
        self.by_id = {str(row.get("id")): row for row in elements}
        self.by_name = defaultdict[str, list[Row]](list)
        for row in elements:
            if row.get("full_name"):
                self.by_name[_key(row["full_name"])].append(row)
        named = ((self.element(asset.get("id")), asset.get("id")) for asset in assets)
        self.new_ids = {str(row.get("id")): name for row, name in named if row and str(name) not in self.by_id}

    def element(self, name: object) -> Row | None:
        alike = self.by_name.get(_key(name), [])
        if not alike and _CLASS.search(str(name)):
            steps = [_CLASS.sub("", step) for step in str(name).split("\\")[-8:]]
            # An import tells namesakes apart by their folders, as in Norte/T2.
            tails = (_key("/".join(steps[at:])) for at in range(len(steps)))
            alike = next((self.by_name[tail] for tail in tails if tail in self.by_name), [])
        return self.by_id.get(str(name)) or (alike[0] if len(alike) == 1 else None)

    def reference(self, name: Any) -> Any:
        if isinstance(name, list):
            return list(map(self.reference, name))
        row = None if name is None else self.element(name)
        return self.new_ids.get(str(row.get("id")), row.get("id")) if row else name

    def table(self, rows: Any, columns: tuple[str, ...]) -> Any:
        if not isinstance(rows, list):
            return rows
        return [
            row | {c: self.reference(row[c]) for c in columns if c in row} if isinstance(row, dict) else row
            for row in rows
        ]

    def dated(self, asset: Any) -> Any:
        if not isinstance(asset, dict) or any(asset.get(name) is not None for name in ("age_years", "installed_year")):
            return asset
        year = (self.element(asset.get("id")) or {}).get("built_year")
        return asset if year is None else asset | {"installed_year": year}


def joined_by_name(document: dict[str, Any]) -> tuple[dict[str, Any], list[Fault]]:
    """A copy of the study, unless no element has a name or a year; and its references that fit several elements."""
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
    faults = []
    for table in ("assets", "outage_data"):
        for index, row in enumerate(_rows(document, table)):
            if not join.element(name := row.get("id")) and (alike := join.by_name.get(_key(name))):
                message = Message.error(
                    "name_fits_several_elements",
                    "several elements are called '{name}'; give one of their ids: {ids}",
                    name=name,
                    ids=[element.get("id") for element in alike],
                )
                faults.append(Fault((table, index, "id"), message, "unknown_reference"))
    return joined, faults
