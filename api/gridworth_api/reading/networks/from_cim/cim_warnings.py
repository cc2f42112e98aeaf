"""What the CIM reader says of the elements that it dropped or approximated."""

from gridworth_api.reading.networks.import_warnings import Ids
from gridworth_core.messages.message import Message


def files_unused(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_files_unused", "CIM files that belong to another model or moment, so not read: {ids}.", ids=ids
    )


def profiles_missing(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_profiles_missing",
        "Profiles that are missing, so normal states and fixed or solved powers stand in for them: {ids}.",
        ids=ids,
    )


def boundary_missing(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_boundary_missing",
        "Nodes that are in none of the files, as when the boundary set is missing; the network ends at them: {ids}.",
        ids=ids,
    )


def voltages_mended(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_voltages_mended",
        "Nodes that switches join to another nominal voltage, so taken at that of the equipment around them: {ids}.",
        ids=ids,
    )


def lines_between_voltages(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_lines_between_voltages",
        "Lines whose ends differ by more than 10 % in nominal voltage. They do not transform it, so check that none "
        "stands for a transformer: {ids}.",
        ids=ids,
    )


def voltages_inferred(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_voltages_inferred",
        "Buses whose BaseVoltage is in none of the files, given the rated voltage of a transformer or source: {ids}.",
        ids=ids,
    )


def units_assumed(ids: Ids) -> Message:
    return Message.note(
        "import_cim_units_assumed",
        "The files name no CGMES profile, so by the size of their values their units are taken as: {ids}.",
        ids=ids,
    )


def unconnected(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_unconnected", "Equipment that lacks a terminal or a node, so dropped: {ids}.", ids=ids
    )


def equipment_dropped(ids: Ids) -> Message:
    return Message.caution("import_cim_equipment_dropped", "Equipment of a kind that is not imported: {ids}.", ids=ids)


def switches_off_normal(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_switches_off_normal",
        "Switches that are not in their normal state, taken as they now stand (Switch.open): {ids}.",
        ids=ids,
    )


def switches_partly_open(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_switches_partly_open", "Switches with only some phases open, taken as closed: {ids}.", ids=ids
    )


def reduced_to_balanced(ids: Ids) -> Message:
    return Message.note(
        "import_cim_reduced_to_balanced",
        "Lines and transformers given phase by phase, reduced to balanced equivalents: {ids}.",
        ids=ids,
    )


def phases_joined(ids: Ids) -> Message:
    return Message.note(
        "import_cim_phases_joined",
        "Joined to the branch that carries the other phases between the same buses: {ids}.",
        ids=ids,
    )


def frequency_assumed(ids: Ids) -> Message:
    return Message.note(
        "import_cim_frequency_assumed",
        "Lines worked out from their conductors at 60 Hz, since the model has no BaseFrequency: {ids}.",
        ids=ids,
    )


def without_impedance(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_without_impedance",
        "Lines and transformers with no impedance, which join their buses as a switch does: {ids}.",
        ids=ids,
    )


def without_length(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_without_length",
        "Lines with no length, which cannot take a failure rate for each km: {ids}.",
        ids=ids,
    )


def without_rating(ids: Ids) -> Message:
    return Message.note(
        "import_cim_without_rating",
        "Lines and transformers with no permanent limit or rating, taken as unlimited: {ids}.",
        ids=ids,
    )


def series_as_lines(ids: Ids) -> Message:
    return Message.note(
        "import_cim_series_as_lines",
        "Series compensators and equivalent branches, taken as lines of no length: {ids}.",
        ids=ids,
    )


def clocks_dropped(ids: Ids) -> Message:
    return Message.note(
        "import_cim_clocks_dropped",
        "Transformers whose vector group's phase shift is left out, as in CGMES load flows: {ids}.",
        ids=ids,
    )


def powers_fixed(ids: Ids) -> Message:
    return Message.note(
        "import_cim_powers_fixed",
        "With no power in the steady state (SSH), so taken at the fixed or initial values of the equipment profile: "
        "{ids}.",
        ids=ids,
    )


def powers_solved(ids: Ids) -> Message:
    return Message.note(
        "import_cim_powers_solved",
        "With no power in the steady state (SSH), so taken at the solved flows (SV): {ids}.",
        ids=ids,
    )


def powers_missing(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_powers_missing", "With no power in any profile, so taken as zero: {ids}.", ids=ids
    )


def equivalents(ids: Ids) -> Message:
    return Message.note(
        "import_cim_equivalents",
        "Equivalent injections and DC converters, taken as fixed loads or generation: {ids}.",
        ids=ids,
    )


def equivalents_paired(ids: Ids) -> Message:
    return Message.note(
        "import_cim_equivalents_paired",
        "Equivalent injections at boundary nodes where both areas are present, so dropped: {ids}.",
        ids=ids,
    )


def injections_as_sources(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_injections_as_sources",
        "Injections taken as unlimited sources, since nothing else feeds the network: {ids}.",
        ids=ids,
    )


def source_schedules_dropped(ids: Ids) -> Message:
    return Message.note(
        "import_cim_source_schedules_dropped",
        "External networks, taken as sources that give what is needed and not their scheduled power: {ids}.",
        ids=ids,
    )


def source_voltages_solved(ids: Ids) -> Message:
    return Message.note(
        "import_cim_source_voltages_solved",
        "Sources with no set point, held at their solved voltage (SV): {ids}.",
        ids=ids,
    )


def source_voltages_assumed(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_source_voltages_assumed",
        "Sources with no set point and no solved voltage, held at 1 pu: {ids}.",
        ids=ids,
    )


def source_impedances_dropped(ids: Ids) -> Message:
    return Message.note(
        "import_cim_source_impedances_dropped",
        "Sources that hold their voltage at their bus, without their internal impedance: {ids}.",
        ids=ids,
    )


def remote_control(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_remote_control",
        "Controlling a remote voltage, so holding their own bus at its solved voltage, or else at the remote set "
        "point: {ids}.",
        ids=ids,
    )


def reference_assumed(ids: Ids) -> Message:
    return Message.note(
        "import_cim_reference_assumed", "Taken as the reference, since the model names none: {ids}.", ids=ids
    )


def metres_assumed(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_metres_assumed", "Coordinate systems that are not in degrees, read as metres: {ids}.", ids=ids
    )


def diagram_as_map(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_diagram_as_map",
        "Diagrams that place the buses, read as metres; distances on them are not real ones: {ids}.",
        ids=ids,
    )


def generation_positive(ids: Ids) -> Message:
    return Message.note(
        "import_cim_generation_positive",
        "Generators whose power is written as positive, taken as generating it: {ids}.",
        ids=ids,
    )


def reactive_limits_empty(ids: Ids) -> Message:
    return Message.note(
        "import_cim_reactive_limits_empty",
        "Generators that give reactive power though both its limits are 0, so taken as unlimited: {ids}.",
        ids=ids,
    )


def temporary_ratings(ids: Ids) -> Message:
    return Message.caution(
        "import_cim_temporary_ratings",
        "Lines with no permanent limit, rated at the least of their other limits: {ids}.",
        ids=ids,
    )
