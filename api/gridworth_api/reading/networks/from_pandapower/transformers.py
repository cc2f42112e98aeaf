"""Two- and three-winding transformers."""

import math

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_pandapower.branches import Branches, power_rating
from gridworth_api.reading.networks.from_pandapower.taps import tabled_step, tap_factors, tap_range
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.networks.windings import Windings, star_impedances
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_SIDES = ("hv", "mv", "lv")


def _short_circuit(branches: Branches, record: Record, side: str = "") -> complex:
    """In per unit on the rating."""
    values = tabled_step(record, branches.frames) or record
    whole, resistive = values.number(f"vk{side}_percent"), values.number(f"vkr{side}_percent")
    if abs(resistive) > abs(whole):
        raise UnreadableError(
            Message.error(
                "pandapower_resistance_over_impedance",
                "{resistance} is greater than {impedance}",
                resistance=f"vkr{side}_percent",
                impedance=f"vk{side}_percent",
            )
        )
    return complex(resistive, math.copysign(math.sqrt(whole**2 - resistive**2), whole)) / 100


def _no_load_mva(record: Record, rated_mva: float) -> complex:
    loss, apparent = record.number("pfe_kw", 0) / 1000, record.number("i0_percent", 0) / 100 * rated_mva
    return complex(loss, math.sqrt(max(apparent**2 - loss**2, 0)))


def _warn_of_approximations(branches: Branches, record: Record) -> None:
    if record.flag("tap_dependent_impedance"):
        branches.builder.warn(import_warnings.tap_dependent_impedances, record.id)
    if any(record.number(f"leakage_{part}_ratio_hv", 0.5) != 0.5 for part in ("resistance", "reactance")):
        branches.builder.warn(import_warnings.leakage_split_equally, record.id)


def _add_unit(branches: Branches, record: Record, unit: Windings, suffix: str = "") -> None:
    base_kv, from_t = list(map(branches.base_kv, unit.ends)), branches.frames.options.word("trafo_model") != "pi"
    series, shunt, fields = unit.as_pi(base_kv, branches.builder.base_mva, from_t=from_t)
    rating = power_rating(unit.rated_mva)
    fields |= {"rating_mva": rating and rating * record.positive("df", 1), "out_with": record.id if suffix else None}
    branches.add(record, unit.ends, series, shunt, suffix, **fields)


def add_two_winding(branches: Branches, record: Record) -> None:
    builder, rated_mva, sides = branches.builder, record.positive("sn_mva"), ("hv", "lv")
    unit = Windings(
        (builder.bus(record, "hv_bus"), builder.bus(record, "lv_bus")),
        [record.positive("vn_hv_kv"), record.positive("vn_lv_kv")],
        rated_mva,
        _short_circuit(branches, record) / rated_mva,
        _no_load_mva(record, rated_mva),
        record.number("shift_degree", 0),
    )
    for side, factor in tap_factors(record, sides, branches.frames, builder):
        unit.rated_kv[sides.index(side)] *= factor
    unit.set_tap_range(int(record.word("tap_side") == "lv"), tap_range(record, builder))
    _warn_of_approximations(branches, record)
    _add_unit(branches, record, unit)


def _star_impedances(branches: Branches, record: Record) -> dict[str, complex]:
    """vk_hv is between hv and mv, vk_mv between mv and lv, vk_lv between lv and hv; each on the smaller rating."""
    pairs = [
        _short_circuit(branches, record, f"_{side}") / min(record.positive(f"sn_{s}_mva") for s in (side, following))
        for side, following in zip(_SIDES, (*_SIDES[1:], _SIDES[0]), strict=True)
    ]
    return dict(zip(_SIDES, star_impedances(pairs), strict=True))


def add_three_winding(branches: Branches, record: Record) -> None:
    builder, star, star_kv = branches.builder, f"{record.id}_star", record.positive("vn_hv_kv")
    buses = {side: builder.bus(record, f"{side}_bus") for side in _SIDES}
    builder.add_bus(star, branches.base_kv(buses["hv"]))
    legs = {
        side: Windings(
            (buses[side], star) if side == "hv" else (star, buses[side]),
            [star_kv, record.positive(f"vn_{side}_kv")],
            record.positive(f"sn_{side}_mva"),
            impedance,
            0,
            record.number(f"shift_{side}_degree", 0),
        )
        for side, impedance in _star_impedances(branches, record).items()
    }
    loss_side = record.word("loss_side") or branches.frames.options.word("trafo3w_losses") or "hv"
    if loss_side in legs:
        legs[loss_side].no_load_mva = _no_load_mva(record, legs[loss_side].rated_mva)
    else:
        at_rated_voltage = _no_load_mva(record, legs["hv"].rated_mva)
        builder.add_shunt(f"{record.id}_core", star, at_rated_voltage * (branches.base_kv(star) / star_kv) ** 2)
    for side, factor in tap_factors(record, _SIDES, branches.frames, builder):
        terminal = int(side != "hv")
        if not record.flag("tap_at_star_point"):
            legs[side].rated_kv[terminal] *= factor
            continue
        legs[side].rated_kv[1 - terminal] /= factor
        if record.optional("tap_step_degree") is None and not record.flag("tap_dependency_table"):
            builder.warn(import_warnings.star_point_taps, record.id)
    if (side := record.word("tap_side")) in legs:
        legs[side].set_tap_range(int(side != "hv"), tap_range(record, builder))
    _warn_of_approximations(branches, record)
    for side, leg in legs.items():
        _add_unit(branches, record, leg, "" if side == "hv" else f"_{side}")
