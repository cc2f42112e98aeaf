"""Which phases of each bus a source can reach. A balanced network would serve a load on any of them."""

from collections.abc import Iterator
from itertools import pairwise

from gridworth_api.reading.networks.from_opendss.elements import Element
from gridworth_api.reading.networks.from_opendss.sections import bus_id, conductor_count, is_closed, terminals
from gridworth_api.reading.networks.from_opendss.syntax import Terminal, is_phase
from gridworth_api.reading.networks.graphs import joined

Node = tuple[str, int]


def _phases(terminal: Terminal, count: int) -> list[Node]:
    """A winding or load between phases lists one node more than it has phases."""
    return [(bus_id(terminal), node) for node in {*terminal.conductors(count), *terminal.nodes} if is_phase(node)]


def loads_on_dead_phases(series: list[Element], units: list[Element], at_one_bus: list[Element]) -> Iterator[Element]:
    """Those on a bus that is reached, but not in all their phases. A transformer passes any phase to all of its own."""
    links = list[tuple[Node, Node]]()
    for line in filter(is_closed, series):
        ends = [[(bus_id(end), node) for node in end.conductors(conductor_count(line))] for end in terminals(line)]
        for at, (one, other) in enumerate(zip(*ends, strict=True), 1):
            if one[1] and other[1] and {(0, at), (1, at)}.isdisjoint(line.open_conductors):
                links.append((one, other))
    for unit in filter(is_closed, units):
        links += pairwise(node for terminal in terminals(unit) for node in _phases(terminal, unit["phases"]))
    sources = [each for each in at_one_bus if each.kind == "Vsource"]
    fed = [node for source in sources for node in _phases(source.terminal(), source["phases"])]
    reached = set(joined(fed, links))
    buses = {bus for bus, _ in reached}
    for load in (each for each in at_one_bus if each.kind == "Load" and bus_id(each.terminal()) in buses):
        if not reached.issuperset(_phases(load.terminal(), load["phases"])):
            yield load
