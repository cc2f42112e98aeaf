"""Buses: the connectivity nodes of a node-breaker model, and the topological nodes of a bus-branch one."""

import math
from collections import defaultdict

from gridworth_api.reading.networks.from_cim import cim_warnings
from gridworth_api.reading.networks.from_cim.elements import Element
from gridworth_api.reading.networks.from_cim.grid import Grid
from gridworth_api.reading.networks.graphs import joined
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
        self._switches: list[tuple[str, str]] = []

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
            if len(buses) == 2 and not equipment.cells.keys().isdisjoint(("open", "normalOpen")):
                self._switches.append((buses[0], buses[1]))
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

    def mend_across_switches(self) -> set[str]:
        """Some exporters put the nodes that they add in any voltage level. Returns the buses whose voltage changed."""
        kv = self.kv
        if not (clashes := [one for one, other in self._switches if _differ(kv.get(one), kv.get(other))]):
            return set()
        zone = joined(kv, ((bus, other) for bus, others in self._neighbours.items() for other in others))
        rated = {zone[bus]: each for bus, each in self.rated_kv.items() if bus in zone}
        right = {zone[bus]: rated.get(zone[bus], kv[bus]) for bus in clashes}
        # A rated voltage is only near the nominal one, which the other nodes have.
        right |= {zone[bus]: kv[bus] for bus in kv if zone[bus] in right and not _differ(kv[bus], right[zone[bus]])}
        wrong = {bus: right[zone[bus]] for bus in kv if _differ(kv[bus], right.get(zone[bus]))}
        for bus in wrong:
            self.grid.builder.warn(cim_warnings.voltages_mended, bus)
        kv |= wrong
        return set(wrong)


def _differ(kv: float | None, other_kv: float | None) -> bool:
    return bool(kv and other_kv and not 0.8 < kv / other_kv < 1.25)


def _base_voltages(grid: Grid) -> tuple[dict[str, float], set[str]]:
    """And the buses whose own voltage level is not to be trusted."""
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
    return voltages.kv, voltages.mend_across_switches()


def add_buses(grid: Grid) -> None:
    _place_terminals(grid)
    model, builder, (base_kv, mended) = grid.model, grid.builder, _base_voltages(grid)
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
        for level in (
            each for each in containers(grid, node) if each.cim_class == "VoltageLevel" and bus not in mended
        ):
            least, most = (level.number(f"{side}VoltageLimit", 0) * grid.kilo / kv for side in ("low", "high"))
            builder.limit_voltage(least, most)
        solved = model.referring("SvVoltage", "TopologicalNode", state)
        # Distribution CIM has one for each phase, from phase to neutral.
        sizes = [each.number("v", 0) * (math.sqrt(3) if each.word("phase") else 1) for each in solved[:3]]
        if sizes := [size for size in sizes if size > 0]:
            builder.stored_voltages[bus] = sum(sizes) / len(sizes) * grid.kilo / kv
            grid.stored_degrees[bus] = solved[0].number("angle", 0)

    grid.each((model.by_id[name] for name in grid.bus_of), add)
