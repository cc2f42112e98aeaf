"""Checks that thermal studies share."""

from collections.abc import Iterator

from gridworth_core.inputs.faults import Fault, Location
from gridworth_core.messages.message import Message, Word, element
from gridworth_core.thermal.model import MASSES, ThermalStudy, Transformer
from gridworth_core.thermal.timeline import Timeline

# Beyond this many times the units' ratings, a load is in the wrong unit.
_MOST_LOAD_PU = 10


def standard_faults(study: ThermalStudy) -> Iterator[Fault]:
    if study.correct_oil_time_constant and study.standard != "ieee_c57_91":
        message = Message.error(
            "oil_correction_needs_ieee", "correct_oil_time_constant belongs to the standard ieee_c57_91"
        )
        yield Fault(("correct_oil_time_constant",), message)


def mass_faults(unit: Transformer, at: Location) -> Iterator[Fault]:
    if unit.oil_time_constant_hours is None and any(getattr(unit, field) for field in MASSES):
        for field in (*MASSES, "load_loss_kw", "no_load_loss_kw"):
            if getattr(unit, field) is None:
                message = Message.error(
                    "required_for_oil_time_constant",
                    "{field} is required to get the oil time constant from masses",
                    field=field,
                )
                yield Fault((*at, field), message.at(element(Word("transformer"), unit.id)), "missing")


def timeline_faults(timeline: Timeline) -> Iterator[Fault]:
    if (row := timeline.row_without_ambient) is not None:
        message = Message.error("ambient_missing", "ambient_c is required: profile row {row} has none", row=row + 1)
        yield Fault(("ambient_c",), message, "missing")
    if (row := timeline.row_without_time) is not None:
        message = Message.error("profile_time_missing", "profile row {row} has no time, as others do", row=row + 1)
        yield Fault(("profile", row, "time"), message, "missing")
    if (row := timeline.row_out_of_order) is not None:
        message = Message.error(
            "profile_time_out_of_order", "profile row {row}: its time is not after the row before", row=row + 1
        )
        yield Fault(("profile", row, "time"), message)


def peak_load_faults(peak_mva: float, rating_mva: float, substation: str | None = None) -> Iterator[Fault]:
    if peak_mva > _MOST_LOAD_PU * rating_mva:
        message = Message.error(
            "load_far_above_ratings",
            "the peak load of {peak_mva:g} MVA is {load_pu:,.0f} times the ratings; is it in kVA?",
            peak_mva=peak_mva,
            load_pu=peak_mva / rating_mva,
        )
        yield Fault(("profile",), message.at(substation))
