"""Transformers of two and three windings, banks of single-phase units, and regulators."""

import math

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_cyme import cyme_warnings
from gridworth_api.reading.networks.from_cyme.export import DEFAULT, Export, reading
from gridworth_api.reading.networks.from_cyme.failures import outage_data
from gridworth_api.reading.networks.from_cyme.sections import Link
from gridworth_api.reading.networks.from_cyme.tables import Row
from gridworth_api.reading.networks.phases import bank
from gridworth_api.reading.networks.windings import Windings, star_impedances
from gridworth_core.messages.message import Word

_SIDES = ("Primary", "Secondary", "Tertiary")
_PAIRS = ("PrimaryToSecondary", "SecondaryToTertiary", "PrimaryToTertiary")
_UNITS = ("PhaseTransformerID1", "PhaseTransformerID2", "PhaseTransformerID3")
_SINGLE_PHASE = 1
_REGULATOR_IMPEDANCE = 1e-5j  # on 1 MVA: CYME's have none, but a ratio needs some


def _has_three_windings(link: Link) -> bool:
    return link.table.startswith("THREEWINDING")


def _units_of(export: Export, link: Link) -> list[Row]:
    if link.table != "TRANSFORMERBYPHASE":
        return [export.equipment(link.row, "EqID", link.table)]
    columns = [column for column in _UNITS if link.row.key(column) not in ("", "NONE")]
    if not columns:
        raise link.row.refusal(_UNITS[0], Word("a transformer's id"))
    return [export.equipment(link.row, column, "TRANSFORMER") for column in columns]


def _rated_kv(unit: Row) -> list[float]:
    """Between phases."""
    scale = unit.choice("VoltageUnit", {"0": 1.0, "1": math.sqrt(3)}, 1.0)
    return [unit.positive("KVLLprim") * scale, unit.positive("KVLLsec") * scale]


def read_rated_voltages(export: Export, link: Link) -> None:
    unit = _units_of(export, link)[0]
    link.stated_kv = [link.row.size(f"{side}BaseVoltage") for side in _SIDES]
    with reading(unit):
        if _has_three_windings(link):
            link.rated_kv = [unit.positive(f"{side}Voltage") for side in _SIDES[: len(link.ends)]]
        else:
            link.rated_kv = _rated_kv(unit)
    if unit.key("ID") == DEFAULT:
        export.warn(cyme_warnings.default_equipment, link.name)


def _impedance(unit: Row, size: str, ratio: str, mva: float) -> complex:
    """On 1 MVA. A ratio X/R of 0 was never filled in."""
    angle = math.atan(unit.size(ratio)) or math.pi / 2
    return unit.size(size, None) / 100 / mva * complex(round(math.cos(angle), 15), math.sin(angle))


def _no_load_mva(unit: Row, mva: float) -> complex:
    loss, apparent = unit.size("NoLoadLosses") / 1000, unit.size("MagnetizingCurrent") / 100 * mva
    return complex(loss, math.sqrt(max(apparent**2 - loss**2, 0)))


def _tap(row: Row, column: str) -> float:
    percent = row.number(column, 0) or 100
    if not 50 <= percent <= 150:
        raise row.refusal(column, Word("a percentage near 100"))
    return percent / 100


def _shift(row: Row, column: str) -> float:
    """The code is the vector group's hour."""
    return 30.0 * hour if 0 <= (hour := row.whole(column, 0)) < 12 else math.fmod(row.number("GammaPhaseShift", 0), 360)


def _tap_range(export: Export, link: Link, *percents: float) -> tuple[float, float] | None:
    """From the least and the most, each as a step from 100 % or as the voltage reached."""
    buck, boost = (abs(percent - 100 * (percent > 50)) / 100 for percent in percents)
    if not 0 < max(buck, boost) < 1:
        return None
    export.warn(cyme_warnings.tap_changers_at_neutral, link.name)
    return 1 - buck, 1 + boost


def _two_windings(export: Export, link: Link, units: list[Row]) -> Windings:
    row, ends, made = link.row, (link.ends[0], link.ends[1]), []
    taps = _tap(row, "PrimTap"), _tap(row, "SecondaryTap")
    for unit in units:
        with reading(unit):
            mva = unit.positive("KVA") / 1000
            # The link's own voltages are the first unit's, on the scale of its buses.
            scales = (own / first for own, first in zip(_rated_kv(unit), _rated_kv(units[0]), strict=True))
            kv = [complex(kv * scale * tap) for kv, scale, tap in zip(link.rated_kv, scales, taps, strict=True)]
            made.append(Windings(ends, kv, mva, _impedance(unit, "Z1", "XR", mva), _no_load_mva(unit, mva), 0.0))
    first = units[0]
    if link.table != "TRANSFORMERBYPHASE" and first.number("Type", 0) == _SINGLE_PHASE:
        made *= len(link.phases)
    is_open_delta = len(made) == 2 and "DO" in row.key("Conn") + first.key("Conn")
    if len(made) == 2:
        export.warn(cyme_warnings.open_deltas if is_open_delta else cyme_warnings.banks_of_two, link.name)
    whole = bank(made, open_delta=is_open_delta)
    whole.shift_degrees = _shift(row if row.text("PhaseShiftType") else first, "PhaseShiftType")
    if row.text("SettingOption", "SetPoint") or first.number("IsLTC", 0):
        buck = row.number("MaxBuck", 0) or first.number("MinReg_Range", 0)
        boost = row.number("MaxBoost", 0) or first.number("MaxReg_Range", 0)
        whole.set_tap_range(1, _tap_range(export, link, buck, boost))
    return whole


def _three_windings(export: Export, link: Link, unit: Row) -> list[Windings]:
    """The legs of its star. With nothing on the tertiary, it has two windings."""
    sides, row = _SIDES[: len(link.ends)], link.row
    kv = [complex(kv * _tap(row, f"{side}FixedTapSetting")) for kv, side in zip(link.rated_kv, sides, strict=True)]
    with reading(unit):
        mva = [unit.positive(f"{side}RatedCapacity") / 1000 for side in sides]
        pairs = [_impedance(unit, f"{pair}Z1", f"{pair}XR1", mva[0]) for pair in _PAIRS[: 2 * len(sides) - 3]]
        shifts = [_shift(unit, f"PrimaryTo{side}PhaseShiftType") for side in sides[1:]]
        no_load = _no_load_mva(unit, mva[0])
    if len(sides) == 2:
        legs = [Windings((link.ends[0], link.ends[1]), kv, min(mva), pairs[0], no_load, shifts[0])]
    else:
        star, star_kv, ohms = export.new_id(link.name), link.rated_kv[0], star_impedances(pairs)
        export.builder.add_bus(star, star_kv, name=f"{link.name} star")
        legs = [Windings((link.ends[0], star), [kv[0], star_kv], mva[0], ohms[0], no_load, 0.0)]
        legs += [
            Windings((star, link.ends[at]), [star_kv, kv[at]], mva[at], ohms[at], 0j, shifts[at - 1]) for at in (1, 2)
        ]
    if row.text("LTC1_SettingOption", "LTC1_SetPoint"):
        legs[0].set_tap_range(1, _tap_range(export, link, row.number("LTC1_Buck", 0), row.number("LTC1_Boost", 0)))
    export.warn(cyme_warnings.three_winding_base, link.name)
    return legs


def add_transformer(export: Export, link: Link) -> None:
    units, first = _units_of(export, link), export.new_id(link.name)
    legs = (
        _three_windings(export, link, units[0]) if _has_three_windings(link) else [_two_windings(export, link, units)]
    )
    export.builder.add_transformer(
        first, legs[0], full_name=link.name, **outage_data(export, units[0], link.name, link.own_failures)
    )
    for side, leg in zip(_SIDES[1:], legs[1:], strict=False):
        name = f"{link.name} {side.lower()}"
        export.builder.add_transformer(export.new_id(name), leg, full_name=name, out_with=first)


def add_regulator(export: Export, link: Link) -> None:
    """At the mean of its phases' saved taps."""
    row, unit = link.row, export.equipment(link.row, "EqID", "REGULATOR")
    with reading(unit):
        buck, boost = (unit.size(column, 10) / 100 for column in ("MaxBuck", "MaxBoost"))
        step = (buck + boost) / unit.positive("Taps", 32)
        # Its kVA are those of the series winding.
        phases_in_unit = 3 if unit.number("Type", 0) else 1
        amperes = unit.size("KVA") / phases_in_unit / (unit.size("KV") * max(buck, boost) or math.inf)
    factor = 1 + step * sum(row.number(f"Tap{phase}", 0) for phase in link.phases) / len(link.phases)
    least, most = 1 - (row.size("MaxBuck") / 100 or buck), 1 + (row.size("MaxBoost") / 100 or boost)
    if not 0.5 < factor < 1.5:
        raise row.refusal(f"Tap{link.phases[0]}", Word("a tap within its range"))
    if least <= 0:
        raise row.refusal("MaxBuck", Word("a percentage"))
    if unit.key("ID") == DEFAULT:
        export.warn(cyme_warnings.default_ratings, link.name)
        amperes = 0.0
    export.warn(import_warnings.controllers_not_run, link.name)
    kv = export.builder.base_kv[link.ends[0]] or 1.0
    mva = amperes * len(link.phases) * kv / math.sqrt(3) / 1000
    windings = Windings((link.ends[0], link.ends[1]), [kv, kv * factor], mva, _REGULATOR_IMPEDANCE, 0j, 0.0)
    windings.set_tap_range(1, (min(least / factor, 1), max(most / factor, 1)))
    rates = outage_data(export, unit, link.name, link.own_failures)
    export.builder.add_transformer(
        export.new_id(link.name), windings, full_name=link.name, rating_mva=mva or None, **rates
    )
