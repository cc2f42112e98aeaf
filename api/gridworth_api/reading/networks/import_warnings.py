"""What an importer says of the elements that it dropped or approximated: one warning for each kind."""

from collections.abc import Callable

from gridworth_core.messages.message import Message

# A list, of which the text shows the first few; or `all_of` it.
Ids = list[str] | Message
Kind = Callable[[Ids], Message]


def all_of(ids: list[str]) -> Message:
    return Message.phrase("import_all_ids", "{ids:all}", ids=ids)


def out_of_service(ids: Ids) -> Message:
    return Message.note("import_out_of_service", "Out of service, so dropped: {ids}.", ids=ids)


def branch_ends_at_one_bus(ids: Ids) -> Message:
    return Message.note(
        "import_branch_ends_at_one_bus", "Branches with both ends at one bus, so dropped: {ids}.", ids=ids
    )


def taken_as_ties(ids: Ids) -> Message:
    return Message.caution(
        "import_taken_as_ties", "Out of service between two fed buses, so taken as normally open ties: {ids}.", ids=ids
    )


def negative_loads(ids: Ids) -> Message:
    return Message.note("import_negative_loads", "Negative loads, taken as grid-following generators: {ids}.", ids=ids)


def negative_generation(ids: Ids) -> Message:
    return Message.note(
        "import_negative_generation",
        "Generators whose output is negative or only reactive, taken as loads: {ids}.",
        ids=ids,
    )


def generators_consuming(ids: Ids) -> Message:
    return Message.caution(
        "import_generators_consuming",
        "Generators that now consume power, taken as able to give their maximum instead: {ids}.",
        ids=ids,
    )


def static_generators_idle(ids: Ids) -> Message:
    return Message.note(
        "import_static_generators_idle", "Static generators with no output, so dropped: {ids}.", ids=ids
    )


def voltage_control_lost(ids: Ids) -> Message:
    return Message.caution(
        "import_voltage_control_lost",
        "Generators that no longer control voltage, since they became loads: {ids}.",
        ids=ids,
    )


def generators_without_maximum(ids: Ids) -> Message:
    return Message.caution(
        "import_generators_without_maximum",
        "Generators with no maximum, whose present output is taken as their capacity: {ids}.",
        ids=ids,
    )


def reference_generators_unlimited(ids: Ids) -> Message:
    return Message.caution(
        "import_reference_generators_unlimited",
        "Reference generators with no maximum, taken as unlimited sources: {ids}.",
        ids=ids,
    )


def placeholder_capacities_dropped(ids: Ids) -> Message:
    return Message.caution(
        "import_placeholder_capacities_dropped",
        "Sources taken as unlimited, since they have one number for PMAX and both reactive limits, and it cannot cover "
        "the load: {ids}. For PMAX to hold, give them a PG.",
        ids=ids,
    )


def slack_generators_unlimited(ids: Ids) -> Message:
    return Message.caution(
        "import_slack_generators_unlimited",
        "Slack generators with no max_p_mw, taken as unlimited sources: {ids}.",
        ids=ids,
    )


def external_grids_without_capacity(ids: Ids) -> Message:
    return Message.caution(
        "import_external_grids_without_capacity",
        "External grids that can supply nothing, since their max_p_mw is 0: {ids}.",
        ids=ids,
    )


def voltage_dependent_loads(ids: Ids) -> Message:
    return Message.note(
        "import_voltage_dependent_loads", "Voltage-dependent loads, taken as constant power: {ids}.", ids=ids
    )


def unbalanced_elements(ids: Ids) -> Message:
    return Message.note(
        "import_unbalanced_elements",
        "Unbalanced elements, taken as balanced with the sum of their phases: {ids}.",
        ids=ids,
    )


def storage_idle(ids: Ids) -> Message:
    return Message.note("import_storage_idle", "Idle storage, so dropped: {ids}.", ids=ids)


def storage_discharging(ids: Ids) -> Message:
    return Message.caution(
        "import_storage_discharging",
        "Discharging storage, taken as grid-following generators that never run out: {ids}.",
        ids=ids,
    )


def storage_charging(ids: Ids) -> Message:
    return Message.note("import_storage_charging", "Charging storage, taken as loads: {ids}.", ids=ids)


def ward_equivalents(ids: Ids) -> Message:
    return Message.note(
        "import_ward_equivalents", "Ward equivalents, each taken as a load and a shunt: {ids}.", ids=ids
    )


def extended_wards(ids: Ids) -> Message:
    return Message.caution(
        "import_extended_wards",
        "Extended wards, whose voltage source and its reactive power are dropped: {ids}.",
        ids=ids,
    )


def static_compensators(ids: Ids) -> Message:
    return Message.caution(
        "import_static_compensators", "Static compensators, dropped with their reactive power: {ids}.", ids=ids
    )


def controllers_not_run(ids: Ids) -> Message:
    return Message.caution(
        "import_controllers_not_run",
        "Controllers, which are not run; taps and set points stay as saved: {ids}.",
        ids=ids,
    )


def dc_lines_dropped(ids: Ids) -> Message:
    return Message.caution(
        "import_dc_lines_dropped", "DC lines, dropped as in MATPOWER's load flow without toggle_dcline: {ids}.", ids=ids
    )


def loading_limit_ignored(ids: Ids) -> Message:
    return Message.caution(
        "import_loading_limit_ignored", "max_loading_percent is not applied; the full rating counts: {ids}.", ids=ids
    )


def switch_data_dropped(ids: Ids) -> Message:
    return Message.note(
        "import_switch_data_dropped",
        "Switches on lines and transformers, whose z_ohm and in_ka are dropped: {ids}.",
        ids=ids,
    )


def switches_misplaced(ids: Ids) -> Message:
    return Message.caution(
        "import_switches_misplaced",
        "Switches whose line or transformer is not at their bus, so dropped: {ids}.",
        ids=ids,
    )


def unequal_shunts(ids: Ids) -> Message:
    return Message.note(
        "import_unequal_shunts",
        "Impedances whose unequal shunts are shared equally between their ends: {ids}.",
        ids=ids,
    )


def impedances_as_lines(ids: Ids) -> Message:
    return Message.note(
        "import_impedances_as_lines", "Impedances, taken as lines with sn_mva as their rating: {ids}.", ids=ids
    )


def taps_incomplete(ids: Ids) -> Message:
    return Message.caution(
        "import_taps_incomplete",
        "Taps with no changer type, side or neutral position, ignored as in pandapower: {ids}.",
        ids=ids,
    )


def tap_dependent_impedances(ids: Ids) -> Message:
    return Message.note(
        "import_tap_dependent_impedances",
        "Impedances that follow a tap characteristic, taken at their rated values: {ids}.",
        ids=ids,
    )


def leakage_split_equally(ids: Ids) -> Message:
    return Message.note(
        "import_leakage_split_equally",
        "Transformers whose leakage is taken as split equally between the windings: {ids}.",
        ids=ids,
    )


def star_point_taps(ids: Ids) -> Message:
    return Message.note(
        "import_star_point_taps",
        "Star-point taps with no tap_step_degree, applied although pandapower ignores them: {ids}.",
        ids=ids,
    )


def tables_dropped(ids: Ids) -> Message:
    return Message.note("import_tables_dropped", "Tables that are not imported: {ids}.", ids=ids)


def data_dropped(ids: Ids) -> Message:
    return Message.note("import_data_dropped", "Limits and other data that are not imported: {ids}.", ids=ids)


def data_rescaled(ids: Ids) -> Message:
    return Message.note("import_data_rescaled", "The file's own arithmetic was applied to: {ids}.", ids=ids)


def voltage_limits_set_aside(ids: Ids) -> Message:
    return Message.note(
        "import_voltage_limits_set_aside",
        "Buses whose own limits give way to the study's voltage_band: {ids}.",
        ids=ids,
    )


def voltage_limits_unusable(ids: Ids) -> Message:
    return Message.caution(
        "import_voltage_limits_unusable",
        "Buses whose least voltage is above their most, so both are dropped: {ids}.",
        ids=ids,
    )


def reference_generators_as_sources(ids: Ids) -> Message:
    return Message.note(
        "import_reference_generators_as_sources",
        "Generators at the reference bus, taken as the feeders' source: {ids}.",
        ids=ids,
    )


def options_ignored(ids: Ids) -> Message:
    return Message.caution("import_options_ignored", "Load flow options that are not followed: {ids}.", ids=ids)


def buses_out_of_service(ids: Ids, load_mw: float, generation_mw: float) -> Message:
    return Message.note(
        "import_buses_out_of_service",
        "Buses out of service and what is connected to them, so dropped with {load_mw:figure} MW of load "
        "and {generation_mw:figure} MW of generation: {ids}.",
        ids=ids,
        load_mw=load_mw,
        generation_mw=generation_mw,
    )


def unsupplied(ids: Ids, load_mw: float, generation_mw: float) -> Message:
    return Message.caution(
        "import_unsupplied",
        "Not reached by any source or generator that can hold the voltage, so dropped with "
        "{load_mw:figure} MW of load and {generation_mw:figure} MW of generation: {ids}.",
        ids=ids,
        load_mw=load_mw,
        generation_mw=generation_mw,
    )


def set_points_unusable(ids: Ids) -> Message:
    return Message.caution(
        "import_set_points_unusable", "Voltage set points that cannot be meant, so taken as 1 pu: {ids}.", ids=ids
    )


def reactive_limits_reversed(ids: Ids) -> Message:
    return Message.caution(
        "import_reactive_limits_reversed",
        "Generators whose least Mvar is above their most, so the two are swapped: {ids}.",
        ids=ids,
    )


def source_reactive_limits_dropped(ids: Ids) -> Message:
    return Message.note(
        "import_source_reactive_limits_dropped",
        "Sources, which hold their voltage whatever their reactive limits: {ids}.",
        ids=ids,
    )


def minimum_outputs_dropped(ids: Ids) -> Message:
    return Message.note(
        "import_minimum_outputs_dropped", "Generators whose minimum output is taken as zero: {ids}.", ids=ids
    )


def voltage_limits_without_room(ids: Ids) -> Message:
    return Message.caution(
        "import_voltage_limits_without_room",
        "Buses whose least and most voltage are the same though nothing there holds it, so both are dropped: {ids}.",
        ids=ids,
    )


def taps_held(ids: Ids) -> Message:
    return Message.note(
        "import_taps_held",
        "Tap changers that stay as saved, since they seem to be off-circuit, turn the phase or follow a table: {ids}.",
        ids=ids,
    )


def encoding_assumed(ids: Ids) -> Message:
    return Message.note(
        "import_encoding_assumed",
        'Files that are not UTF-8, read as Windows-1252; if names look wrong, add "encoding" beside "file": {ids}.',
        ids=ids,
    )


def parallel_branches_opened(ids: Ids) -> Message:
    return Message.caution(
        "import_parallel_branches_opened",
        "Branches in parallel with another, taken as normally open since a feeder study is radial: {ids}.",
        ids=ids,
    )
