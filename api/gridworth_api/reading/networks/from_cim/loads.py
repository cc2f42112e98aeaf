"""Consumers and shunts."""

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_cim.elements import Element
from gridworth_api.reading.networks.from_cim.grid import Grid
from gridworth_api.reading.networks.from_cim.injections import consumed_power, live_bus

CONSUMERS = ("EnergyConsumer", "ConformLoad", "NonConformLoad", "StationSupply")
SHUNTS = ("LinearShuntCompensator", "NonlinearShuntCompensator", "ShuntCompensator", "EquivalentShunt")


def _depends_on_voltage(response: Element) -> bool:
    parts = ("VoltageExponent",) if response.flag("exponentModel") else ("ConstantCurrent", "ConstantImpedance")
    return any(response.pair(f"p{part}", f"q{part}") for part in parts)


def add_consumer(grid: Grid, consumer: Element) -> None:
    if not (bus := live_bus(grid, consumer)):
        return
    builder, parts = grid.builder, grid.model.referring("EnergyConsumerPhase", "EnergyConsumer", consumer.id)
    if "p" not in consumer.cells and any("p" in part.cells for part in parts):
        power = sum(part.pair("p", "q") for part in parts) * grid.mega
    else:
        given = [consumer] if "pfixed" in consumer.cells else [part for part in parts if "pfixed" in part.cells]
        power = consumed_power(grid, consumer, sum(each.pair("pfixed", "qfixed") for each in given) if given else None)
    counts = builder.counts()
    builder.add_demand(consumer.id, bus, power)
    customers = consumer.whole("customerCount") if "customerCount" in consumer.cells else None
    builder.describe_added(counts, customers=customers)
    if parts:
        builder.warn(import_warnings.unbalanced_elements, consumer.id)
    if (response := grid.model.linked(consumer, "LoadResponse")) and _depends_on_voltage(response):
        builder.warn(import_warnings.voltage_dependent_loads, consumer.id)


def _sections(grid: Grid, shunt: Element, default: float | None = None) -> float:
    solved = grid.solved("SvShuntCompensatorSections", "ShuntCompensator", shunt)
    if solved and "sections" in solved.cells:
        return solved.number("sections")
    return shunt.number("sections" if "sections" in shunt.cells else "normalSections", default)


def add_shunt(grid: Grid, shunt: Element) -> None:
    if not (bus := live_bus(grid, shunt)):
        return
    model = grid.model
    if shunt.cim_class == "EquivalentShunt":
        siemens = shunt.pair("g", "b")
    elif shunt.cim_class == "NonlinearShuntCompensator":
        points, sections = model.referring(f"{shunt.cim_class}Point", shunt.cim_class, shunt.id), _sections(grid, shunt)
        siemens = sum(point.pair("g", "b") for point in points if point.number("sectionNumber") <= sections)
    elif parts := model.referring("LinearShuntCompensatorPhase", "ShuntCompensator", shunt.id):
        sections = _sections(grid, shunt, 1)
        siemens = sum(part.pair("gPerSection", "bPerSection") * _sections(grid, part, sections) for part in parts)
        siemens *= bool(sections) / (1 if shunt.word("phaseConnection") == "d" else 3)
        grid.builder.warn(import_warnings.unbalanced_elements, shunt.id)
    else:
        siemens = complex(shunt.number("gPerSection", 0), shunt.number("bPerSection")) * _sections(grid, shunt)
    grid.builder.add_shunt(shunt.id, bus, siemens.conjugate() * grid.kv(bus) ** 2)
    if not siemens:
        grid.builder.warn(import_warnings.out_of_service, shunt.id)
    if shunt.flag("controlEnabled"):
        grid.builder.warn(import_warnings.controllers_not_run, shunt.id)
