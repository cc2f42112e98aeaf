"""Laterals of two phases whose loads and transformers all lie between them, so that the current goes out and back."""

from gridworth_api.reading.networks.from_opendss.elements import Element
from gridworth_api.reading.networks.from_opendss.sections import Section, bus_id, terminals
from gridworth_api.reading.networks.graphs import joined


def without_neutral(lines: list[Section], equipment: list[Element]) -> set[Element]:
    """The first members of their sections."""
    pairs = [line for line in lines if len(line.phases) == 2]
    if not pairs:
        return set()
    trunk = {bus for line in lines if len(line.phases) > 2 and line.is_closed() for bus in line.buses}
    trunk |= {bus_id(end) for each in equipment if each["phases"] > 2 for end in terminals(each)}
    beyond = dict.fromkeys(bus for line in pairs for bus in line.buses if bus not in trunk)
    links = ((line.buses[0], line.buses[1]) for line in pairs if line.is_closed() and trunk.isdisjoint(line.buses))
    lateral = joined(beyond, links)
    between = set[str | None]()
    to_neutral = {lateral.get(bus) for line in lines if len(line.phases) == 1 for bus in line.buses}
    for element in equipment:
        for end in (end for end in terminals(element) if bus_id(end) in lateral):
            is_between = element["phases"] == 1 and end.is_between_phases()
            (between if is_between else to_neutral).add(lateral[bus_id(end)])
    between -= to_neutral
    return {line.members[0] for line in pairs if any(lateral.get(bus) in between for bus in line.buses)}
