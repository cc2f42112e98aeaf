"""Fill in a transformer's thermal data."""

from collections.abc import Iterator, Sequence
from typing import Any

from gridworth_core.messages.message import Message
from gridworth_core.thermal.model import MASSES, Standard, Transformer

_FIELDS = (
    *("top_oil_rise_k", "hot_spot_gradient_k", "loss_ratio", "oil_exponent", "winding_exponent"),
    *("oil_time_constant_hours", "winding_time_constant_minutes", "k11", "k21", "k22"),
)
# Typical values from the two loading guides.
_TYPICAL: dict[Standard, dict[str, tuple[float, ...]]] = {
    "ieee_c57_91": {
        "distribution": (55, 25, 3.2, 0.8, 1.6, 3.0, 0),
        "onan": (55, 25, 3.2, 0.8, 1.6, 3.0, 0),
        "onaf": (50, 30, 4.5, 0.9, 1.6, 2.0, 0),
        "of": (45, 35, 6.5, 0.9, 1.6, 1.25, 0),
        "od": (45, 35, 6.5, 1.0, 2.0, 1.25, 0),
    },
    "iec_60076_7": {
        "distribution": (55, 23, 5, 0.8, 1.6, 3.0, 4, 1.0, 1.0, 2.0),
        "onan": (52, 26, 6, 0.8, 1.3, 3.5, 10, 0.5, 2.0, 2.0),
        "onaf": (52, 26, 6, 0.8, 1.3, 2.5, 7, 0.5, 2.0, 2.0),
        "of": (56, 22, 6, 1.0, 1.3, 1.5, 7, 1.0, 1.3, 1.0),
        "od": (49, 29, 6, 1.0, 2.0, 1.5, 7, 1.0, 1.0, 1.0),
    },
}
_FAMILY = {"oa": "onan", "fa": "onaf"}
_FAMILY |= dict.fromkeys(("ofaf", "ofwf", "foa", "fow"), "of") | dict.fromkeys(("odaf", "odwf", "dfoa", "dfow"), "od")
# Wh/K for each of MASSES.
_NATURAL_HEAT_CAPACITY, _FORCED_HEAT_CAPACITY = (0.1323, 0.0882, 0.3513), (0.1323, 0.1323, 0.5099)


def defaults_for(unit: Transformer, standard: Standard) -> dict[str, Any]:
    """A value for each thermal field that the unit leaves out."""
    family = _FAMILY.get(unit.cooling or "", unit.cooling or "onan")
    typical = dict(zip(_FIELDS, _TYPICAL[standard][family], strict=False))
    derived: dict[str, Any] = {"paper": "upgraded", "normal_life_hours": 180_000.0}
    if unit.load_loss_kw and unit.no_load_loss_kw:
        derived["loss_ratio"] = unit.load_loss_kw / unit.no_load_loss_kw
        if unit.core_and_coil_kg and unit.tank_kg and unit.oil_litres:
            each = _FORCED_HEAT_CAPACITY if family in ("of", "od") else _NATURAL_HEAT_CAPACITY
            stored_wh = sum(c * getattr(unit, mass) for c, mass in zip(each, MASSES, strict=True))
            stored_wh *= unit.top_oil_rise_k or typical["top_oil_rise_k"]
            derived["oil_time_constant_hours"] = stored_wh / 1000 / (unit.load_loss_kw + unit.no_load_loss_kw)
    found = {field: value for field, value in (typical | derived).items() if getattr(unit, field) is None}
    guessed = any(value and field not in derived for field, value in found.items())
    return found | ({"cooling": "onan"} if guessed and unit.cooling is None else {})


def data_warnings(units: Sequence[Transformer], standard: Standard) -> Iterator[Message]:
    typical = [unit for unit in units if unit.top_oil_rise_k is None or unit.hot_spot_gradient_k is None]
    if guessed := [unit.id for unit in typical]:
        yield Message.caution(
            "typical_temperature_rises",
            "Typical temperature rises are used for {ids}; 6 K more would about double the ageing.",
            ids=guessed,
        )
    upgraded = [unit.id for unit in typical if unit.paper != "plain"]
    if standard == "iec_60076_7" and upgraded:
        yield Message.caution(
            "iec_rises_with_upgraded_paper",
            "The typical IEC rises are those of plain paper, but the paper of {ids} is taken to be upgraded. With "
            "them a unit at rated load and 20 °C ages at only 0.28 of the normal rate. Set paper to plain, or give "
            "the rises from the heat-run report.",
            ids=upgraded,
        )
    if uncooled := [unit.id for unit in units if "cooling" in defaults_for(unit, standard)]:
        yield Message.note(
            "cooling_taken_as_onan",
            "These have no cooling type, so their defaults are those of ONAN: {ids}.",
            ids=uncooled,
        )
    if standard == "ieee_c57_91" and (unused := [unit.id for unit in units if unit.k11 or unit.k21 or unit.k22]):
        yield Message.note(
            "iec_constants_unused", "k11, k21 and k22 are not used under ieee_c57_91: {ids}.", ids=unused
        )


def validity_warnings(hot_spots_c: dict[str, float], when: Message | None = None) -> Iterator[Message]:
    if beyond := [name for name, peak_c in hot_spots_c.items() if peak_c > 180]:
        yield Message.changes_decision(
            "hot_spot_beyond_model",
            "The hot spot of {ids} passes 180 °C{when}, beyond the range in which the model holds.",
            ids=beyond,
            when=when,
        )
    if gassing := [name for name, peak_c in hot_spots_c.items() if 140 < peak_c <= 180]:
        yield Message.caution(
            "hot_spot_risks_bubbles",
            "The hot spot of {ids} passes 140 °C{when}; failure by gas bubbles is not counted.",
            ids=gassing,
            when=when,
        )
