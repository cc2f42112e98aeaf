"""What a variant inherits, where that may surprise: a stored definition has its defaults filled in."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from gridworth_api.variants.changes import Change, Document, value_at
from gridworth_core.inputs.faults import Fault, Location, suggestion
from gridworth_core.inputs.structure import field_names
from gridworth_core.messages.message import Message
from gridworth_core.network.study import VoltageBand
from gridworth_core.studies.registry import kind_of

_SAMPLES, _TARGET = ("simulation", "samples"), ("simulation", "target_relative_error")
_HORIZON, _DEFERRAL = ("horizon_years",), ("economics", "deferral_years")
_BAND, _BUSES = ("voltage_band",), ("network", "buses")


def without_default_band(change: Change, parent_warnings: Iterable[Message]) -> Document:
    """A study's own voltage_band sets an imported network's limits aside. One that was only filled in must not."""
    was_given = any(warning.code == "import_voltage_limits_set_aside" for warning in parent_warnings)
    if was_given or change.names(_BAND) or value_at(change.after, _BAND) != VoltageBand().model_dump():
        return change.after
    return {name: value for name, value in change.after.items() if (name,) != _BAND}


def with_remedy(fault: Fault, change: Change) -> Fault:
    """A field that the caller never sent may be what is wrong, so say where it comes from and how to be rid of it."""
    suspects: list[Location] = []
    if fault.message.code == "more_than_one_given":
        suspects = [(*fault.location[:-1], name) for name in fault.message.values["fields"]]
    elif fault.message.code == "load_factor_with_load_shape":
        suspects = [("load_factor",), ("load_levels",), ("load_duration_curve",), ("load_profile",)]
    elif fault.code in ("invalid", "unknown_field") and all(isinstance(step, str) for step in fault.location):
        suspects = [] if change.names(fault.location) else [fault.location]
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


def _idle_nulls(change: Change) -> Iterator[tuple[Location, Message]]:
    """A misspelt field with a value is refused, but one with null would pass unseen."""
    models = [kind_of(each).study_model for each in (change.before, change.after)]
    for location in change.named:
        if all(value_at(each, location) is None for each in (change.before, change.after)):
            known = {name for model in models for name in field_names(model, location[:-1])}
            if location[-1] not in known:
                message = Message.changes_decision(
                    "variant_null_removes_nothing",
                    "The patch's null removed nothing, since {field} is not a known field{suggestion}",
                    field=".".join(map(str, location)),
                    suggestion=suggestion(str(location[-1]), known),
                )
                yield location, message


def surprises(change: Change) -> Iterator[tuple[Location, Message]]:
    """Each with the field that it is about."""

    def is_asked(location: Location, beside: Location) -> bool:
        """Also where the value sent is the parent's, which is often a default; but not if both are just sent back."""
        return change.touches(location) or (change.names(location) and not change.names(beside))

    def is_set(location: Location, beside: Location) -> bool:
        return is_asked(location, beside) and value_at(change.after, location) is not None

    yield from _idle_nulls(change)
    may_sample, samples = change.after.get("method") != "exact", value_at(change.before, _SAMPLES)
    if may_sample and is_set(_SAMPLES, _TARGET) and change.inherits(_TARGET):
        message = Message.caution(
            "variant_keeps_target_error",
            "The parent study's simulation.target_relative_error of {target:g} still holds, so sampling may stop "
            "short of simulation.samples. To draw exactly that many, set the target to null.",
            target=value_at(change.before, _TARGET),
        )
        yield _TARGET, message
    if may_sample and is_set(_TARGET, _SAMPLES) and change.inherits(_SAMPLES):
        message = Message.note(
            "variant_keeps_samples",
            "The parent study's simulation.samples of {samples:,} is still the most that is drawn. To sample until "
            "the target error is met, set it to null.",
            samples=samples,
        )
        yield _SAMPLES, message
    deferral = value_at(change.before, _DEFERRAL)
    followed, follows = (deferral == value_at(each, _HORIZON) for each in (change.before, change.after))
    if followed and not follows and change.inherits(_DEFERRAL):
        message = Message.changes_decision(
            "variant_keeps_deferral",
            "economics.deferral_years stays at the parent study's {years:g}. For it to follow horizon_years, set it "
            "to null.",
            years=deferral,
        )
        yield _DEFERRAL, message
    buses = value_at(change.before, _BUSES) or []
    limited = [bus["id"] for bus in buses if "min_voltage_pu" in bus or "max_voltage_pu" in bus]
    if limited and is_asked(_BAND, _BUSES) and not change.replaces(_BUSES):
        message = Message.changes_decision(
            "variant_keeps_voltage_limits",
            "voltage_band does not replace the voltage limits that these buses have in the parent study: {ids}. To set "
            "an imported network's limits aside, name its file or dataset in the patch too.",
            ids=limited,
        )
        yield _BUSES, message
