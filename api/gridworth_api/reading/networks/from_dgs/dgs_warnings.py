"""What the DGS reader says of the elements that it dropped or approximated."""

from gridworth_api.reading.networks.import_warnings import Ids
from gridworth_core.messages.message import Message


def unconnected(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_unconnected", "Elements that lack a connection to a terminal, so dropped: {ids}.", ids=ids
    )


def switched_off(ids: Ids) -> Message:
    return Message.note("import_dgs_switched_off", "Switched off, so dropped: {ids}.", ids=ids)


def elements_dropped(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_elements_dropped",
        "Elements of classes that are not imported, dropped with their power: {ids}.",
        ids=ids,
    )


def elements_not_exported(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_elements_not_exported",
        "Terminals with an element that is not in the file; add its class to the export: {ids}.",
        ids=ids,
    )


def columns_assumed(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_columns_assumed", "Columns that are not in the file, so their defaults are assumed: {ids}.", ids=ids
    )


def switchgear_missing(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_switchgear_missing",
        "The file has no switches, so everything is taken as closed and only sources trip; if the model has some, "
        "export: {ids}.",
        ids=ids,
    )


def characteristics_not_applied(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_characteristics_not_applied",
        "Parameters with a characteristic, which is not applied; their plain values count: {ids}.",
        ids=ids,
    )


def scaling_applied(ids: Ids) -> Message:
    return Message.note("import_dgs_scaling_applied", "Scaling factors that were applied: {ids}.", ids=ids)


def scaling_not_applied(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_scaling_not_applied", "Feeders and zones whose load scaling is not applied: {ids}.", ids=ids
    )


def years_unusable(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_years_unusable", "Years of construction that cannot be meant, so dropped: {ids}.", ids=ids
    )


def positions_unusable(ids: Ids) -> Message:
    return Message.note(
        "import_dgs_positions_unusable", "GPS positions that are not in degrees, so dropped: {ids}.", ids=ids
    )


def placed_as_drawn(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_placed_as_drawn",
        "Buses placed as in the diagram, for want of GPS positions; distances between them are not real: {ids}.",
        ids=ids,
    )


def switch_kinds_unknown(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_switch_kinds_unknown",
        "Elements with a switch that has no aUsage or iUse, taken as unable to clear a fault: {ids}.",
        ids=ids,
    )


def breakers_taken_to_trip(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_breakers_taken_to_trip",
        "Elements with a circuit breaker that is taken to clear faults, though the file shows no protection for it: "
        "{ids}.",
        ids=ids,
    )


def breakers_without_protection(ids: Ids) -> Message:
    return Message.note(
        "import_dgs_breakers_without_protection",
        "Elements with a circuit breaker that has no relay or rel_hasProt, taken as a plain switch: {ids}.",
        ids=ids,
    )


def relays_without_breaker(ids: Ids) -> Message:
    return Message.note(
        "import_dgs_relays_without_breaker",
        "Elements with a relay but no circuit breaker in their cubicle, taken to have one there: {ids}.",
        ids=ids,
    )


def open_points_closed(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_open_points_closed",
        "Elements with a switch that is marked normally open but saved closed, taken as closed: {ids}.",
        ids=ids,
    )


def switching_times_unchecked(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_switching_times_unchecked",
        "Switching times (Tswitch), taken as minutes; that unit is unchecked: {ids}.",
        ids=ids,
    )


def switches_between_voltages(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_switches_between_voltages",
        "Switches between terminals of different nominal voltage, taken as equal in per unit: {ids}.",
        ids=ids,
    )


def lines_between_voltages(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_lines_between_voltages", "Lines between terminals of different nominal voltage: {ids}.", ids=ids
    )


def failure_models_unchecked(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_failure_models_unchecked",
        "Failure models, taken as faults a year (on lines, for each km) and hours of repair; those units are "
        "unchecked: {ids}.",
        ids=ids,
    )


def failure_models_incomplete(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_failure_models_incomplete",
        "Elements left without outage data, since a failure model with DnFr and RepMu is missing for all or part of "
        "them: {ids}.",
        ids=ids,
    )


def failure_models_dropped(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_failure_models_dropped",
        "Failure models of other elements than lines and transformers, which are not imported: {ids}.",
        ids=ids,
    )


def customers_unchecked(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_customers_unchecked",
        "Customer counts (NrCust), which are unchecked; PowerFactory writes 1 where none was entered: {ids}.",
        ids=ids,
    )


def lines_with_fewer_phases(ids: Ids) -> Message:
    return Message.note(
        "import_dgs_lines_with_fewer_phases",
        "Lines of one or two phases, taken as balanced with that share of the rating and admittances: {ids}.",
        ids=ids,
    )


def couplings_dropped(ids: Ids) -> Message:
    return Message.note(
        "import_dgs_couplings_dropped", "Coupled lines, taken without their mutual impedance: {ids}.", ids=ids
    )


def lines_without_impedance(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_lines_without_impedance",
        "Lines with no impedance in the file for all or part of their length, taken as zero there; export R1, X1 and "
        "B1: {ids}.",
        ids=ids,
    )


def lines_without_rating(ids: Ids) -> Message:
    return Message.note(
        "import_dgs_lines_without_rating",
        "Lines with no rated current for all or part of their length, taken as unlimited there: {ids}.",
        ids=ids,
    )


def sections_joined(ids: Ids) -> Message:
    return Message.note(
        "import_dgs_sections_joined",
        "Lines whose sections make one branch, a cable if most of its length is, with their least rating: {ids}.",
        ids=ids,
    )


def circuits_joined(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_circuits_joined",
        "Lines whose parallel circuits (nlnum) make one branch, so that they fail together: {ids}.",
        ids=ids,
    )


def banks_joined(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_banks_joined",
        "Single-phase transformers on different phases between the same terminals, joined under the first one's "
        "name, so that they fail together: {ids}.",
        ids=ids,
    )


def series_elements_as_lines(ids: Ids) -> Message:
    return Message.note(
        "import_dgs_series_elements_as_lines",
        "Impedances, reactors, capacitors and regulators in series, taken as lines of no length: {ids}.",
        ids=ids,
    )


def impedances_made_symmetric(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_impedances_made_symmetric",
        "Common impedances, taken as the mean of their two directions with no ratio or phase shift: {ids}.",
        ids=ids,
    )


def regulators_bypassed(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_regulators_bypassed", "Step regulators and boosters, taken as bypassed: {ids}.", ids=ids
    )


def taps_as_phase_shifters(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_taps_as_phase_shifters",
        "Taps with an angle but no added voltage, taken as turning the phase by that angle at each step: {ids}.",
        ids=ids,
    )


def taps_beyond_range(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_taps_beyond_range", "Taps beyond their range, taken at its nearer end: {ids}.", ids=ids
    )


def tap_tables_incomplete(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_tap_tables_incomplete",
        "Measurement reports (mTaps) with no row for the present tap, so the rated values count: {ids}.",
        ids=ids,
    )


def windings_reordered(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_windings_reordered",
        "Transformers whose cubicles do not match their windings' voltages, so connected by voltage: {ids}.",
        ids=ids,
    )


def reactive_power_missing(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_reactive_power_missing",
        "Elements with no reactive power or power factor in the file, taken as giving or taking none: {ids}.",
        ids=ids,
    )


def variable_loads_missing(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_variable_loads_missing",
        "Low-voltage loads that may lack their variable part; export cSav and ccosphi: {ids}.",
        ids=ids,
    )


def load_transformers_dropped(ids: Ids) -> Message:
    return Message.note(
        "import_dgs_load_transformers_dropped",
        "Medium-voltage loads whose transformer gives their installed_kva; its losses and failures are left out: "
        "{ids}.",
        ids=ids,
    )


def line_loads_moved(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_line_loads_moved", "Loads along a line, moved to its nearer closed end: {ids}.", ids=ids
    )


def static_var_systems(ids: Ids) -> Message:
    return Message.note(
        "import_dgs_static_var_systems",
        "Static var systems, taken as holding their own terminal's voltage without droop, or else as fixed shunts: "
        "{ids}.",
        ids=ids,
    )


def references_chosen(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_references_chosen",
        "Taken as the slack, since the file names none in their part of the network: {ids}.",
        ids=ids,
    )


def remote_control_made_local(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_remote_control_made_local",
        "Supplies that control a remote voltage or have a droop, taken as holding their own terminal at its stored "
        "voltage, or else at the set point: {ids}.",
        ids=ids,
    )


def capability_curves_dropped(ids: Ids) -> Message:
    return Message.note(
        "import_dgs_capability_curves_dropped",
        "Generators whose capability curve gives way to their fixed reactive limits: {ids}.",
        ids=ids,
    )


def induction_machines_estimated(ids: Ids) -> Message:
    return Message.note(
        "import_dgs_induction_machines_estimated",
        "Asynchronous machines, taken at their type's power factor, or at 1 if it has none: {ids}.",
        ids=ids,
    )


def outputs_over_rating(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_outputs_over_rating",
        "Generators whose output is above their rating, and is taken as their capacity: {ids}.",
        ids=ids,
    )


def source_impedances_dropped(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_source_impedances_dropped",
        "Voltage sources, taken without their internal impedance: {ids}.",
        ids=ids,
    )


def grids_as_generators(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_grids_as_generators",
        "External grids that are not the slack, taken as generators of their scheduled power: {ids}.",
        ids=ids,
    )


def feeders_dropped(ids: Ids) -> Message:
    return Message.caution(
        "import_dgs_feeders_dropped",
        "Feeders that do not begin at an imported branch, or share their name or branch with another, so dropped: "
        "{ids}.",
        ids=ids,
    )
