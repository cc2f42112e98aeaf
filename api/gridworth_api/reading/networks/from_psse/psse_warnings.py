"""What the reader of RAW files says of what it dropped or approximated: one warning for each kind."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.import_warnings import Ids
from gridworth_core.messages.message import Message

KindWithMw = Callable[..., Message]


class Totals:
    """Warnings that give the sum of their elements' power, which is known only at the end."""

    def __init__(self) -> None:
        self._listed = defaultdict[KindWithMw, list[tuple[str, float]]](list)

    def add(self, kind: KindWithMw, name: str, mw: float) -> None:
        self._listed[kind].append((name, mw))

    def warn(self, builder: NetworkBuilder) -> None:
        for kind, listed in self._listed.items():
            with_total = partial(kind, mw=sum(mw for _, mw in listed))
            for name, _ in listed:
                builder.warn(with_total, name)


def change_case(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_change_case",
        "The file is marked as changes to another case, but has its own buses and swing bus, so it is read as a whole"
        " case: {ids}.",
        ids=ids,
    )


def ends_early(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_ends_early",
        "The file ends with no Q, so it may be cut short; it stops before the end of this section: {ids}.",
        ids=ids,
    )


def zero_ratios(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_zero_ratios", "Transformers with a WINDV of 0, taken as nominal: {ids}.", ids=ids
    )


def repeated(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_repeated",
        "Records with the buses and identifier of an earlier one. Both are kept, though PSS/E keeps only the last. By"
        " line: {ids}.",
        ids=ids,
    )


def records_dropped(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_records_dropped",
        "GNE devices and records past the last known section, dropped with any power that they carry: {ids}.",
        ids=ids,
    )


def multi_section_lines(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_multi_section_lines",
        "The sections of a multi-section line fail separately unless they are given out_with, since this section is "
        "not imported: {ids}.",
        ids=ids,
    )


def library_remarks(ids: Ids) -> Message:
    return Message.caution("import_psse_library_remarks", "The library powerio remarks: {ids}.", ids=ids)


def not_solved(ids: Ids, mw: float) -> Message:
    return Message.note(
        "import_psse_not_solved",
        "The saved voltages do not balance the saved powers, by {mw:figure6} MVA in all, so a load flow may differ "
        "from them. Buses, worst first: {ids}.",
        ids=ids,
        mw=mw,
    )


def substations_reduced(ids: Ids) -> Message:
    return Message.note(
        "import_psse_substations_reduced",
        "Node-breaker substations, whose busbars stay one bus where closed switches join them, and whose switchgear "
        "never fails: {ids}.",
        ids=ids,
    )


def buses_split(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_buses_split", "Buses that their substation's open switches split into sections: {ids}.", ids=ids
    )


def coordinates_unusable(ids: Ids) -> Message:
    return Message.note(
        "import_psse_coordinates_unusable", "Substations whose coordinates are not degrees, so dropped: {ids}.", ids=ids
    )


def switches_off_normal(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_switches_off_normal",
        "Switching devices that are not in their normal state, taken as they now stand: {ids}.",
        ids=ids,
    )


def unrated(ids: Ids) -> Message:
    return Message.note("import_psse_unrated", "Branches whose first rating is 0, taken as unlimited: {ids}.", ids=ids)


def line_shunts(ids: Ids) -> Message:
    return Message.note(
        "import_psse_line_shunts",
        "Lines with unequal end shunts; the difference stands on an added bus that goes out with the line: {ids}.",
        ids=ids,
    )


def lengths_in_km(ids: Ids) -> Message:
    return Message.note(
        "import_psse_lengths_in_km",
        "Lengths, taken as km since the lines' reactance and charging agree with that: {ids}.",
        ids=ids,
    )


def lengths_in_miles(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_lengths_in_miles",
        "Lengths, taken as miles and converted to km since the lines' reactance and charging agree with that: {ids}.",
        ids=ids,
    )


def length_unit_unknown(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_length_unit_unknown",
        "Lengths whose unit the file does not show, taken as km; check them before giving failure rates by length: "
        "{ids}.",
        ids=ids,
    )


def impedances_corrected(ids: Ids) -> Message:
    return Message.note(
        "import_psse_impedances_corrected",
        "Transformers whose impedance is corrected by their table, at the saved tap or angle: {ids}.",
        ids=ids,
    )


def correction_missing(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_correction_missing",
        "Transformers whose impedance correction table is not in the file, so not corrected: {ids}.",
        ids=ids,
    )


def taps_fixed(ids: Ids) -> Message:
    return Message.note(
        "import_psse_taps_fixed",
        "Tap changers that stay as saved, since they are locked, turn the phase, serve a DC line, follow a table or "
        "have no usable range: {ids}.",
        ids=ids,
    )


def magnetising_as_shunts(ids: Ids) -> Message:
    return Message.note(
        "import_psse_magnetising_as_shunts",
        "Transformers whose magnetising admittance is a shunt at the first winding's bus, which stays when they are "
        "out: {ids}.",
        ids=ids,
    )


def switched_shunts(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_switched_shunts", "Switched shunts, which stay at their saved Mvar in every state: {ids}.", ids=ids
    )


def loads_out_of_service(ids: Ids, mw: float) -> Message:
    return Message.note(
        "import_psse_loads_out_of_service",
        "Loads out of service, so dropped with {mw:figure6} MW: {ids}.",
        ids=ids,
        mw=mw,
    )


def loads_at_saved_voltage(ids: Ids, mw: float) -> Message:
    return Message.note(
        "import_psse_loads_at_saved_voltage",
        "Loads with parts of constant current or admittance, taken as the constant {mw:figure6} MW that these draw at"
        " the saved voltages: {ids}.",
        ids=ids,
        mw=mw,
    )


def interruptible_loads(ids: Ids, mw: float) -> Message:
    return Message.note(
        "import_psse_interruptible_loads",
        "Interruptible loads of {mw:figure6} MW, taken as firm: {ids}.",
        ids=ids,
        mw=mw,
    )


def negative_loads(ids: Ids, mw: float) -> Message:
    return Message.note(
        "import_psse_negative_loads",
        "Negative loads, taken as {mw:figure6} MW of grid-following generators and not subtracted from the load: "
        "{ids}.",
        ids=ids,
        mw=mw,
    )


def distributed_generation(ids: Ids, mw: float) -> Message:
    return Message.note(
        "import_psse_distributed_generation",
        "Distributed generation on loads, taken as {mw:figure6} MW of grid-following generators: {ids}.",
        ids=ids,
        mw=mw,
    )


def generation_out_of_service(ids: Ids, mw: float) -> Message:
    return Message.caution(
        "import_psse_generation_out_of_service",
        "Generation out of service, so dropped with {mw:figure6} MW of capacity; put in service any that is only not "
        "dispatched: {ids}.",
        ids=ids,
        mw=mw,
    )


def machines_at_load_buses(ids: Ids, mw: float) -> Message:
    return Message.caution(
        "import_psse_machines_at_load_buses",
        "Machines at buses of type 1, where no generation counts, so dropped with {mw:figure6} MW of capacity: {ids}.",
        ids=ids,
        mw=mw,
    )


def machines_consuming(ids: Ids, mw: float) -> Message:
    return Message.caution(
        "import_psse_machines_consuming",
        "Machines that consume {mw:figure6} MW but whose limits let them stop, so that studies do not count it as "
        "load: {ids}.",
        ids=ids,
        mw=mw,
    )


def machines_as_loads(ids: Ids, mw: float) -> Message:
    return Message.caution(
        "import_psse_machines_as_loads",
        "Machines that can only consume, taken as {mw:figure6} MW of load: {ids}.",
        ids=ids,
        mw=mw,
    )


def machines_without_maximum(ids: Ids, mw: float) -> Message:
    return Message.caution(
        "import_psse_machines_without_maximum",
        "Machines whose PT stands for no limit, so that their present {mw:figure6} MW is taken as their capacity: "
        "{ids}.",
        ids=ids,
        mw=mw,
    )


def machines_over_maximum(ids: Ids, mw: float) -> Message:
    return Message.caution(
        "import_psse_machines_over_maximum",
        "Machines scheduled {mw:figure6} MW above their PT, which stays their capacity: {ids}.",
        ids=ids,
        mw=mw,
    )


def renewable_machines(ids: Ids, mw: float) -> Message:
    return Message.caution(
        "import_psse_renewable_machines",
        "Renewable machines, taken as grid-following with their present {mw:figure6} MW as capacity instead of PT: "
        "{ids}.",
        ids=ids,
        mw=mw,
    )


def remote_control(ids: Ids) -> Message:
    return Message.note(
        "import_psse_remote_control",
        "Machines that control another bus's voltage, taken as holding their own at its saved value: {ids}.",
        ids=ids,
    )


def set_points_differ(ids: Ids) -> Message:
    return Message.note(
        "import_psse_set_points_differ",
        "Machines that follow the set point of the first at their bus instead of their own: {ids}.",
        ids=ids,
    )


def swing_limits_dropped(ids: Ids) -> Message:
    return Message.note(
        "import_psse_swing_limits_dropped",
        "Swing machines whose reactive limits are both 0, taken as having none: {ids}.",
        ids=ids,
    )


def swing_buses_without_machine(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_swing_buses_without_machine",
        "Swing buses with no machine in service, taken as unlimited sources: {ids}.",
        ids=ids,
    )


def dc_lines(ids: Ids, mw: float) -> Message:
    return Message.caution(
        "import_psse_dc_lines",
        "DC lines, taken as {mw:figure6} MW more load where they draw and as generators where they deliver; the ends "
        "do not follow each other: {ids}.",
        ids=ids,
        mw=mw,
    )


def series_facts(ids: Ids, mw: float) -> Message:
    return Message.caution(
        "import_psse_series_facts",
        "Series FACTS devices, fixed at their impedance or else at their flow, which adds {mw:figure6} MW of load "
        "where they draw: {ids}.",
        ids=ids,
        mw=mw,
    )


def statcoms(ids: Ids, mw: float) -> Message:
    return Message.note(
        "import_psse_statcoms",
        "STATCOMs, taken as generators of {mw:figure6} MW that hold their own bus's voltage: {ids}.",
        ids=ids,
        mw=mw,
    )


def induction_machines(ids: Ids, mw: float) -> Message:
    return Message.note(
        "import_psse_induction_machines",
        "Induction machines, taken as constant power: motors as {mw:figure6} MW more load, the others as "
        "grid-following generators: {ids}.",
        ids=ids,
        mw=mw,
    )


def converters_off_schedule(ids: Ids, mw: float) -> Message:
    return Message.caution(
        "import_psse_converters_off_schedule",
        "Converters that the saved solution has {mw:figure6} MW off their schedules in all, taken as in that "
        "solution: {ids}.",
        ids=ids,
        mw=mw,
    )


def reactive_power_estimated(ids: Ids) -> Message:
    return Message.caution(
        "import_psse_reactive_power_estimated",
        "Converters and induction machines, taken to draw half a Mvar for each MW since no saved solution tells; save"
        " the case solved: {ids}.",
        ids=ids,
    )
