"""Phases that part at one bus and meet again at another, each through buses of its own, as in a bank of regulators.

In a balanced network they would be a loop. With their buses merged, they are elements side by side.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from gridworth_api.reading.networks.from_opendss.elements import Element
from gridworth_api.reading.networks.from_opendss.sections import bus_id, is_closed, phases_at, terminals
from gridworth_api.reading.networks.from_opendss.transformers import Transformer

_MOST_IN_PARALLEL = 8


class _End(NamedTuple):
    element: Element
    at: int

    def bus(self) -> str:
        return bus_id(self.element.terminal(self.at))

    def other(self) -> "_End":
        return _End(self.element, 1 - self.at)

    def phases(self) -> set[Hashable]:
        return phases_at(self.element, self.at)

    def is_of_some_phases(self) -> bool:
        return (self.element["windings"] or 2) == 2 and len(self.phases()) < 3

    def kind(self) -> Hashable:
        """A transformer also has a direction."""
        return self.at if isinstance(self.element, Transformer) else None


def _paths(series: Iterable[Element]) -> Iterator[list[_End]]:
    """Of one or two phases, through buses where nothing branches off. Each element is given by its near end."""
    ends = defaultdict[str, list[_End]](list)
    for element in filter(is_closed, series):
        for at, terminal in enumerate(terminals(element)):
            ends[bus_id(terminal)].append(_End(element, at))
    passed = {
        bus: own
        for bus, own in ends.items()
        if len(own) == 2 and all(map(_End.is_of_some_phases, own)) and own[0].phases() & own[1].phases()
    }
    for bus, own in ends.items():
        for first in own if bus not in passed and len(own) > 1 else ():
            if not first.is_of_some_phases():
                continue
            path = [first]
            while pair := passed.get((far := path[-1].other()).bus()):
                path.append(pair[pair[0] == far])
            if len(path) > 1 and bus < far.bus():  # it is found from both ends
                yield path


def merge_phase_buses(series: list[Element], at_one_bus: list[Element]) -> list[str]:
    """Returns the names of the buses that are gone."""
    alike = defaultdict[Hashable, list[tuple[list[_End], set[Hashable]]]](list)
    new_names, gone = dict[str, str](), list[str]()
    for path in _paths(series):
        others, phases = alike[path[0].bus(), path[-1].other().bus(), tuple(map(_End.kind, path))], path[0].phases()
        for kept, taken in others[-_MOST_IN_PARALLEL:]:
            if taken.isdisjoint(phases):
                taken |= phases
                for old, new in zip(path[1:], kept[1:], strict=True):
                    new_names[old.bus()] = new.element.terminal(new.at).bus
                    gone.append(old.element.terminal(old.at).bus)
                break
        else:
            others.append((path, phases))
    for element in (*series, *at_one_bus) if new_names else ():
        for at, terminal in enumerate(terminals(element), 1):
            if name := new_names.get(bus_id(terminal)):
                element.values[f"bus{at}"] = terminal._replace(bus=name)
    return gone
