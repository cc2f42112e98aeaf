"""What the reader of OpenDSS scripts says that it dropped or approximated."""

from gridworth_api.reading.networks.import_warnings import Ids
from gridworth_core.messages.message import Message


def balanced(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_balanced",
        "Reduced to a balanced network, which has lower losses than an unbalanced one and does not show its worst "
        "phase: {ids}.",
        ids=ids,
    )


def default_failure_rates(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_default_failure_rates",
        "Failure rates that are OpenDSS's defaults, not data. A line's is 0.02 a year for each of its own units of"
        " length, even feet. They count unless outage_data replaces them: {ids}.",
        ids=ids,
    )


def default_repair(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_default_repair",
        "Elements with a faultrate but with OpenDSS's default pctperm or repair (20 % and 3 hours for lines, 0 for"
        " transformers): {ids}.",
        ids=ids,
    )


def never_failing(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_never_failing",
        "Transformers with no pctperm, which never fail, as in OpenDSS, unless outage_data gives them a rate: {ids}.",
        ids=ids,
    )


def code_rates_unused(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_code_rates_unused",
        "Line codes whose faultrate, pctperm and repair do not pass to their lines, as in OpenDSS: {ids}.",
        ids=ids,
    )


def unrated(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_unrated",
        "Branches with no normamps, taken as unlimited instead of at OpenDSS's default: {ids}.",
        ids=ids,
    )


def default_impedances(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_default_impedances",
        "Lines with no impedance data, which take OpenDSS's default: {ids}.",
        ids=ids,
    )


def default_power(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_default_power",
        "Loads with no power given, taken at OpenDSS's default of 10 kW: {ids}.",
        ids=ids,
    )


def one_customer(ids: Ids) -> Message:
    return Message.note(
        "import_opendss_one_customer", "Loads with no numcust, each counted as one customer: {ids}.", ids=ids
    )


def lengths_unknown(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_lengths_unknown",
        "Lines with no unit of length, to which rates for each km cannot apply: {ids}.",
        ids=ids,
    )


def phases_joined(ids: Ids) -> Message:
    return Message.note(
        "import_opendss_phases_joined",
        "Elements on separate phases between the same buses, joined into one branch that fails when any of them "
        "does: {ids}.",
        ids=ids,
    )


def phase_buses_merged(ids: Ids) -> Message:
    return Message.note(
        "import_opendss_phase_buses_merged",
        "Buses of phases that part and meet again, merged with those of the other phases so that they make no "
        "loop: {ids}.",
        ids=ids,
    )


def neutrals_earthed(ids: Ids) -> Message:
    return Message.note(
        "import_opendss_neutrals_earthed",
        "Conductors at nodes above 3, taken as earthed neutrals; an element with no others is dropped: {ids}.",
        ids=ids,
    )


def partly_open(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_partly_open", "Open in only some phases, and taken as closed: {ids}.", ids=ids
    )


def dead_phases(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_dead_phases",
        "Loads on a phase that no source reaches, which OpenDSS leaves wholly or partly unserved but which are served "
        "here; check their nodes: {ids}.",
        ids=ids,
    )


def open_points(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_open_points",
        "Switches that end at a spare bus named NAME_open, taken as normally open ties to NAME: {ids}.",
        ids=ids,
    )


def many_windings(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_many_windings",
        "Transformers of more than three windings, whose further windings keep only their impedance to the first: "
        "{ids}.",
        ids=ids,
    )


def voltage_mismatch(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_voltage_mismatch",
        "Transformers rated more than 15 % from the voltage of their bus; check their kV and connections: {ids}.",
        ids=ids,
    )


def source_impedance(ids: Ids) -> Message:
    return Message.note(
        "import_opendss_source_impedance",
        "Branches added for the sources' short-circuit impedance, which never fail: {ids}.",
        ids=ids,
    )


def regulators(ids: Ids) -> Message:
    return Message.note(
        "import_opendss_regulators",
        "Regulators, whose taps start as in the script and move within their range only in studies under ac: {ids}.",
        ids=ids,
    )


def shapes_unused(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_shapes_unused",
        "Load shapes and curves are not applied, so these stay at their nominal power: {ids}.",
        ids=ids,
    )


def sized_by_shapes(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_sized_by_shapes",
        "OpenDSS takes the power of these from the peak of a load shape with UseActual, which is not read, so their "
        "power here may be far from it. Give kW and kvar after the shape's name: {ids}.",
        ids=ids,
    )


def elements_dropped(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_elements_dropped", "Elements of a kind that cannot be represented, so dropped: {ids}.", ids=ids
    )


def devices_dropped(ids: Ids) -> Message:
    return Message.note(
        "import_opendss_devices_dropped",
        "Devices and meters that are on no branch in service, so dropped: {ids}.",
        ids=ids,
    )


def relays_as_switches(ids: Ids) -> Message:
    return Message.note(
        "import_opendss_relays_as_switches",
        "Relays that do not trip on fault current, taken as switches: {ids}.",
        ids=ids,
    )


def commands_not_followed(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_commands_not_followed",
        "Commands that would change the circuit and are not followed: {ids}.",
        ids=ids,
    )


def changed_after_solve(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_changed_after_solve",
        "Changed after a Solve, and read as the script leaves them: {ids}.",
        ids=ids,
    )


def defined_twice(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_defined_twice",
        "Defined twice; the second definition edits the first, as in OpenDSS: {ids}.",
        ids=ids,
    )


def cut_short(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_cut_short",
        "Commands with an empty value, after which OpenDSS reads no more of the line: {ids}.",
        ids=ids,
    )


def properties_unknown(ids: Ids) -> Message:
    return Message.note(
        "import_opendss_properties_unknown",
        "Properties of controls that are not known, so passed over: {ids}.",
        ids=ids,
    )


def scripts_unused(ids: Ids) -> Message:
    return Message.caution(
        "import_opendss_scripts_unused", "Scripts that the main one does not include, so not read: {ids}.", ids=ids
    )


def paths_shortened(ids: Ids) -> Message:
    return Message.note(
        "import_opendss_paths_shortened",
        "Files named by a path on another machine, and found here by its last part: {ids}.",
        ids=ids,
    )


def coordinates_scaled(ids: Ids) -> Message:
    return Message.note(
        "import_opendss_coordinates_scaled",
        "Coordinates have no unit, so their scale is taken from the lines' lengths: {ids}.",
        ids=ids,
    )
