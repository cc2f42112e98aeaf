"""An export on its way to a network: what is connected where, and what it is called."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder, Row
from gridworth_api.reading.networks.from_dgs import dgs_warnings
from gridworth_api.reading.networks.from_dgs.names import own_name, qualified_names
from gridworth_api.reading.networks.from_dgs.objects import DgsObject, Export
from gridworth_core.messages.message import Word

LOADS = ("ElmLod", "ElmLodmv", "ElmLodlv", "ElmLodlvp")
_BASE_MVA = 100.0
_SIDE_COLUMNS = {"bus1": 0, "bus2": 1, "bushv": 0, "busmv": 1, "buslv": 1}
_MOST_SIDES = 12
_FIRST_YEAR, _LAST_YEAR = 1850, 2200


class Connection(NamedTuple):
    terminal: DgsObject
    cubicle: DgsObject
    """The terminal again, if the element points straight at it."""


class Model:
    def __init__(self, export: Export) -> None:
        self.export, self.builder = export, NetworkBuilder(_BASE_MVA)
        self.connections: dict[str, dict[int, Connection]] = defaultdict(dict)
        """By element and side."""
        self.branch_at: dict[str, Row] = {}
        """By cubicle."""
        self.names: dict[str, str] = {}
        # Several load flow commands are those of several study cases, and nothing says which is active.
        commands = export.table("ComLdf")
        self._load_flow = commands[0] if len(commands) == 1 else DgsObject("", {})

    def name_together(self, *kinds: str) -> None:
        self.names |= qualified_names(self.export, self.export.table(*kinds))

    def name(self, row: DgsObject) -> str:
        return self.names.get(row.id) or own_name(row)

    def warn(self, kind: import_warnings.Kind, row: DgsObject) -> None:
        self.builder.dropped_names[row.id] = self.name(row)
        self.builder.warn(kind, row.id)

    def each(self, rows: list[DgsObject], add: Callable[[DgsObject], object]) -> None:
        by_id = {row.id: row for row in rows}

        def add_row(key: str) -> None:
            add(by_id[key])

        self.builder.each(rows, lambda record: add_row(record.id), lambda key: self.export.place(by_id[key]))

    def is_in_service(self, row: DgsObject) -> bool:
        return not any(own.flag("outserv") for own in (row, *self.export.folders(row)))

    def scaling(self, option: str) -> float:
        """One of the load flow command's percentages, as a factor."""
        if (factor := self._load_flow.not_negative(option, 100) / 100) != 1:
            self.builder.warn(dgs_warnings.scaling_applied, f"ComLdf.{option}")
        return factor

    def option(self, name: str, default: float) -> float:
        return self._load_flow.number(name, default)

    def built_year(self, row: DgsObject) -> int | None:
        year = row.whole("constr", 0)
        if year and not _FIRST_YEAR <= year <= _LAST_YEAR:
            self.warn(dgs_warnings.years_unusable, row)
            return None
        return year or None

    def units(self, row: DgsObject, column: str) -> list[tuple[str, str]]:
        """The id and name of each of its parallel units."""
        further = [(f"{row.id} unit {n}", f"{self.name(row)} ({n})") for n in range(2, row.units(column) + 1)]
        return [(row.id, self.name(row)), *further]

    def _connection(self, cubicle: DgsObject) -> Connection:
        if cubicle.kind == "elmterm":
            return Connection(cubicle, cubicle)
        column = "cterm" if self.export.target(cubicle, "cterm") else "fold_id"
        return Connection(self.export.required(cubicle, column, "ElmTerm"), cubicle)

    def connect_by_pointers(self, element: DgsObject) -> None:
        """From version 6 on, elements may name their cubicles."""
        for column, side in _SIDE_COLUMNS.items():
            if element.has(column):
                cubicle = self.export.required(element, column, "StaCubic", "ElmTerm")
                third = column == "buslv" and element.kind == "elmtr3"
                self.connections[element.id][side + third] = self._connection(cubicle)

    def connect_cubicle(self, cubicle: DgsObject) -> None:
        if not cubicle.has("obj_id"):
            return
        if (element := self.export.target(cubicle, "obj_id")) is None:
            self.warn(dgs_warnings.elements_not_exported, self._connection(cubicle).terminal)
            return
        sides = self.connections[element.id]
        if all(own.cubicle is not cubicle for own in sides.values()):
            side = cubicle.whole("obj_bus", len(sides))
            if side not in range(_MOST_SIDES) or (side in sides and sides[side].cubicle.kind != "elmterm"):
                raise cubicle.refusal("obj_bus", Word("a side of the element that no other cubicle has"))
            sides[side] = self._connection(cubicle)
