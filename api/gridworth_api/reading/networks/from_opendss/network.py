"""An OpenDSS model as a balanced network."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial

from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import Device, NetworkBuilder
from gridworth_api.reading.networks.from_opendss import cautions, controls, includes, sections
from gridworth_api.reading.networks.from_opendss.circuit import Circuit
from gridworth_api.reading.networks.from_opendss.coordinates import add_coordinates
from gridworth_api.reading.networks.from_opendss.elements import OUTAGE_PROPERTIES, Element
from gridworth_api.reading.networks.from_opendss.equipment import Impedance
from gridworth_api.reading.networks.from_opendss.injections import Injections, holds_voltage, rated_line_kv
from gridworth_api.reading.networks.from_opendss.levels import Levels
from gridworth_api.reading.networks.from_opendss.line_branches import LineBranches
from gridworth_api.reading.networks.from_opendss.phase_buses import merge_phase_buses
from gridworth_api.reading.networks.from_opendss.positive_sequence import count_three_phases
from gridworth_api.reading.networks.from_opendss.properties import CONTROLLERS, NOT_MODELLED
from gridworth_api.reading.networks.from_opendss.reached_phases import loads_on_dead_phases
from gridworth_api.reading.networks.from_opendss.script import Script, out_of_range
from gridworth_api.reading.networks.from_opendss.sections import Section, bus_id, terminals
from gridworth_api.reading.networks.from_opendss.syntax import Terminal
from gridworth_api.reading.networks.from_opendss.transformer_branches import Bank, with_four_wire_deltas
from gridworth_api.reading.networks.from_opendss.two_wire_laterals import without_neutral
from gridworth_api.reading.networks.records import Record

_BASE_MVA = 10.0
_AT_ONE_BUS = ("Load", "IndMach012", "Generator", "PVSystem", "Storage", "Vsource")
_OPEN_POINT = "_open"


class _Import:
    def __init__(self, builder: NetworkBuilder, circuit: Circuit) -> None:
        self._builder, self._circuit = builder, circuit
        self._levels = Levels(circuit.voltage_bases)
        self._ends: controls.Ends = {}

    def _each(self, elements: Iterable[Element], work: Callable[[Element], object]) -> None:
        """Goes on past a faulty element, and then stops with all their faults."""
        by_place = {f"{element.place}, {element.id}": element for element in elements}

        def attempt(record: Record) -> None:
            try:
                work(by_place[record.id])
            except ArithmeticError:
                raise out_of_range() from None

        self._builder.each((Record(place, {}) for place in by_place), attempt)
        self._builder.stop_if_faulty()

    def _kept(
        self, elements: Iterable[Element], test: Callable[[Element], bool], kind: import_warnings.Kind
    ) -> list[Element]:
        kept = []
        for element in elements:
            if test(element):
                kept.append(element)
            else:
                self._builder.warn(kind, element.id)
        return kept

    def _close_open_points(self, series: list[Element], others: list[Terminal]) -> None:
        """Modellers often open a switch by leading it to a bus of its own, named after the one that it would reach."""
        uses = Counter(map(bus_id, (*others, *(end for element in series for end in terminals(element)))))
        for element in (each for each in series if each["switch"]):
            for end, terminal in enumerate(terminals(element)):
                bus = bus_id(terminal)
                if bus.endswith(_OPEN_POINT) and uses[bus] == 1 and bus.removesuffix(_OPEN_POINT) in uses:
                    element.values[f"bus{end + 1}"] = terminal._replace(bus=terminal.bus[: -len(_OPEN_POINT)])
                    element.switch(end, 0, opened=True)
                    self._builder.warn(cautions.open_points, element.id)

    def _add_buses(self, named: Iterable[Terminal], at_one_bus: list[Element]) -> None:
        levels, feeds = self._levels, list[tuple[str, float]]()
        self._each(
            (each for each in at_one_bus if each.kind == "Vsource"),
            lambda source: feeds.append((bus_id(source.terminal()), rated_line_kv(source))),
        )
        levels.spread(feeds)
        self._each(
            filter(holds_voltage, at_one_bus),
            lambda unit: levels.spread([(bus_id(unit.terminal()), rated_line_kv(unit))]),
        )
        for terminal in named:
            if (bus := bus_id(terminal)) not in self._builder.base_kv:
                if bus not in levels.of:  # nothing feeds it, so it will be dropped
                    levels.spread([(bus, 1.0)])
                self._builder.add_bus(bus, levels.of[bus].kv, name=terminal.bus)

    def _add_branch(self, add: dict[Element, tuple[Section, Bank | LineBranches]], first: Element) -> None:
        builder, (section, maker) = self._builder, add[first]
        if isinstance(maker, Bank):
            ends = maker.add(builder)
        else:
            branch = maker.add(section, self._levels.of[section.buses[0]])
            ends = [(branch, 0), (branch, 1)]
        members = section.members + section.jumpers
        for member in members:
            is_turned = (
                member.kind not in ("Transformer", "AutoTrans") and bus_id(member.terminal()) != section.buses[0]
            )
            own = self._ends[member.id] = ends[1::-1] if is_turned else ends
            if member is not first:
                builder.warn(cautions.phases_joined, member.id)
            for end in sorted({end for end, _ in member.open_conductors if end < len(own)}):
                if member.is_open(end):
                    builder.add_device(*own[end], Device("switch", is_open=True))
                else:
                    builder.warn(cautions.partly_open, member.id)

    def _add_branches(self, series: list[Element], units: list[Element], at_one_bus: list[Element]) -> None:
        banks, gathered = list[Bank](), {section.members[0]: section for section in sections.gather(units)}
        self._each(gathered, lambda first: banks.append(Bank(gathered[first])))
        banks = with_four_wire_deltas(banks)
        lines = sections.without_jumpers(sections.gather(series), [bank.section for bank in banks])
        for bank in banks:
            bank.link(self._levels)
        for line in lines:
            for near, far in (line.buses, line.buses[::-1]):
                self._levels.link(near, far, closed=line.is_closed())
        named = [end for element in (*units, *series) for end in terminals(element)]
        self._add_buses((*named, *(element.terminal() for element in at_one_bus)), at_one_bus)
        maker = LineBranches(self._builder, self._circuit, without_neutral(lines, [*units, *at_one_bus]))
        add: dict[Element, tuple[Section, Bank | LineBranches]] = {b.section.members[0]: (b.section, b) for b in banks}
        add |= {line.members[0]: (line, maker) for line in lines}
        self._each(add, partial(self._add_branch, add))

    def run(self) -> None:
        builder, circuit, out = self._builder, self._circuit, import_warnings.out_of_service
        devices = self._kept(circuit.all_of(*controls.DEVICES, "EnergyMeter"), Element.is_enabled, out)
        self._each((each for each in devices if each.kind in controls.DEVICES), partial(controls.operate, circuit))
        self._each(circuit.all_of("RegControl"), partial(controls.regulate, builder, circuit))
        impedances = [each for each in circuit.all_of("Reactor", "Capacitor") if isinstance(each, Impedance)]
        shunts = [each for each in impedances if not each.is_in_series()]
        at_one_bus = self._kept((*shunts, *circuit.all_of(*_AT_ONE_BUS)), Element.is_in_service, out)
        units = self._kept(circuit.all_of("Transformer", "AutoTrans"), Element.is_enabled, out)
        series = circuit.all_of("Line") + self._kept(
            (each for each in impedances if each.is_in_series()), Element.is_enabled, out
        )
        series = self._kept(series, lambda each: any(sections.phase_nodes(each)), cautions.neutrals_earthed)
        for element in (each for each in series if 0 in sections.phase_nodes(each)):
            builder.warn(cautions.neutrals_earthed, element.id)
        if any(each["switch"] for each in series):
            others = [each.terminal() for each in at_one_bus] + [end for unit in units for end in terminals(unit)]
            self._close_open_points(series, others)
        for load in loads_on_dead_phases(series, units, at_one_bus):
            builder.warn(cautions.dead_phases, load.id)
        for bus in merge_phase_buses([*units, *series], at_one_bus):
            builder.warn(cautions.phase_buses_merged, bus)
        self._add_branches(series, units, at_one_bus)
        self._each(at_one_bus, Injections(builder, circuit, self._levels.of).add)
        self._each(devices, partial(controls.place, builder, circuit, self._ends))
        add_coordinates(builder, circuit)


def _warn_of_unused(builder: NetworkBuilder, circuit: Circuit) -> None:
    for classes, kind in (
        (CONTROLLERS, import_warnings.controllers_not_run),
        (NOT_MODELLED, cautions.elements_dropped),
    ):
        for element in filter(Element.is_enabled, circuit.all_of(*classes)):
            builder.warn(kind, element.id)
    for code in circuit.all_of("LineCode"):
        if code.values.keys() & OUTAGE_PROPERTIES:
            builder.warn(cautions.code_rates_unused, code.id)
    for option, multiplier in circuit.multipliers.items():
        if multiplier != 1:
            builder.warn(import_warnings.data_rescaled, f"{option}={multiplier:g}")


def read(files: ModelFiles, paths: list[str]) -> NetworkBuilder:
    builder, script, main = NetworkBuilder(_BASE_MVA), Script(files), includes.main_script(files, paths)
    script.read(main, files.text(main))
    circuit = script.circuit
    if (source := circuit.elements["Vsource"].get("source")) is None:
        raise includes.no_circuit()
    circuit.stated_hertz = circuit.stated_hertz or source["frequency"]
    builder.warn(cautions.balanced, main)
    for path in (path for path in paths if path not in script.paths_read):
        builder.warn(cautions.scripts_unused, path)
    for kind, name in script.warnings:
        builder.warn(kind, name)
    try:
        _Import(builder, circuit).run()
    except ArithmeticError:
        raise out_of_range() from None
    if circuit.is_positive_sequence:
        count_three_phases(builder, circuit)
    _warn_of_unused(builder, circuit)
    return builder
