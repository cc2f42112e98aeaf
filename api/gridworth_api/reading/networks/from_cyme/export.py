"""An export's tables and equipment, beside the network that is being built from them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_cyme import cyme_warnings
from gridworth_api.reading.networks.from_cyme.tables import SI, Row, Tables, Units
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

DEFAULT = "DEFAULT"
_BASE_MVA = 100.0
_STATES = {"0": "connected", "1": "disconnected", "2": "bypassed"}
_STATES |= {state.upper(): state for state in _STATES.values()}


def connection_of(row: Row) -> str:
    return row.choice("ConnectionStatus", _STATES, "connected")


def device_name(row: Row) -> str:
    return row.text("DeviceNumber", "SectionID")


@contextmanager
def reading(equipment: Row) -> Iterator[None]:
    """A fault in it is placed at the equipment's own line."""
    try:
        yield
    except UnreadableError as error:
        raise error.at(equipment.id) from None


class Export:
    def __init__(self, tables: Tables) -> None:
        self.tables, self.builder = tables, NetworkBuilder(_BASE_MVA)
        self.tables_read: set[str] = set()
        self.load_model = DEFAULT
        """The name of the one that is taken."""
        self._equipment: dict[str, dict[str, list[Row]]] = {}
        self._numbers = count(1)
        self._warned: set[tuple[import_warnings.Kind, str]] = set()

    def warn(self, kind: import_warnings.Kind, name: str) -> None:
        if (kind, name) not in self._warned:
            self._warned.add((kind, name))
            self.builder.warn(kind, name)

    def new_id(self, name: str) -> str:
        """It holds a comma, so it is no name from the file."""
        new = f"{name},{next(self._numbers)}"
        self.builder.dropped_names[new] = name
        return new

    def rows(self, table: str) -> Iterator[Row]:
        self.tables_read.add(table)
        return (line.row() for line in self.tables.lines.get(table, ()))

    def _checked(self, row: Row) -> Row:
        if any(text.strip() for text in row.cells.texts[row.cells.format.width :]):
            raise UnreadableError(
                Message.error(
                    "cyme_row_too_long",
                    "it has {values} values for {columns} columns; numbers need a decimal point, and ids no comma",
                    values=len(row.cells.texts),
                    columns=row.cells.format.width,
                )
            )
        if row.cells.overflows:
            self.warn(cyme_warnings.surplus_values, row.id)
        return row

    def each(self, rows: str | Iterable[Row], add: Callable[[Row], object]) -> None:
        """Of a table, or of some rows. It goes on past a faulty one."""

        def checked(row: Row) -> None:
            add(self._checked(row))

        self.builder.each(self.rows(rows) if isinstance(rows, str) else rows, checked)  # type: ignore[arg-type]

    def units(self, row: Row) -> Units:
        if row.units is None:
            self.warn(cyme_warnings.units_assumed, row.path)
        return row.units or SI

    def find(self, name: str, *tables: str) -> Row | None:
        """Equipment, from the first table that has it."""
        for table in tables:
            if table not in self._equipment:
                self._equipment[table] = defaultdict(list)
                for row in self.rows(table):
                    same = self._equipment[table][row.key("ID")]
                    same += [row] * (len(same) < 2 and all(dict(old.cells) != dict(row.cells) for old in same))
            if found := self._equipment[table].get(name.upper()):
                with reading(found[-1]):
                    if len(found) > 1:
                        raise repeated(found[0].id)
                    return self._checked(found[0])
        return None

    def equipment(self, row: Row, column: str, *tables: str) -> Row:
        """That which the row names in that column."""
        name = row.text(column) or DEFAULT
        if (found := self.find(name, *tables)) is None:
            raise UnreadableError(
                Message.error(
                    "cyme_equipment_unknown",
                    "{column} {name} is not in the equipment file; export all the equipment",
                    column=column,
                    name=name,
                )
            )
        return found

    def of_load_model(self, rows: list[Row]) -> Row:
        return next((row for row in rows if row.key("LoadModelName") == self.load_model.upper()), rows[0])


def repeated(first_place: str) -> UnreadableError:
    return UnreadableError(
        Message.error(
            "cyme_id_repeated", "its id is also that of {place}; give one export at a time", place=first_place
        )
    )
