"""Common impedances, series reactors and capacitors, and step regulators."""

import math
from typing import Any

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_dgs import dgs_warnings
from gridworth_api.reading.networks.from_dgs.model import Connection, Model
from gridworth_api.reading.networks.from_dgs.objects import DgsObject
from gridworth_api.reading.networks.from_dgs.switchgear import Switchgear
from gridworth_api.reading.networks.from_dgs.transformers import short_circuit_impedance


def _common_impedance(model: Model, row: DgsObject) -> dict[str, Any]:
    rated = row.positive("Sn")
    to_base, forward = model.builder.base_mva / rated, complex(row.number("r_pu"), row.number("x_pu"))
    back = complex(row.number("r_pu_ji", forward.real), row.number("x_pu_ji", forward.imag))
    back = forward if row.flag("iequalz") or not back else back
    near, far = (complex(row.number(f"g{end}_pu", 0), row.number(f"b{end}_pu", 0)) for end in "ij")
    if back != forward or row.number("ag", 0) or row.number("nphshift", 0) or row.number("uratio", 1) not in (0, 1):
        model.warn(dgs_warnings.impedances_made_symmetric, row)
    if near != far:
        model.warn(import_warnings.unequal_shunts, row)
    series, shunt = (forward + back) / 2 * to_base, (near + far) / to_base
    # Sn is only the base of its values.
    return {"r_pu": series.real, "x_pu": series.imag, "g_pu": shunt.real or None, "b_pu": shunt.imag or None}


def _ohms(row: DgsObject) -> complex:
    if row.kind == "elmscap":
        if row.number("bcap", 0):
            return 1 / complex(row.number("gcap", 0), row.number("bcap"))
        return -1j * abs(row.number("xcap"))
    if row.has("uk") and not row.number("xrea", 0):
        rated = row.positive("Sn")
        return short_circuit_impedance(row.number("uk"), row.number("Pcu", 0), rated) * row.positive("ucn") ** 2
    return complex(row.number("rrea", 0), row.number("xrea"))


def add_series_element(model: Model, switchgear: Switchgear, row: DgsObject, ends: list[Connection]) -> None:
    builder, near, far = model.builder, ends[0].terminal.id, ends[1].terminal.id
    fields: dict[str, Any] = {"full_name": model.name(row), "built_year": model.built_year(row), "length_km": 0.0}
    if row.kind in ("elmvoltreg", "elmtrb"):
        model.warn(dgs_warnings.regulators_bypassed, row)
        builder.add("branches", row.id, from_bus=near, to_bus=far, type="line", r_pu=0.0, x_pu=0.0, **fields)
    elif row.kind == "elmzpu":
        builder.add(
            "branches", row.id, from_bus=near, to_bus=far, type="line", **_common_impedance(model, row), **fields
        )
    else:
        rated = row.not_negative("Sn", 0) or math.sqrt(3) * row.not_negative("ucn", 0) * row.not_negative("Curn", 0)
        builder.add_line(row.id, (near, far), _ohms(row), 0, None, rating_mva=rated or None, **fields)
    model.warn(dgs_warnings.series_elements_as_lines, row)
    for end, connection in enumerate(ends):
        switchgear.equip(row, builder.tables["branches"][-1], end, connection)
