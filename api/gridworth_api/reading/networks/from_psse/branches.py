"""Lines and system switching devices."""

from typing import Any

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import Device, Row
from gridworth_api.reading.networks.from_psse import psse_warnings
from gridworth_api.reading.networks.from_psse.buses import Buses, terminal_of
from gridworth_api.reading.networks.from_psse.fields import code, identifier, in_service
from gridworth_api.reading.networks.from_psse.per_unit import Pi
from gridworth_api.reading.networks.from_psse.substations import BREAKER
from gridworth_api.reading.networks.records import Record

# Before version 34, the first character of a circuit's identifier made a branch switchgear.
_MARKS = {"@": Device("breaker"), "*": Device("switch")}


def add_branch(buses: Buses, name: str, ends: list[str], series: complex, **fields: Any) -> Row:
    impedance = {"r_pu": series.real + 0.0, "x_pu": series.imag + 0.0}
    buses.builder.add("branches", name, from_bus=ends[0], to_bus=ends[1], **impedance, **fields)
    return buses.builder.tables["branches"][-1]


def rate(buses: Buses, branch: Row, record: Record, column: str) -> None:
    if record.number(column, 0):
        branch["rating_mva"] = record.positive(column)
    elif branch["type"] != "switch":
        buses.builder.warn(psse_warnings.unrated, branch["id"])


def add_bays(buses: Buses, branch: Row, record: Record, kind: str, columns: str) -> None:
    for end, column in enumerate(columns if buses.bays and not branch.get("normally_open") else ""):
        if device := buses.bays.get(terminal_of(record, kind, column)):
            buses.builder.add_device(branch, end, device)


def switch_off(buses: Buses, branch: Row) -> None:
    branch["normally_open"] = True
    buses.builder.branches_out_of_service.add(branch["id"])


def _add_end_shunt(buses: Buses, line: Row, end: str, admittance: complex) -> None:
    """On a bus of its own, so that it goes out with its line."""
    bus, inner, name = line[end], f"{line['id']} {end}", f"{line['full_name']} shunt"
    buses.add_part(inner, bus, name)
    add_branch(buses, f"{inner} link", [bus, inner], 0, type="switch", out_with=line["id"], full_name=name)
    consumed = admittance.conjugate() * buses.builder.base_mva
    buses.builder.add(
        "shunts", f"{inner} shunt", bus=inner, consumed_mw=consumed.real, consumed_mvar=consumed.imag, full_name=name
    )
    buses.builder.warn(psse_warnings.line_shunts, line["id"])


def add_line(buses: Buses, pis: dict[str, Pi], km_per_unit: float, record: Record) -> None:
    ends, (series, shunts) = [buses.of(record, "B", column) for column in "IJ"], pis[record.id]
    device, closed = _MARKS.get(identifier(record)[0]), in_service(record)
    shared = max(shunts, key=lambda shunt: shunt.imag) if closed else sum(shunts) / 2
    branch = add_branch(
        buses,
        record.id,
        ends,
        series,
        type="switch" if device else "line",
        g_pu=2 * shared.real or None,
        b_pu=2 * shared.imag or None,
        length_km=record.positive("LEN") * km_per_unit if record.number("LEN", 0) else None,
        full_name=buses.name_between(ends, record),
    )
    rate(buses, branch, record, "RATE1")
    if device:
        buses.builder.add_device(branch, 0, device._replace(is_open=not closed))
    elif not closed:
        switch_off(buses, branch)
    add_bays(buses, branch, record, "B", "IJ")
    for end, shunt in zip(("from_bus", "to_bus"), shunts, strict=True):
        if shunt != shared and closed:
            _add_end_shunt(buses, branch, end, shunt - shared)
        elif shunt != shared:
            buses.builder.warn(import_warnings.unequal_shunts, record.id)


def add_switch(buses: Buses, record: Record) -> None:
    ends = [buses.of(record, "B", column) for column in "IJ"]
    name, is_open = buses.name_between(ends, record), code(record, "STAT", 1, range(3)) == 0  # 2 is stuck closed
    branch = add_branch(buses, record.id, ends, 1j * record.number("X", 1e-4), type="switch", full_name=name)
    rate(buses, branch, record, "RATE1")
    buses.builder.add_device(branch, 0, Device("breaker" if record.whole("STYPE", 1) == BREAKER else "switch", is_open))
    if is_open != (record.whole("NSTAT", int(not is_open)) == 0):
        buses.builder.warn(psse_warnings.switches_off_normal, record.id)
