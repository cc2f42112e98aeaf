"""A network's tables while they are being filled, with notes of all that was dropped or approximated."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.phrases import listed

Row = dict[str, Any]
TABLES = ("buses", "sources", "generators", "branches", "loads", "shunts")
OUT_OF_SERVICE = "Out of service, so dropped"
NOW_CONSUMING = "Generators that now consume power, taken as able to give their maximum instead"
_MOST_CAUSES = 50


class UnreadableElementsError(UnreadableError):
    """Its arguments are the causes, one for each element."""


class Draft:
    def __init__(self, base_mva: float) -> None:
        self.base_mva = base_mva
        self.tables: dict[str, list[Row]] = {name: [] for name in TABLES}
        self.base_kv: dict[str, float | None] = {}
        self.dead_buses: set[str] = set()
        """Out of service, and so is all that stands on them."""
        self.spare_branches: set[str] = set()
        """Out of service, but kept as ties if both their ends are fed."""
        self._notes: dict[str, list[str]] = defaultdict(list)
        self._causes: list[str] = []

    def each(self, records: Iterable[Record], take: Callable[[Record], None]) -> None:
        """Goes on past a faulty element, so that one answer names them all."""
        for record in records:
            try:
                take(record)
            except UnreadableError as error:
                self._causes.append(f"{record.id}: {error}")
            except ArithmeticError:
                self._causes.append(f"{record.id}: its values are too large or too small to compute with")

    def stop_if_faulty(self) -> None:
        if len(self._causes) > _MOST_CAUSES:
            self._causes[_MOST_CAUSES:] = [f"{len(self._causes) - _MOST_CAUSES:,} more elements have faults"]
        if self._causes:
            raise UnreadableElementsError(*self._causes)

    def note(self, what: str, name: str) -> None:
        self._notes[what].append(name)

    def notes(self, most: int | None = None) -> list[str]:
        """A sentence for each kind of note, with at most so many names."""
        return [f"{what}: {listed(names, most or len(names))}." for what, names in self._notes.items()]

    def add(self, table: str, name: str, **fields: Any) -> None:
        self.tables[table].append({"id": name} | {field: value for field, value in fields.items() if value is not None})

    def add_bus(self, name: str, base_kv: float | None, *, in_service: bool = True) -> None:
        if name in self.base_kv:
            raise UnreadableError("another bus has the same number")
        self.base_kv[name] = base_kv
        self.add("buses", name, base_kv=base_kv)
        if not in_service:
            self.dead_buses.add(name)

    def bus(self, record: Record, column: str = "bus") -> str:
        number = record.whole(column)
        if f"bus_{number}" not in self.base_kv:
            raise UnreadableError(f"{column} {number} is not among the buses")
        return f"bus_{number}"

    def add_demand(self, name: str, bus: str, power: complex) -> None:
        if power.real < 0:
            self.note("Negative loads, taken as grid-following generators", name)
            self.add_static_generator(name, bus, -power)
        else:
            self.add("loads", name, bus=bus, peak_mw=power.real + 0.0, peak_mvar=power.imag + 0.0)

    def add_negative_generation(self, name: str, bus: str, output: complex) -> None:
        self.note("Generators whose output is negative or only reactive, taken as loads", name)
        self.add_demand(name, bus, -output)

    def add_static_generator(self, name: str, bus: str, output: complex) -> None:
        if output.real > 0:
            mvar = output.imag + 0.0
            self.add("generators", name, bus=bus, capacity_mw=output.real, reactive_mvar=mvar, grid_following=True)
        elif output:
            self.add_negative_generation(name, bus, output)
        else:
            self.note("Static generators with no output, so dropped", name)

    def add_generator(self, name: str, bus: str, output: complex, most_mw: float | None, voltage: float | None) -> None:
        """`voltage` is the one that it controls, if any."""
        capacity = output.real if most_mw is None else most_mw
        if capacity < 0 or (capacity == 0 and output.real < 0):
            self.add_negative_generation(name, bus, output if output.real < 0 else complex(capacity, output.imag))
            if voltage is not None:
                self.note("Generators that no longer control voltage, since they became loads", name)
            return
        if most_mw is None:
            self.note("Generators with no maximum, whose present output is taken as their capacity", name)
        elif output.real < 0:
            self.note(NOW_CONSUMING, name)
        mvar = output.imag if voltage is None else None
        self.add("generators", name, bus=bus, capacity_mw=capacity, voltage_pu=voltage, reactive_mvar=mvar)

    def add_shunt(self, name: str, bus: str, consumed: complex) -> None:
        if consumed:
            self.add("shunts", name, bus=bus, consumed_mw=consumed.real + 0.0, consumed_mvar=consumed.imag + 0.0)

    def network(self) -> dict[str, Any]:
        return {"base_mva": self.base_mva, **self.tables}
