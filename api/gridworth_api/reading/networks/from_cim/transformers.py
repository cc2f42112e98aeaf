"""Transformers of two and three windings, and banks of tanks."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_cim import cim_warnings
from gridworth_api.reading.networks.from_cim.branches import open_disconnected_ends
from gridworth_api.reading.networks.from_cim.elements import Element, in_order
from gridworth_api.reading.networks.from_cim.grid import Grid, is_connected
from gridworth_api.reading.networks.from_cim.limits import Limits
from gridworth_api.reading.networks.from_cim.line_impedances import phases_in
from gridworth_api.reading.networks.from_cim.nameplates import Winding, windings_of
from gridworth_api.reading.networks.from_cim.taps import Tapping, Taps
from gridworth_api.reading.networks.phases import bank
from gridworth_api.reading.networks.windings import Windings
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message


def _tapped(unit: Windings, tappings: dict[int, Tapping]) -> Windings:
    for end, tap in tappings.items():
        unit.rated_kv[end] *= tap.voltage
        unit.impedance = complex(unit.impedance.real * tap.r, unit.impedance.imag * tap.x)
        unit.no_load_mva = complex(unit.no_load_mva.real * tap.g, unit.no_load_mva.imag * tap.b)
        unit.set_tap_range(end, tap.span)
    return unit


def _phase_code(winding: Winding) -> str:
    return winding.end.word("orderedPhases") or winding.end.word("phases") or winding.terminal.word("phases")


@dataclass
class _Tank:
    """A single-phase unit."""

    element: Element
    transformer: Element
    unit: Windings
    phases: frozenset[str]
    terminals: list[Element]


class Transformers:
    def __init__(self, grid: Grid, limits: Limits) -> None:
        self._grid, self._limits, self._taps, self._builder = grid, limits, Taps(grid), grid.builder
        self._banks = defaultdict[tuple[object, ...], list[list[_Tank]]](list)
        self._first_tanks: dict[str, list[_Tank]] = {}

    def add(self, transformer: Element) -> None:
        model = self._grid.model
        if not self._grid.in_service(transformer):
            self._builder.warn(import_warnings.out_of_service, transformer.id)
            return
        tanks = model.referring("TransformerTank", "PowerTransformer", transformer.id)
        ends = model.referring("PowerTransformerEnd", "PowerTransformer", transformer.id)
        if ends or not tanks:
            self._add_unit(transformer, transformer, ends)
            return
        for tank in tanks:
            self._builder.dropped_names[tank.id] = tank.name
            self._add_unit(tank, transformer, model.referring("TransformerTankEnd", "TransformerTank", tank.id))

    def _add_unit(self, element: Element, transformer: Element, ends: list[Element]) -> None:
        grid = self._grid
        if len(ends) not in (2, 3):
            raise UnreadableError(
                Message.error("cim_winding_count", "it has {count} ends; two or three can be read", count=len(ends))
            )
        windings = windings_of(grid, element, in_order(ends, "endNumber"))
        buses = [grid.bus_of.get(each.terminal.id, "") for each in windings]
        if not all(buses):
            self._builder.warn(cim_warnings.unconnected, transformer.id)
            return
        if any(each.rated.number("phaseAngleClock", 0) for each in windings) and len(set(buses)) == len(buses):
            self._builder.warn(cim_warnings.clocks_dropped, transformer.id)
        centre_tapped = len(windings) == 3 and buses[1] == buses[2]
        if centre_tapped:  # each half carries half of the load
            first, second, third = windings
            impedance, no_load = (second.impedance + third.impedance) / 4, second.no_load_mva + third.no_load_mva
            windings = [first, replace(second, impedance=impedance, no_load_mva=no_load, mva=second.mva + third.mva)]
        own = phases_in(_phase_code(windings[0]))
        single = element is not transformer and (0 < len(own) < 3 or windings[0].rated.word("connectionKind") == "i")
        for winding, bus in zip(windings, buses, strict=False) if single else ():
            # Its voltage is from phase to phase, from phase to neutral, or of one half of a service.
            scales = (1, math.sqrt(3), 2) if centre_tapped and bus == buses[1] else (1, math.sqrt(3))
            winding.kv *= min((abs(winding.kv * scale - grid.kv(bus)), scale) for scale in scales)[1]
        # Tanks' limits are currents in their own phases, so their nameplates serve.
        for winding in windings if element is transformer else ():
            winding.mva = self._limits.mva([winding.terminal]) or winding.mva
        tanks = grid.model.referring("TransformerTank", "PowerTransformer", transformer.id)
        named = transformer if element is transformer or len(tanks) == 1 else element
        if len(windings) == 3:
            self._add_star(named, windings, buses)
            return
        unit = Windings(
            (buses[0], buses[1]),
            [each.kv for each in windings],
            min((each.mva for each in windings if each.mva), default=0.0),
            sum(each.impedance for each in windings),
            sum(each.no_load_mva for each in windings),
            0,
        )
        _tapped(unit, {at: self._taps.of(each.end, transformer.id) for at, each in enumerate(windings)})
        terminals = [each.terminal for each in windings]
        if single:
            self._join_bank(_Tank(element, transformer, unit, own, terminals))
        else:
            self._add_branch(named.id, named.name, unit, terminals)

    def _add_branch(
        self,
        name: str,
        full_name: str,
        unit: Windings,
        terminals: list[Element | None] | list[Element],
        **fields: object,
    ) -> None:
        for bus in unit.ends:
            self._grid.kv(bus)
        branch = self._builder.add_transformer(
            name, unit, full_name=full_name, rating_mva=unit.rated_mva or None, **fields
        )
        open_disconnected_ends(self._grid, branch, terminals)
        if not unit.rated_mva:
            self._builder.warn(cim_warnings.without_rating, name)
        if not unit.impedance:
            self._builder.warn(cim_warnings.without_impedance, name)

    def _add_star(self, named: Element, windings: list[Winding], buses: list[str]) -> None:
        star, star_kv = f"{named.id} star", windings[0].kv
        self._builder.add_bus(star, self._grid.kv(buses[0]), name=f"{named.name} star")
        for at, (winding, bus) in enumerate(zip(windings, buses, strict=True)):
            values = (winding.mva, winding.impedance, winding.no_load_mva, 0)
            tapping = self._taps.of(winding.end, named.id)
            if at == 0:
                leg = _tapped(Windings((bus, star), [winding.kv, star_kv], *values), {0: tapping})
                self._add_branch(named.id, named.name, leg, [winding.terminal])
            else:
                leg = _tapped(Windings((star, bus), [star_kv, winding.kv], *values), {1: tapping})
                names = (f"{named.id} winding {at + 1}", f"{named.name} winding {at + 1}")
                self._add_branch(*names, leg, [None, winding.terminal], out_with=named.id)

    def _join_bank(self, tank: _Tank) -> None:
        """Tanks on different phases between two buses are one bank, even if they are different transformers."""
        banks = self._banks[tank.unit.ends, *map(is_connected, tank.terminals)]
        for tanks in banks[-3:]:
            if len(tanks) < 3 and all(other.phases != tank.phases or not tank.phases for other in tanks):
                tanks.append(tank)
                return
        banks.append([tank])
        self._first_tanks[tank.element.id] = banks[-1]

    def add_banks(self) -> None:
        named = set[str]()

        def add(first: Element) -> None:
            tanks = self._first_tanks[first.id]
            owner = first if tanks[0].transformer.id in named else tanks[0].transformer
            named.add(owner.id)
            open_delta = len(tanks) == 2 and all(len(tank.phases) == 2 for tank in tanks)
            unit = bank([tank.unit for tank in tanks], open_delta=open_delta)
            # OpenDSS names a transformer that stands alone after its tank, with a sign before it.
            self._add_branch(
                owner.id, first.name if owner.name == f"={first.name}" else owner.name, unit, tanks[0].terminals
            )
            self._builder.warn(cim_warnings.reduced_to_balanced, owner.id)
            for tank in tanks:
                if tank.transformer is not tanks[0].transformer:
                    self._builder.warn(cim_warnings.phases_joined, tank.transformer.id)

        self._grid.each((tanks[0].element for tanks in self._first_tanks.values()), add)
