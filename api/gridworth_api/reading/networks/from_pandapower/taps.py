"""What a transformer's tap changers do at their present positions."""

import cmath
import math
from collections.abc import Iterator

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_pandapower.frames import Frames
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message, Word

_MOST_OFF_CIRCUIT_POSITIONS = 7


def tabled_step(record: Record, frames: Frames) -> Record | None:
    """The ratio, angle and impedances at the present tap, if the transformer takes them from a table."""
    if not record.flag("tap_dependency_table"):
        return None
    return frames.step("trafo_characteristic_table", record, record.number("tap_pos"))


def _changer_type(record: Record, tap: str) -> str:
    if f"{tap}_changer_type" in record.cells:
        return record.word(f"{tap}_changer_type")
    return "ideal" if record.flag(f"{tap}_phase_shifter") else "ratio"  # as pandapower 2 has it


def _stepped_factor(record: Record, tap: str, builder: NetworkBuilder) -> complex:
    position, neutral = record.optional(f"{tap}_pos"), record.optional(f"{tap}_neutral")
    percent, degrees = record.number(f"{tap}_step_percent", 0), record.number(f"{tap}_step_degree", 0)
    if position is None or position == (neutral or 0) or not (percent or degrees):
        return 1
    kind = _changer_type(record, tap)
    if neutral is None or not kind or not record.word(f"{tap}_side"):
        builder.warn(import_warnings.taps_incomplete, record.id)
        return 1
    steps = position - neutral
    rise = steps * percent / 100
    if kind in ("ratio", "symmetrical"):
        return 1 + cmath.rect(rise, math.radians(degrees))
    if kind != "ideal":
        raise record.refusal(f"{tap}_changer_type", Word("Ratio, Symmetrical or Ideal, or have a tap_dependency_table"))
    if percent and degrees:
        raise UnreadableError(
            Message.error(
                "pandapower_phase_shifter_overdefined",
                "an ideal phase shifter takes {tap}_step_percent or {tap}_step_degree, not both",
                tap=tap,
            )
        )
    if abs(rise) > 2:
        raise record.refusal(f"{tap}_step_percent", Word("small enough to give an angle"))
    return cmath.rect(1, math.radians(steps * degrees % 360) if degrees else 2 * math.asin(rise / 2))


def tap_factors(
    record: Record, sides: tuple[str, ...], frames: Frames, builder: NetworkBuilder
) -> Iterator[tuple[str, complex]]:
    """Each tapped side, and the factor on its rated voltage."""
    for tap in ("tap", "tap2"):
        if tap == "tap" and (step := tabled_step(record, frames)):
            factor = cmath.rect(step.positive("voltage_ratio"), math.radians(step.number("angle_deg", 0)))
        else:
            factor = _stepped_factor(record, tap, builder)
        if factor != 1:
            if record.word(f"{tap}_side") not in sides:
                wanted = Word("hv or mv or lv") if "mv" in sides else Word("hv or lv")
                raise record.refusal(f"{tap}_side", wanted)
            yield record.word(f"{tap}_side"), factor


def tap_range(record: Record, builder: NetworkBuilder) -> tuple[float, float] | None:
    """The least and most factor on the tapped side's present voltage, of a changer that moves under load.

    Files seldom say which do. Off-circuit changers have a few positions, and on-load ones many.
    """
    steps = [record.optional(f"tap_{name}") for name in ("min", "pos", "max", "neutral")]
    least, position, most, neutral = (step or 0.0 for step in steps)
    step = record.number("tap_step_percent", 0) / 100
    if None in steps or not step or least == most or not record.word("tap_side") or not _changer_type(record, "tap"):
        return None
    plain = _changer_type(record, "tap") == "ratio" and not record.number("tap_step_degree", 0) % 180
    low, now, high = (1 + (each - neutral) * step for each in (least, position, most))
    on_load = record.flag("oltc") or abs(most - least) >= _MOST_OFF_CIRCUIT_POSITIONS
    if not (plain and on_load and min(low, now, high) > 0.1) or record.flag("tap_dependency_table"):
        builder.warn(import_warnings.taps_held, record.id)
        return None
    if record.number("tap_step_degree", 0) % 360:
        low, now, high = 2 - low, 2 - now, 2 - high
    return min(low, now, high) / now, max(low, now, high) / now
