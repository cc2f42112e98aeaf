"""Buses: the connectivity nodes of a node-breaker model, and the topological nodes of a bus-branch one."""

import math
from collections import defaultdict

from gridworth_api.reading.networks.from_cim import cim_warnings
from gridworth_api.reading.networks.from_cim.elements import Element
from gridworth_api.reading.networks.from_cim.grid import Grid
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_TRANSFORMERS = ("PowerTransformer", "TransformerTank")


def _place_terminals(grid: Grid) -> None:
    model, within = grid.model, dict[str, str]()
    terminals = [terminal for own in grid.terminals.values() for terminal in own]
    for terminal in terminals:
        if bus := terminal.link("ConnectivityNode"):
            grid.bus_of[terminal.id] = bus
            if node := model.by_id.get(bus, terminal).link("TopologicalNode") or terminal.link("TopologicalNode"):
                grid.topological_node[bus] = node
                within.setdefault(node, bus)
    for terminal in terminals:
        if terminal.id not in grid.bus_of and (node := terminal.link("TopologicalNode")):
            grid.bus_of[terminal.id] = within.get(node, node)
            grid.topological_node[grid.bus_of[terminal.id]] = node
    if len(grid.bus_of) <= len(terminals) / 2:
        raise UnreadableError(
            Message.error(
                "cim_topology_missing",
                "its terminals are at no nodes, so the topology profile (TP) is missing; "
                "give all the model's files, as a folder or a zip",
            )
        )


def containers(grid: Grid, element: Element | None) -> list[Element]:
    """Itself, and then its bay, voltage level and substation."""
    found = list[Element]()
    while element and len(found) < 5:
        found.append(element)
        element = grid.model.linked(
            element, "ConnectivityNodeContainer", "EquipmentContainer", "VoltageLevel", "Substation"
        )
    return found


def _nominal_kv(grid: Grid, element: Element | None) -> float:
    bases = filter(None, (grid.model.linked(each, "BaseVoltage") for each in containers(grid, element)))
    return next((base.number("nominalVoltage", 0) for base in bases), 0.0) * grid.kilo


class _Voltages:
    """Nodes often have no nominal voltage of their own, but take that of what is connected to them."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.kv, self.rated_kv = grid, dict[str, float](), dict[str, float]()
        self._neighbours = defaultdict[str, list[str]](list)

    def _offer(self, bus: str, element: Element | None) -> None:
        if bus not in self.kv and (kv := _nominal_kv(self.grid, element)) > 0:
            self.kv[bus] = kv

    def of_node(self, terminal: Element) -> None:
        bus = self.grid.bus_of[terminal.id]
        for node in (self.grid.topological_node.get(bus, ""), bus):
            self._offer(bus, self.grid.model.by_id.get(node))

    def of_equipment(self, equipment: Element) -> None:
        if equipment.cim_class not in _TRANSFORMERS:
            buses = list(filter(None, (self.grid.bus_of.get(each.id) for each in self.grid.terminals[equipment.id])))
            for bus in buses:
                self._offer(bus, equipment)
                self._neighbours[bus].append(buses[0])
                self._neighbours[buses[0]].append(bus)
                if (kv := equipment.number("nominalVoltage", 0)) > 0:
                    self.rated_kv[bus] = kv * self.grid.kilo

    def of_winding(self, end: Element) -> None:
        if bus := self.grid.bus_of.get(end.link("Terminal")):
            self._offer(bus, end)
            if (kv := end.number("ratedU", 0)) > 0:
                self.rated_kv.setdefault(bus, kv * self.grid.kilo)

    def spread(self, reached: list[str]) -> None:
        for bus in reached:  # grows
            for other in self._neighbours[bus]:
                if other not in self.kv:
                    self.kv[other] = self.kv[bus]
                    reached.append(other)


def _base_voltages(grid: Grid) -> dict[str, float]:
    voltages, by_id = _Voltages(grid), grid.model.by_id
    grid.each((by_id[name] for name in grid.bus_of), voltages.of_node)
    grid.each(grid.model.all("PowerTransformerEnd", "TransformerTankEnd"), voltages.of_winding)
    grid.each((by_id[name] for name in grid.terminals), voltages.of_equipment)
    voltages.spread(list(voltages.kv))
    for bus, kv in voltages.rated_kv.items():
        if bus not in voltages.kv:
            voltages.kv[bus] = kv
            voltages.spread([bus])
            grid.builder.warn(cim_warnings.voltages_inferred, bus)
    return voltages.kv


def add_buses(grid: Grid) -> None:
    _place_terminals(grid)
    model, builder, base_kv = grid.model, grid.builder, _base_voltages(grid)
    busbars = {
        grid.bus_of.get(terminal.id): busbar.cells.get("name")
        for busbar in model.all("BusbarSection")
        for terminal in grid.terminals.get(busbar.id, ())
    }

    def add(terminal: Element) -> None:
        if (bus := grid.bus_of[terminal.id]) in builder.base_kv:
            return
        node, kv = model.by_id.get(bus), base_kv.get(bus)
        topological = model.by_id.get(state := grid.topological_node.get(bus, bus))
        names = [each.cells.get("name") for each in (node, topological) if each]
        names.insert(len(names) if state == bus else 0, busbars.get(bus))
        builder.add_bus(bus, kv, name=next(filter(None, names), None))
        if not node and not topological:
            builder.warn(cim_warnings.boundary_missing, bus)
        if not kv:
            return
        for level in (each for each in containers(grid, node) if each.cim_class == "VoltageLevel"):
            least, most = (level.number(f"{side}VoltageLimit", 0) * grid.kilo / kv for side in ("low", "high"))
            builder.limit_voltage(least, most)
        solved = model.referring("SvVoltage", "TopologicalNode", state)
        # Distribution CIM has one for each phase, from phase to neutral.
        sizes = [each.number("v", 0) * (math.sqrt(3) if each.word("phase") else 1) for each in solved[:3]]
        if sizes := [size for size in sizes if size > 0]:
            builder.stored_voltages[bus] = sum(sizes) / len(sizes) * grid.kilo / kv
            grid.stored_degrees[bus] = solved[0].number("angle", 0)

    grid.each((model.by_id[name] for name in grid.bus_of), add)
