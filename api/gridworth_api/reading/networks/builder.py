"""A network's tables while they are being filled, with warnings of all that was dropped or approximated."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple, Self

from pydantic import BaseModel

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.networks.windings import Windings
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message
from gridworth_core.network.model import Branch, Bus, Generator, Load, Shunt, Source

Row = dict[str, Any]
MvarRange = tuple[float | None, float | None]
TABLES = ("buses", "sources", "generators", "branches", "loads", "shunts")
_MOST_CAUSES = 50
_VOLTAGE_LIMITS = ("min_voltage_pu", "max_voltage_pu")
_REFERENCES = {"bus": "buses", "from_bus": "buses", "to_bus": "buses", "out_with": "branches"}
_LONGEST_NAME = 150
_MODELS: tuple[type[BaseModel], ...] = (Bus, Source, Generator, Branch, Load, Shunt)
_ROW_FIELDS = {table: {*model.model_fields, "full_name"} for table, model in zip(TABLES, _MODELS, strict=True)}
# What a study's own rules may add to after the import, by code.
_STUDY_WARNINGS = {
    kind([]).code: kind
    for kind in (
        import_warnings.parallel_branches_opened,
        import_warnings.reference_generators_as_sources,
        import_warnings.source_reactive_limits_dropped,
        import_warnings.voltage_limits_set_aside,
    )
}


def _settled(message: Message) -> import_warnings.Kind:
    return lambda _ids: message


class Device(NamedTuple):
    """At a branch's end."""

    kind: Literal["breaker", "recloser", "fuse", "switch"]
    is_open: bool = False
    switching_hours: float | None = None
    name: str | None = None


def _as_name(text: object) -> str | None:
    words = "".join(c if c.isprintable() else " " for c in text).split() if isinstance(text, str) else []
    return " ".join(words)[:_LONGEST_NAME].strip() or None


class NetworkBuilder:
    """Readers give each row an id that is unique in the whole network, and the planner's name as `full_name`."""

    def __init__(self, base_mva: float) -> None:
        self.base_mva = base_mva
        self.tables: dict[str, list[Row]] = {name: [] for name in TABLES}
        self.base_kv: dict[str, float | None] = {}
        self.buses_out_of_service: set[str] = set()
        """Out of service, and so is all that stands on them."""
        self.branches_out_of_service: set[str] = set()
        """Out of service, but kept as ties if both their ends are fed."""
        self.reference_generators: set[str] = set()
        self.placeholder_generators: set[str] = set()
        """Reference generators whose capacity is no real limit."""
        self.stored_voltages: dict[str, float] = {}
        """By bus, in per unit, if the file was saved solved."""
        self.devices: dict[str, dict[int, Device]] = {}
        """By branch and end: 0 for from, 1 for to."""
        self.dropped_names: dict[str, str] = {}
        """By id, for warnings of what is in no table."""
        self._warned: dict[import_warnings.Kind, list[str]] = defaultdict(list)
        self._causes: list[Message] = []

    def each(self, records: Iterable[Record], add: Callable[[Record], None], place: Callable[[str], str] = str) -> None:
        """Goes on past a faulty element, so that one answer names them all. `place` is given its id."""
        for record in records:
            try:
                add(record)
            except UnreadableError as error:
                self._causes += error.at(place(record.id)).messages
            except ArithmeticError:
                message = Message.error(
                    "import_values_out_of_range", "its values are too large or too small to compute with"
                )
                self._causes.append(message.at(place(record.id)))

    def stop_if_faulty(self) -> None:
        if len(self._causes) > _MOST_CAUSES:
            self._causes[_MOST_CAUSES:] = [
                Message.error(
                    "import_more_faults", "{count:,} more elements have faults", count=len(self._causes) - _MOST_CAUSES
                )
            ]
        if self._causes:
            raise UnreadableError(*self._causes)

    def warn(self, kind: import_warnings.Kind, name: str) -> None:
        self._warned[kind].append(name)

    def warnings(self, *, whole_lists: bool) -> list[Message]:
        return [kind(import_warnings.all_of(ids) if whole_lists else ids) for kind, ids in self._warned.items()]

    def record(self) -> dict[str, Any]:
        """All that a study needs of a finished import, as JSON data. Datasets store it, so its form must last."""
        return {
            "base_mva": self.base_mva,
            "tables": self.tables,
            "reference_generators": sorted(self.reference_generators),
            "placeholder_generators": sorted(self.placeholder_generators),
            "warnings": [{"message": kind(ids).record(), "ids": ids} for kind, ids in self._warned.items()],
        }

    @classmethod
    def of_record(cls, record: dict[str, Any]) -> Self:
        builder = cls(record["base_mva"])
        builder.tables |= record["tables"]
        builder.reference_generators = set(record["reference_generators"])
        builder.placeholder_generators = set(record.get("placeholder_generators", ()))
        for warning in record["warnings"]:
            message = Message.of(warning["message"])
            builder._warned[_STUDY_WARNINGS.get(message.code) or _settled(message)] = warning["ids"]
        return builder

    def add(self, table: str, name: str, **fields: Any) -> None:
        if "full_name" in fields:
            fields["full_name"] = _as_name(fields["full_name"])
        self.tables[table].append({"id": name} | {field: value for field, value in fields.items() if value is not None})

    def add_bus(
        self, bus: str, base_kv: float | None, *, in_service: bool = True, name: object = None, **fields: Any
    ) -> None:
        if bus in self.base_kv:
            raise UnreadableError(Message.error("import_bus_number_repeated", "another bus has the same number"))
        self.base_kv[bus] = base_kv
        self.add("buses", bus, base_kv=base_kv, full_name=name, **fields)
        if not in_service:
            self.buses_out_of_service.add(bus)

    def _base_kv(self, bus: str) -> float:
        if not (base_kv := self.base_kv[bus]) or base_kv < 0:
            raise UnreadableError(
                Message.error("import_base_kv_missing", "its impedance needs the nominal voltage of its buses")
            )
        return base_kv

    def _add_pi(self, name: str, ends: tuple[str, str], series: complex, shunt: complex, fields: Row) -> Row:
        impedance = {
            "r_pu": series.real + 0.0,
            "x_pu": series.imag + 0.0,
            "g_pu": shunt.real or None,
            "b_pu": shunt.imag or None,
        }
        self.add("branches", name, from_bus=ends[0], to_bus=ends[1], **impedance, **fields)
        return self.tables["branches"][-1]

    def add_line(
        self, name: str, ends: tuple[str, str], ohm: complex, siemens: complex, amperes: float | None, **fields: Any
    ) -> Row:
        """Balanced, in positive sequence. `fields` are a branch's, such as `type` and `length_km`."""
        near_kv, far_kv = map(self._base_kv, ends)
        base_ohm, rating = far_kv**2 / self.base_mva, math.sqrt(3) * near_kv * amperes / 1000 if amperes else None
        fields = {
            "type": "line",
            "rating_mva": rating,
            "tap_ratio": None if math.isclose(near_kv, far_kv) else far_kv / near_kv,
        } | fields
        return self._add_pi(name, ends, ohm / base_ohm, siemens * base_ohm, fields)

    def add_transformer(self, name: str, unit: Windings, **fields: Any) -> Row:
        series, shunt, ratio = unit.as_pi(list(map(self._base_kv, unit.ends)), self.base_mva)
        return self._add_pi(name, unit.ends, series, shunt, {"rating_mva": unit.rated_mva, **ratio, **fields})

    def add_device(self, branch: Row, end: int, device: Device) -> None:
        """Of several at one end, the first protective one counts. An open one makes its branch a tie."""
        own = self.devices.setdefault(branch["id"], {})
        old = own.get(end, device)
        own[end] = (device if old.kind == "switch" else old)._replace(is_open=old.is_open or device.is_open)
        if device.is_open:
            branch["normally_open"] = True

    def describe_added(self, counts: dict[str, int], **fields: Any) -> None:
        """Give fields, such as `full_name`, to the rows added since `counts` were taken, if they can have them."""
        fields |= {"full_name": _as_name(fields["full_name"])} if "full_name" in fields else {}
        for table, count in counts.items():
            for row in self.tables[table][count:]:
                row |= {
                    f: value
                    for f, value in fields.items()
                    if value is not None and f in _ROW_FIELDS[table] and f not in row
                }

    @staticmethod
    def name(row: Row, text: object) -> None:
        row |= {"full_name": name} if (name := _as_name(text)) else {}

    def counts(self) -> dict[str, int]:
        return {table: len(rows) for table, rows in self.tables.items()}

    def use_names_as_ids(self) -> None:
        """Where a name is taken by several, each is numbered, and keeps the name beside that id."""
        new_ids: dict[str, dict[str, str]] = {}
        for tables in (("buses",), ("sources", "generators", "branches"), ("loads",), ("shunts",)):
            rows = [row for table in tables for row in self.tables[table]]
            renamed, numbers = dict[str, str](), Counter[str]()
            taken = Counter(row.get("full_name", row["id"]) for row in rows)
            for row in rows:
                name = unique = str(row.get("full_name", row["id"]))
                while taken[name] > 1 and unique in taken:
                    numbers[name] += 1
                    unique = f"{name} #{numbers[name]}"
                # Equipment keeps even a unique name, since registers join by names in any letter case.
                if (unique == name and "branches" not in tables) or tables == ("shunts",):
                    row.pop("full_name", None)
                renamed[row["id"]], row["id"] = unique, unique
            new_ids |= dict.fromkeys(tables, renamed)
        for row in (row for rows in self.tables.values() for row in rows):
            row |= {field: new_ids[table][row[field]] for field, table in _REFERENCES.items() if field in row}
        any_id = self.dropped_names | {
            old: new for renamed in reversed(new_ids.values()) for old, new in renamed.items()
        }
        self._warned = defaultdict(
            list, {kind: list(dict.fromkeys(any_id.get(n, n) for n in ids)) for kind, ids in self._warned.items()}
        )
        self.reference_generators = {any_id.get(name, name) for name in self.reference_generators}
        self.stored_voltages = {
            new_ids["buses"][bus]: pu for bus, pu in self.stored_voltages.items() if bus in new_ids["buses"]
        }

    def limit_voltage(self, least_pu: float | None, most_pu: float | None) -> None:
        """Of the bus last added. Files write 0 and 2, or beyond, for no limit."""
        bus = self.tables["buses"][-1]
        limits = [limit if limit and 0.1 <= limit < 2 else None for limit in (least_pu, most_pu)]
        if limits[0] and limits[1] and limits[0] > limits[1]:
            self.warn(import_warnings.voltage_limits_unusable, bus["id"])
        else:
            bus |= {field: limit for field, limit in zip(_VOLTAGE_LIMITS, limits, strict=True) if limit}

    def drop_limits_without_room(self) -> None:
        """Only a bus that holds its voltage can keep to a single one."""
        held = {row["bus"] for row in (*self.tables["sources"], *self.tables["generators"])}
        for bus in self.tables["buses"]:
            if bus["id"] not in held and bus.get("min_voltage_pu", 0) == bus.get("max_voltage_pu"):
                del bus["min_voltage_pu"], bus["max_voltage_pu"]
                self.warn(import_warnings.voltage_limits_without_room, bus["id"])

    def drop_voltage_limits(self) -> None:
        for bus in self.tables["buses"]:
            if [bus.pop(field) for field in _VOLTAGE_LIMITS if field in bus]:
                self.warn(import_warnings.voltage_limits_set_aside, bus["id"])

    def is_feeder(self) -> bool:
        """Whether it is radial, and nothing holds a voltage but one generator at each reference bus."""
        holding = [row for row in self.tables["generators"] if "voltage_pu" in row]
        feeds = {row["bus"] for row in (*holding, *self.tables["sources"])}
        links = {
            frozenset((row["from_bus"], row["to_bus"]))
            for row in self.tables["branches"]
            if not row.get("normally_open")
        }
        alone = len(feeds) == len(holding) + len(self.tables["sources"])
        at_reference = all(row["id"] in self.reference_generators for row in holding)
        return alone and at_reference and 0 < len(links) == len(self.tables["buses"]) - len(feeds)

    def open_parallel_branches(self) -> None:
        """Feeder studies need a tree, so of the closed branches between two buses only the highest rated stays so."""
        joined: set[frozenset[str]] = set()
        for row in sorted(self.tables["branches"], key=lambda row: -row.get("rating_mva", math.inf)):
            if row.get("normally_open"):
                continue
            if (ends := frozenset((row["from_bus"], row["to_bus"]))) in joined:
                # Open at one end only, so that its own faults still count.
                row |= {"normally_open": True, "switch": "to"}
                self.warn(import_warnings.parallel_branches_opened, row["id"])
            joined.add(ends)

    def feed_from_reference(self) -> None:
        """A feeder's reference bus is its substation, so the generators there make one source."""
        fed, sources, kept = {row["bus"] for row in self.tables["sources"]}, dict[str, Row](), []
        for row in self.tables["generators"]:
            if row["id"] not in self.reference_generators or row["bus"] in fed:
                kept.append(row)
                continue
            source = sources.setdefault(row["bus"], row | {"capacity_mw": 0.0})
            source["capacity_mw"] += row["capacity_mw"]
            self.warn(import_warnings.reference_generators_as_sources, row["id"])
            if "min_mvar" in row or "max_mvar" in row:
                self.warn(import_warnings.source_reactive_limits_dropped, row["id"])
        self.tables["generators"] = kept
        for source in sources.values():
            capacity_mw = source["capacity_mw"] or None
            if source["id"] in self.placeholder_generators:
                capacity_mw = None
                self.warn(import_warnings.placeholder_capacities_dropped, source["id"])
            self.add(
                "sources",
                source["id"],
                **{f: v for f, v in source.items() if f in Source.model_fields and f != "id"}
                | {"capacity_mw": capacity_mw},
            )

    def bus(self, record: Record, column: str = "bus") -> str:
        number = record.whole(column)
        if f"bus_{number}" not in self.base_kv:
            raise UnreadableError(
                Message.error(
                    "import_bus_unknown", "{column} {number} is not among the buses", column=column, number=number
                )
            )
        return f"bus_{number}"

    def add_demand(self, name: str, bus: str, power: complex) -> None:
        if power.real < 0:
            self.warn(import_warnings.negative_loads, name)
            self.add_static_generator(name, bus, -power)
        else:
            self.add("loads", name, bus=bus, peak_mw=power.real + 0.0, peak_mvar=power.imag + 0.0)

    def add_negative_generation(self, name: str, bus: str, output: complex) -> None:
        self.warn(import_warnings.negative_generation, name)
        self.add_demand(name, bus, -output)

    def _reactive_limits(self, name: str, mvar_range: MvarRange) -> dict[str, float | None]:
        least, most = mvar_range
        if least is not None and most is not None and least > most:
            self.warn(import_warnings.reactive_limits_reversed, name)
            least, most = most, least
        return {"min_mvar": least, "max_mvar": most}

    def add_static_generator(
        self, name: str, bus: str, output: complex, mvar_range: MvarRange = (None, None), output_mw: float | None = None
    ) -> None:
        """`output_mw` is its schedule, if that is less than it can give."""
        if output.real > 0:
            fields = {
                "output_mw": output_mw,
                "reactive_mvar": output.imag + 0.0,
                **self._reactive_limits(name, mvar_range),
            }
            self.add("generators", name, bus=bus, capacity_mw=output.real, grid_following=True, **fields)
        elif output:
            self.add_negative_generation(name, bus, output)
        else:
            self.warn(import_warnings.static_generators_idle, name)

    def add_generator(
        self,
        name: str,
        bus: str,
        output: complex,
        most_mw: float | None,
        voltage: float | None,
        mvar_range: MvarRange = (None, None),
    ) -> None:
        """`voltage` is the one that it controls, if any."""
        capacity = output.real if most_mw is None else most_mw
        if voltage is not None and not 0.1 <= voltage <= 2:
            self.warn(import_warnings.set_points_unusable, name)
            voltage = 1.0
        if capacity < 0 or (capacity == 0 and output.real < 0):
            self.add_negative_generation(name, bus, output if output.real < 0 else complex(capacity, output.imag))
            if voltage is not None:
                self.warn(import_warnings.voltage_control_lost, name)
            return
        if most_mw is None:
            self.warn(import_warnings.generators_without_maximum, name)
        elif output.real < 0:
            self.warn(import_warnings.generators_consuming, name)
        mvar = output.imag if voltage is None else None
        fields = {"voltage_pu": voltage, "reactive_mvar": mvar, **self._reactive_limits(name, mvar_range)}
        self.add("generators", name, bus=bus, capacity_mw=capacity, output_mw=output.real + 0.0, **fields)

    def add_shunt(self, name: str, bus: str, consumed: complex) -> None:
        if consumed:
            self.add("shunts", name, bus=bus, consumed_mw=consumed.real + 0.0, consumed_mvar=consumed.imag + 0.0)

    def network(self) -> dict[str, Any]:
        shunts = [
            {field: value for field, value in row.items() if field != "full_name"} for row in self.tables["shunts"]
        ]
        return {"base_mva": self.base_mva, **self.tables, "shunts": shunts}
