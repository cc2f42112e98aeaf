"""A model while it is being turned into tables: its units, its terminals and their buses."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_cim import cim_warnings
from gridworth_api.reading.networks.from_cim.elements import Element, Model, in_order
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_HIGHEST_KV = 1200
_DISTRIBUTION_CLASSES = ("TransformerTank", "ACLineSegmentPhase", "EnergyConsumerPhase", "PerLengthPhaseImpedance")


class Grid:
    def __init__(self, model: Model) -> None:
        self.model, self.builder = model, NetworkBuilder(100.0)
        self.in_si = False
        """Distribution CIM writes V, W and m, where CGMES writes kV, MW and km."""
        self.terminals = defaultdict[str, list[Element]](list)
        """By equipment, in their order."""
        self.bus_of: dict[str, str] = {}
        """By terminal."""
        self.topological_node: dict[str, str] = {}
        """By bus."""
        self.stored_degrees: dict[str, float] = {}
        self.hertz: float | None = None

    def each(self, elements: Iterable[Element], add: Callable[[Element], None]) -> None:
        by_id = self.model.by_id
        self.builder.each(elements, lambda record: add(by_id[record.id]), lambda name: by_id[name].place)

    def find_units(self, *, is_cgmes: bool) -> None:
        voltages, powers = list[float](), [0.0]
        self.each(self.model.all("BaseVoltage"), lambda base: voltages.append(base.number("nominalVoltage", 0)))
        rated = self.model.all("PowerTransformerEnd", "TransformerEndInfo")
        self.each(rated, lambda end: voltages.append(end.number("ratedU", 0)))
        self.each(self.model.all("EnergyConsumer"), lambda load: powers.append(load.number("p", 0)))
        # A low-voltage network in volts has the figures of a transmission network in kV.
        is_low_voltage = min(filter(None, voltages), default=0) >= 100 and (
            bool(self.model.all(*_DISTRIBUTION_CLASSES)) or max(powers) >= 1000
        )
        self.in_si = max(voltages, default=0) > _HIGHEST_KV or (is_low_voltage and not is_cgmes)
        if self.in_si or not is_cgmes:
            self.builder.warn(cim_warnings.units_assumed, "V, W, m" if self.in_si else "kV, MW, km")

    @property
    def kilo(self) -> float:
        """The factor to kV and to km."""
        return 1e-3 if self.in_si else 1.0

    @property
    def mega(self) -> float:
        return self.kilo**2

    def kv(self, bus: str) -> float:
        if kv := self.builder.base_kv[bus]:
            return kv
        raise UnreadableError(
            Message.error(
                "cim_base_voltage_missing",
                "its bus has no BaseVoltage; if that is in the boundary set (EQ_BD and TP_BD), add those files",
            )
        )

    def connect(self, terminal: Element) -> None:
        if "ConductingEquipment" in terminal.links:
            terminal.number("sequenceNumber", 0)
            self.terminals[self.model.needed(terminal, "ConductingEquipment").id].append(terminal)

    def order_terminals(self) -> None:
        for name, terminals in self.terminals.items():
            terminals[:] = in_order(terminals)
            self.builder.dropped_names[name] = self.model.by_id[name].name

    def buses(self, equipment: Element, count: int) -> list[str]:
        """Those of its first terminals; none, with a warning, if it has too few."""
        buses = [self.bus_of[each.id] for each in self.terminals.get(equipment.id, ()) if each.id in self.bus_of]
        if len(buses) < count:
            self.builder.dropped_names[equipment.id] = equipment.name
            self.builder.warn(cim_warnings.unconnected, equipment.id)
            return []
        if len(set(buses)) > 2:
            raise UnreadableError(
                Message.error(
                    "cim_too_many_terminals",
                    "it has {count} terminals, but its class has {most}",
                    count=len(buses),
                    most=count,
                )
            )
        return buses[:count]

    def solved(self, cim_class: str, link: str, element: Element) -> Element | None:
        """Its state variable."""
        return next(iter(self.model.referring(cim_class, link, element.id)), None)

    def in_service(self, equipment: Element) -> bool:
        status = self.solved("SvStatus", "ConductingEquipment", equipment) or equipment
        usually = status.flag("inService", default=equipment.flag("normallyInService", default=True))
        return equipment.flag("inService", default=usually)


def is_connected(terminal: Element) -> bool:
    return terminal.flag("connected", default=True)
