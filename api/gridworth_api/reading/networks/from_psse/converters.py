"""DC lines, FACTS devices and induction machines as injections.

A schedule does not say what a converter does at its limits, nor its reactive power. A solved file's voltages do.
"""

from collections import defaultdict

from gridworth_api.reading.networks.from_psse import psse_warnings
from gridworth_api.reading.networks.from_psse.injections import Injections
from gridworth_api.reading.networks.from_psse.saved_solution import SavedSolution
from gridworth_api.reading.networks.from_psse.schedules import Converter

# A schedule that the saved solution meets this nearly is the more exact of the two.
_SAME_MW = 0.05


def _follow_solution(injections: Injections, converters: list[Converter], injected: complex) -> None:
    """Those at one bus share what their schedules leave over, by size."""
    sizes = [abs(converter.injected.real) for converter in converters]
    excess, total = injected - sum(converter.injected for converter in converters), sum(sizes)
    for converter, size in zip(converters, sizes, strict=True):
        share = size / total if total else 1 / len(sizes)
        mw = excess.real * share if abs(excess.real) > _SAME_MW and converter.kind != psse_warnings.statcoms else 0
        if abs(mw) > 0.02 * size + 1:
            injections.totals.add(psse_warnings.converters_off_schedule, converter.name, abs(mw))
        converter.injected += complex(mw, excess.imag * share)
        converter.mvar_estimated = False
        if converter.voltage_pu:  # it may be holding another bus's
            converter.voltage_pu = injections.buses.voltage_pu(converter.bus)
            # Its limit is a current, and a series part adds to it, so the solution may lie beyond the stated Mvar.
            (least, most), mvar = converter.mvar_range, converter.injected.imag
            converter.mvar_range = (
                None if least is None else min(least, mvar),
                None if most is None else max(most, mvar),
            )


def _add(injections: Injections, name: str, converter: Converter) -> None:
    builder, bus, power = injections.builder, converter.bus, converter.injected
    injections.totals.add(converter.kind, converter.name, max(-power.real, 0))
    if converter.mvar_estimated:
        builder.warn(psse_warnings.reactive_power_estimated, converter.name)
    if converter.voltage_pu:
        voltage = injections.set_point(bus, converter.voltage_pu)
        builder.add_generator(name, bus, max(power.real, 0), max(power.real, 0), voltage, converter.mvar_range)
        builder.tables["generators"][-1]["grid_following"] = True
        if power.real < 0:
            builder.add_demand(f"{name} demand", bus, -power.real)
    elif power.real > 0:
        builder.add_static_generator(name, bus, power)
    elif power:
        builder.add_demand(name, bus, -power)


def add_converters(injections: Injections, converters: list[Converter], solution: SavedSolution) -> None:
    at_node = defaultdict[str, list[Converter]](list)
    for converter in converters:
        at_node[solution.node[converter.bus]].append(converter)
    for node, own in at_node.items():
        if solution.tells(node):
            _follow_solution(injections, own, solution.missing_mva[node])
    for number, converter in enumerate(converters):
        with injections.named(converter.name):
            _add(injections, f"converter {number}", converter)
