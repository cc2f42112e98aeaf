"""Capacitors, reactors, filters and static var systems."""

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_dgs import dgs_warnings
from gridworth_api.reading.networks.from_dgs.model import Model
from gridworth_api.reading.networks.from_dgs.objects import DgsObject

_REACTOR, _CAPACITOR = 1, 2
_VOLTAGE_CONTROL, _REACTIVE_CONTROL = 1, 2


def add_admittance(model: Model, row: DgsObject, bus: str, consumed: complex) -> None:
    before = model.builder.counts()
    model.builder.add_shunt(f"{row.id} shunt", bus, consumed)
    model.builder.describe_added(before, full_name=model.name(row))


def _step(row: DgsObject, kv: float) -> complex:
    """What one step consumes at its rated voltage: by its rated power, or else by its parts."""
    design = row.whole("shtype")
    if design == _REACTOR:
        if mvar := abs(row.number("qrean", 0) or row.number("qtotn", 0)):
            quality = row.number("grea", 0) or row.number("xrea", 0) / (row.number("rrea", 0) or float("inf"))
            return complex(mvar / quality if quality else 0, mvar)
        return kv**2 / complex(row.number("rrea", 0), -row.number("xrea"))
    if design == _CAPACITOR:
        mvar = abs(row.number("qcapn", 0) or row.number("qtotn", 0))
        mvar = mvar or row.number("bcap", 0 if row.has("qcapn") else None) * kv**2 / 1e6
        return complex(row.number("gparac", 0) * kv**2 / 1e6 or row.number("tandc", 0) * mvar, -mvar)
    if mvar := row.number("qtotn", 0):
        return complex((mvar / kv) ** 2 * row.number("rrea", 0), -abs(mvar))
    susceptance = row.number("bcap", 0) / 1e6 or row.positive("qcapn") / kv**2
    return kv**2 / complex(row.number("rrea", 0), 1 / susceptance - row.number("xrea", 0))


def add_shunt(model: Model, row: DgsObject, terminal: DgsObject) -> None:
    bus_kv, steps = terminal.number("uknom", 1), round(row.not_negative("ncapa", 1))
    kv, table = row.positive("ushnm", bus_kv), model.export.array(row, "mTaps")
    if row.flag("iswitch"):
        model.warn(import_warnings.controllers_not_run, row)
    if not steps:
        model.warn(dgs_warnings.switched_off, row)
        return
    if row.flag("iTaps") and table.has(f"{steps}:0"):
        mvar, quality = abs(table.number(f"{steps}:0")), table.number(f"{steps}:1", 0)
        consumed = complex(mvar / quality if quality else 0, mvar if row.whole("shtype") == _REACTOR else -mvar)
    else:
        consumed = _step(row, kv) * steps
        if row.flag("iTaps"):
            model.warn(dgs_warnings.tap_tables_incomplete, row)
    add_admittance(model, row, terminal.id, consumed * (bus_kv / kv) ** 2)


def add_static_var_system(model: Model, row: DgsObject, terminal: DgsObject) -> None:
    """`qmax` is its reactor, and `qmin` each of its switched capacitors."""
    capacitor, fixed = abs(row.number("qmin", 0)), abs(row.number("Qfixcap", 0)) * row.not_negative("nfixcap", 0)
    model.warn(dgs_warnings.static_var_systems, row)
    if (control := row.whole("i_ctrl", 0)) == _VOLTAGE_CONTROL:
        model.builder.add(
            "generators",
            row.id,
            bus=terminal.id,
            full_name=model.name(row),
            capacity_mw=0.0,
            grid_following=True,
            voltage_pu=row.positive("usetp", 1),
            min_mvar=fixed - abs(row.number("tcrmax", 0) or row.number("qmax", 0)),
            max_mvar=fixed + capacitor * row.not_negative("nxcap", 1),
        )
        return
    present = row.number("tcrqact", 0) - capacitor * row.number("nncap", 0) - fixed
    add_admittance(model, row, terminal.id, 1j * (row.number("qsetp") if control == _REACTIVE_CONTROL else present))
