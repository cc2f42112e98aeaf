"""Loads, shunts, lines and transformers on the system's base, as powerio works them out. No other module uses powerio.

It finds sections by their comments, takes a file that is cut short for a whole one, and names no line in its errors. So
it is given checked records, written again in one layout with no texts, and its rows are matched to them in order.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import powerio

from gridworth_api.reading.networks.from_psse.layouts import TEXT_COLUMNS, columns
from gridworth_api.reading.networks.from_psse.sections import Case
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_VERSION = 35
_TITLES = {
    "bus": "BUS",
    "load": "LOAD",
    "fixed_shunt": "FIXED SHUNT",
    "branch": "BRANCH",
    "transformer": "TRANSFORMER",
    "switched_shunt": "SWITCHED SHUNT",
}
# It would take generation off the load, and it does not apply correction tables. The others it has no need of.
_WITHHELD = TEXT_COLUMNS | {
    *("DGENP", "DGENQ", "DGENF", "TAB1", "TAB2", "TAB3", "ZCOD"),
    *("STAT", "STATUS", "AREA", "ZONE", "INTRPT", "MODSW", "ADJM"),
}


class Demand(NamedTuple):
    """In MVA at 1 pu."""

    power: complex
    current: complex
    admittance: complex


class Pi(NamedTuple):
    series: complex
    shunts: tuple[complex, complex]
    """At the buses themselves, outside any ratio."""


class Tap(NamedTuple):
    ratio: float
    shift_degrees: float
    limits: tuple[float, float]


class Transformer(NamedTuple):
    taps: list[Tap]
    """Only the first if it has two windings, and then over the second's ratio."""
    impedances: list[complex]
    """Between windings 1 and 2, 2 and 3, and 3 and 1."""
    magnetising: complex
    """At the bus of winding 1."""


@dataclass
class PerUnit:
    """By record."""

    loads: dict[str, Demand] = field(default_factory=dict)
    shunts: dict[str, complex] = field(default_factory=dict)
    """The MVA that each consumes at 1 pu."""
    lines: dict[str, Pi] = field(default_factory=dict)
    transformers: dict[str, Transformer] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def _line(record: Record, layout: str, number: int = 0) -> str:
    cells = (None if name in _WITHHELD else record.cells.get(name) for name in columns(layout, _VERSION, number))
    return ",".join("" if value is None else repr(value).removesuffix(".0") for value in cells)


def _transformer_lines(record: Record, base_kv: dict[float, float]) -> list[str]:
    """Each line's first field is filled in: powerio would pass over an empty one, and shift all the others."""
    ends = list(enumerate("IJK" if record.cells.get("K") else "IJ", 1))
    in_kv = record.cells.get("CW") == 2
    defaults = {f"WINDV{number}": base_kv[record.cells[end]] if in_kv else 1.0 for number, end in ends}
    filled = Record(record.id, {"R1-2": 0.0, **defaults, **record.cells})
    return [_line(filled, "transformer"), _line(filled, "impedances"), *(_line(filled, "winding", n) for n, _ in ends)]


def _lines(case: Case) -> Iterator[str]:
    base_kv = {bus.cells["I"]: bus.cells.get("BASKV", 0.0) for bus in case.sections["bus"]}
    yield from (f"0,{case.base_mva!r},{_VERSION},0,0,60", "", "")
    before = "SYSTEM-WIDE"
    for section, title in _TITLES.items():
        yield f"0 / END OF {before} DATA, BEGIN {title} DATA"
        before = title
        for record in case.sections[section]:
            yield from _transformer_lines(record, base_kv) if section == "transformer" else [_line(record, section)]
    yield from (f"0 / END OF {before} DATA", "Q", "")


def _complex(row: dict[str, Any], real: str, imaginary: str) -> complex:
    return complex(float(row[real]), float(row[imaginary]))


def _demand(row: dict[str, Any]) -> Demand:
    if not (parts := row.get("voltage_model")):
        return Demand(_complex(row, "p", "q"), 0, 0)
    return Demand(*(_complex(parts, f"p_constant_{p}", f"q_constant_{p}") for p in ("power", "current", "impedance")))


def _pi(row: dict[str, Any]) -> Pi:
    ends, ratio = row["charging"], float(row["tap"]) or 1.0
    return Pi(_complex(row, "r", "x"), (_complex(ends, "g_fr", "b_fr") / ratio**2, _complex(ends, "g_to", "b_to")))


def _tap(row: dict[str, Any]) -> Tap:
    ratio, control = float(row["tap"]), row.get("control")
    limits = (float(control["tap_min"]), float(control["tap_max"])) if control else (ratio, ratio)
    return Tap(ratio, float(row["shift"]), limits)


def _matched(records: list[Record], rows: list[dict[str, Any]], bus: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for record, row in zip(records, rows, strict=True):
        if row[bus] != record.cells["I"]:
            raise ValueError(f"the row of line {record.id} is out of order")
        yield record.id, row


def _per_unit(case: Case, network: dict[str, Any]) -> PerUnit:
    sections, found = case.sections, PerUnit()
    found.loads = {name: _demand(row) for name, row in _matched(sections["load"], network["loads"], "bus")}
    shunts = _matched(sections["fixed_shunt"] + sections["switched_shunt"], network["shunts"], "bus")
    found.shunts = {name: _complex(row, "g", "b").conjugate() for name, row in shunts}
    count, transformers = len(sections["branch"]), sections["transformer"]
    found.lines = {name: _pi(row) for name, row in _matched(sections["branch"], network["branches"][:count], "from")}
    for name, row in _matched([r for r in transformers if not r.cells.get("K")], network["branches"][count:], "from"):
        pi = _pi(row)
        found.transformers[name] = Transformer([_tap(row)], [pi.series], pi.shunts[0])
    rows = [row | {"from": row["windings"][0]["bus"]} for row in network["transformers_3w"]]
    for name, row in _matched([r for r in transformers if r.cells.get("K")], rows, "from"):
        impedances = [_complex(between, "r", "x") for between in row["z"]]
        found.transformers[name] = Transformer(
            list(map(_tap, row["windings"])), impedances, _complex(row, "mag_g", "mag_b")
        )
    return found


def per_unit(case: Case) -> PerUnit:

    try:
        module = powerio.parse("\n".join(_lines(case)).encode(), format="psse", name="case.raw")
        found = _per_unit(case, json.loads(powerio.serialize(module).text or "")["value"]["data"])
        found.remarks = [remark.message for remark in module.diagnostics]
    except BaseException as error:
        # A panic in Rust is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise UnreadableError(
            Message.error(
                "psse_library_failed", "the library powerio cannot read it: {reason}", reason=str(error)[:300]
            )
        ) from None
    return found
