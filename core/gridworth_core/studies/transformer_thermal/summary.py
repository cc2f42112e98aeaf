"""The summary of `transformer_thermal`: first, whether the limits hold."""

from collections.abc import Iterator

from gridworth_core.messages.message import Message, Word
from gridworth_core.studies.transformer_thermal.result import Overload, UnitHeating
from gridworth_core.studies.transformer_thermal.study import TemperatureLimits


def _broken_limits(units: list[UnitHeating], limits: TemperatureLimits) -> Iterator[Message]:
    for part, limit_c, hours_over in (
        (Word("hot-spot"), limits.hot_spot_c, {unit.id: unit.hours_over_hot_spot_limit for unit in units}),
        (Word("top-oil"), limits.top_oil_c, {unit.id: unit.hours_over_top_oil_limit for unit in units}),
    ):
        if ids := [name for name, hours in hours_over.items() if hours]:
            yield Message.finding(
                "temperature_limit_broken",
                "The {part} limit of {limit_c} °C is broken by {ids}, for up to {hours:figure3} h.",
                part=part,
                limit_c=limit_c,
                ids=ids,
                hours=max(hours_over.values()),
            )


def summary_of(units: list[UnitHeating], limits: TemperatureLimits, hours: float, overload: Overload | None) -> Message:
    verdict = list(_broken_limits(units, limits)) or [
        Message.finding(
            "temperature_limits_hold",
            "No unit passes the limits of {hot_spot_c} °C at the hot spot and {top_oil_c} °C in the top oil.",
            hot_spot_c=limits.hot_spot_c,
            top_oil_c=limits.top_oil_c,
        )
    ]
    worst = max(units, key=lambda unit: unit.life_lost_share)
    ageing = Message.finding(
        "fastest_ageing_transformer",
        "{id} ages fastest: its hot spot reaches {hot_spot_c:.1f} °C, and it loses {ageing_hours:figure} hours of "
        "life in {hours:figure} hours of service.",
        id=worst.id,
        hot_spot_c=worst.peak_hot_spot_c,
        ageing_hours=worst.ageing_hours,
        hours=hours,
    )
    if overload is None:
        return Message.sentences(*verdict, ageing)
    allowed = Message.finding(
        "greatest_overload",
        "The limits allow {load_factor:.0%} of this load, a peak of {peak_mva:figure} MVA.",
        load_factor=overload.load_factor,
        peak_mva=overload.peak_mva,
    )
    return Message.sentences(*verdict, ageing, allowed)
