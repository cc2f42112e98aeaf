"""What a variant inherits, where that may surprise: a stored definition has its defaults filled in."""

from collections.abc import Iterator
from dataclasses import replace

from gridworth_api.variants.changes import Change, value_at
from gridworth_core.inputs.faults import Fault, Location
from gridworth_core.messages.message import Message

_SAMPLES, _TARGET = ("simulation", "samples"), ("simulation", "target_relative_error")
_HORIZON, _DEFERRAL = ("horizon_years",), ("economics", "deferral_years")


def with_remedy(fault: Fault, change: Change) -> Fault:
    """A field that the caller never sent may be what is wrong, so say where it comes from and how to be rid of it."""
    suspects: list[Location] = []
    if fault.message.code == "more_than_one_given":
        suspects = [(*fault.location[:-1], name) for name in fault.message.values["fields"]]
    elif fault.message.code == "load_factor_with_load_shape":
        suspects = [("load_factor",), ("load_levels",), ("load_duration_curve",), ("load_profile",)]
    elif fault.code in ("invalid", "unknown_field") and all(isinstance(step, str) for step in fault.location):
        suspects = [fault.location]
    inherited = [".".join(map(str, each)) for each in suspects if each and change.inherits(each)]
    if not inherited:
        return fault
    message = Message.error(
        "fault_with_inherited_field",
        "{fault}; the parent study has {fields}: to remove it, set it to null in a variant's patch",
        fault=fault.message,
        fields=inherited,
    )
    return replace(fault, message=message)


def surprises(change: Change) -> Iterator[tuple[Location, Message]]:
    """Each with the field that it is about."""

    def is_set(location: Location) -> bool:
        return change.touches(location) and value_at(change.after, location) is not None

    may_sample, samples = change.after.get("method") != "exact", value_at(change.before, _SAMPLES)
    if may_sample and is_set(_SAMPLES) and change.inherits(_TARGET):
        message = Message.caution(
            "variant_keeps_target_error",
            "The parent study's simulation.target_relative_error of {target:g} still holds, so sampling may stop "
            "short of simulation.samples. To draw exactly that many, set the target to null.",
            target=value_at(change.before, _TARGET),
        )
        yield _TARGET, message
    if may_sample and is_set(_TARGET) and change.inherits(_SAMPLES):
        message = Message.note(
            "variant_keeps_samples",
            "The parent study's simulation.samples of {samples:,} is still the most that is drawn. To sample until "
            "the target error is met, set it to null.",
            samples=samples,
        )
        yield _SAMPLES, message
    deferral = value_at(change.before, _DEFERRAL)
    if change.touches(_HORIZON) and change.inherits(_DEFERRAL) and deferral == value_at(change.before, _HORIZON):
        message = Message.changes_decision(
            "variant_keeps_deferral",
            "economics.deferral_years stays at the parent study's {years:g}. For it to follow horizon_years, set it "
            "to null.",
            years=deferral,
        )
        yield _DEFERRAL, message
    buses = value_at(change.before, ("network", "buses")) or []
    limited = [bus["id"] for bus in buses if "min_voltage_pu" in bus or "max_voltage_pu" in bus]
    if limited and change.touches(("voltage_band",)) and not change.replaces(("network", "buses")):
        message = Message.changes_decision(
            "variant_keeps_voltage_limits",
            "voltage_band does not replace the voltage limits that these buses have in the parent study: {ids}. To set "
            "an imported network's limits aside, name its file or dataset in the patch too.",
            ids=limited,
        )
        yield ("network", "buses"), message
