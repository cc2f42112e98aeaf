"""What all equipment with one terminal has: a bus, a power, and perhaps a voltage to control."""

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_cim import cim_warnings
from gridworth_api.reading.networks.from_cim.elements import Element
from gridworth_api.reading.networks.from_cim.grid import Grid, is_connected


def live_bus(grid: Grid, equipment: Element) -> str | None:
    """None, with a warning, if it is not connected or not in service."""
    if not (buses := grid.buses(equipment, 1)):
        return None
    if grid.in_service(equipment) and is_connected(grid.terminals[equipment.id][0]):
        return buses[0]
    grid.builder.warn(import_warnings.out_of_service, equipment.id)
    return None


def solved_power(grid: Grid, equipment: Element) -> complex | None:
    flows = grid.model.referring("SvPowerFlow", "Terminal", grid.terminals[equipment.id][0].id)
    whole = [flow for flow in flows if not flow.word("phase")]
    return sum(flow.pair("p", "q") for flow in whole[:1] or flows) * grid.mega if flows else None


def consumed_power(grid: Grid, equipment: Element, fixed: complex | None = None) -> complex:
    """From the steady state, else the equipment profile's `fixed` value, else the solution. Generation is negative."""
    for names in (("p", "q"), ("activePower", "reactivePower")):
        if names[0] in equipment.cells:
            return equipment.pair(*names) * grid.mega
    solved = solved_power(grid, equipment)
    if fixed or (fixed is not None and solved is None):
        grid.builder.warn(cim_warnings.powers_fixed, equipment.id)
        return fixed * grid.mega
    grid.builder.warn(cim_warnings.powers_missing if solved is None else cim_warnings.powers_solved, equipment.id)
    return solved or 0j


def per_unit(grid: Grid, voltage: float, bus: str) -> float:
    """Set points are in V or kV, whatever their multiplier says."""
    ratio = voltage / grid.kv(bus)
    return ratio / 1000 if ratio > 30 else ratio


def set_point(grid: Grid, equipment: Element, bus: str) -> float | None:
    """The voltage at which it holds its own bus, in per unit, if it controls one."""
    control = grid.model.linked(equipment, "RegulatingControl")
    if not control or control.word("mode") not in ("voltage", ""):
        return None
    if not (equipment.flag("controlEnabled", default=True) and control.flag("enabled", default=True)):
        return None
    stored, held = grid.builder.stored_voltages.get(bus), grid.bus_of.get(control.link("Terminal"), bus)
    if (target := control.optional("targetValue")) is None:
        return stored
    if grid.topological_node.get(held, held) == grid.topological_node.get(bus, bus):
        return per_unit(grid, target, bus)
    grid.builder.warn(cim_warnings.remote_control, equipment.id)
    return stored or per_unit(grid, target, held)
