"""What the CYME reader says of what it dropped, assumed or approximated."""

from functools import lru_cache

from gridworth_api.reading.networks.import_warnings import Ids, Kind
from gridworth_core.messages.message import Message


@lru_cache(maxsize=16)  # the builder tells kinds apart by identity
def load_models_passed_over(model: str) -> Kind:
    return lambda ids: Message.caution(
        "import_cyme_load_models",
        "Load model {model} is taken, as the heaviest. Passed over: {ids}.",
        model=model,
        ids=ids,
    )


def balanced(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_balanced",
        "CYME's phases are reduced to a balanced network, so unbalance and its losses are left out. Read from: {ids}.",
        ids=ids,
    )


def fewer_phases(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_fewer_phases",
        "Branches of one or two phases, each taken as the three-phase one with the same losses and voltage drop: "
        "{ids}.",
        ids=ids,
    )


def phases_joined(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_phases_joined",
        "Sections with different phases between the same nodes, joined under the first one's name and failure data: "
        "{ids}.",
        ids=ids,
    )


def fellows_chosen(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_fellows_chosen",
        "Files chosen among several beside the one named, since their names are most like its own: {ids}.",
        ids=ids,
    )


def units_assumed(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_units_assumed",
        "Files with neither [SI] nor [IMPERIAL], taken to be in metres and ohms per km: {ids}.",
        ids=ids,
    )


def surplus_values(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_surplus_values",
        "Rows with more values than columns, taken to have commas in a comment or at the end; check that no number "
        "has a decimal comma: {ids}.",
        ids=ids,
    )


def drawing_scaled(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_drawing_scaled",
        "Coordinates that do not fit the lines' lengths, so scaled to them; distances between buses are rough: {ids}.",
        ids=ids,
    )


def devices_dropped(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_devices_dropped",
        "Devices of kinds that are not imported; their power and impedance are left out, and their sections conduct: "
        "{ids}.",
        ids=ids,
    )


def failure_tables_dropped(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_failure_tables_dropped",
        "Tables of reliability data that are not imported; give those rates in outage_data: {ids}.",
        ids=ids,
    )


def own_rates_read(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_own_rates_read",
        "Devices whose own failure data replace their type's. The units are taken to be the same, so check one "
        "against CYME: {ids}.",
        ids=ids,
    )


def own_rates_dropped(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_own_rates_dropped",
        "Failure data that fit no single line or device in series, so dropped; give them in outage_data: {ids}.",
        ids=ids,
    )


def bypassed(ids: Ids) -> Message:
    return Message.note("import_cyme_bypassed", "Bypassed devices, so dropped: {ids}.", ids=ids)


def status_assumed(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_status_assumed",
        "Devices with neither ClosedPhase nor NStatus, taken as closed unless their Status is 0: {ids}.",
        ids=ids,
    )


def partly_closed(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_partly_closed", "Devices with only some phases closed, taken as closed: {ids}.", ids=ids
    )


def closed_against_normal(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_closed_against_normal",
        "Devices saved closed although their normal status is open, taken as closed: {ids}.",
        ids=ids,
    )


def open_against_normal(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_open_against_normal",
        "Devices saved open although their normal status is closed, taken as normally open: {ids}.",
        ids=ids,
    )


def switchgear_unknown(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_switchgear_unknown",
        "Devices whose type is not in the equipment file, so with no rating or failure data: {ids}.",
        ids=ids,
    )


def sectionalisers(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_sectionalisers",
        "Sectionalisers, taken as switches; give a short switching_hours to those that open by themselves: {ids}.",
        ids=ids,
    )


def network_protectors(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_network_protectors",
        "Network protectors, taken as breakers that let power pass either way: {ids}.",
        ids=ids,
    )


def switching_times_read(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_switching_times_read",
        "Devices whose SwitchTime is taken to be in hours; the file does not give its unit: {ids}.",
        ids=ids,
    )


def remote_without_time(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_remote_without_time",
        "Remote-controlled or automated devices with no SwitchTime, which take as long as manual ones until given "
        "switching_hours: {ids}.",
        ids=ids,
    )


def rates_read(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_rates_read",
        "Failure rates from the equipment file, taken as yearly (for lines, per km or mile) with repair times in "
        "hours: {ids}.",
        ids=ids,
    )


def default_rates(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_default_rates",
        "Failure rates that are those of CYME's DEFAULT equipment, and may be nobody's estimate: {ids}.",
        ids=ids,
    )


def rates_without_repair(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_rates_without_repair", "Failure rates with no repair time, so dropped: {ids}.", ids=ids
    )


def default_equipment(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_default_equipment",
        "Lines and transformers with the impedance and rating of CYME's DEFAULT equipment: {ids}.",
        ids=ids,
    )


def default_ratings(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_default_ratings", "Devices of CYME's DEFAULT type, whose rating is not applied: {ids}.", ids=ids
    )


def from_conductors(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_from_conductors",
        "Lines whose impedance is worked out from their spacing and their conductors at 25 °C: {ids}.",
        ids=ids,
    )


def from_conductors_at_60_hz(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_from_conductors_at_60_hz",
        "Lines whose impedance is worked out from their spacing and their conductors at 25 °C, and at 60 Hz since the"
        " file gives no frequency: {ids}.",
        ids=ids,
    )


def lines_without_rating(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_lines_without_rating", "Lines with no rating in the file, so with no limit: {ids}.", ids=ids
    )


def parallel_cables(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_parallel_cables",
        "Cables in parallel, taken as one branch with the failure rate of one: {ids}.",
        ids=ids,
    )


def tap_changers_at_neutral(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_tap_changers_at_neutral",
        "On-load tap changers, which start at neutral; a study under ac moves them within their range: {ids}.",
        ids=ids,
    )


def open_deltas(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_open_deltas", "Open-delta banks, rated at 87 % of their two units: {ids}.", ids=ids
    )


def banks_of_two(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_banks_of_two",
        "Single-phase transformers on two phases, taken as two units at their full rating: {ids}.",
        ids=ids,
    )


def three_winding_base(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_three_winding_base",
        "Three-winding transformers, whose impedances are all taken to be on the primary's rating: {ids}.",
        ids=ids,
    )


def transformers_turned(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_transformers_turned",
        "Transformers turned round, since only their other winding fits the voltage that feeds them: {ids}.",
        ids=ids,
    )


def rated_to_neutral(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_rated_to_neutral",
        "Transformers whose rated voltages are taken to be from phase to neutral, since only that fits their supply: "
        "{ids}.",
        ids=ids,
    )


def rated_voltage_differs(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_rated_voltage_differs",
        "Transformers whose rated voltage is far from that of their supply, so voltages beyond them are far from "
        "nominal: {ids}.",
        ids=ids,
    )


def levels_joined(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_levels_joined", "Closed branches that join two voltage levels with no transformer: {ids}.", ids=ids
    )


def nominal_from_operating(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_nominal_from_operating",
        "Sources with no nominal voltage near their operating voltage, which is taken as 1 pu: {ids}.",
        ids=ids,
    )


def source_impedances(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_source_impedances",
        "Sources whose own impedance is dropped, so they hold their operating voltage at their node: {ids}.",
        ids=ids,
    )


def equivalents_fed(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_equivalents_fed",
        "Head nodes fed by another network of the export, so their source equivalents are dropped: {ids}.",
        ids=ids,
    )


def load_equivalents(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_load_equivalents",
        "Head nodes of feeders that are not in the export, which carry those feeders' load equivalents: {ids}.",
        ids=ids,
    )


def distributed_loads(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_distributed_loads", "Distributed loads, taken as half at each end of their line: {ids}.", ids=ids
    )


def loads_not_allocated(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_loads_not_allocated",
        "Loads with customers or connected kVA but no demand; run CYME's load allocation before exporting: {ids}.",
        ids=ids,
    )


def loads_without_customers(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_loads_without_customers",
        "Loads with demand but no customers, which count for nothing in SAIFI and SAIDI: {ids}.",
        ids=ids,
    )


def customers_repeated(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_customers_repeated",
        "Loads in which a customer's phase is listed more than once; all its rows are added up: {ids}.",
        ids=ids,
    )


def centre_tap_values(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_centre_tap_values",
        "Loads whose values for each leg of a centre tap are dropped; only Value1 and Value2 count: {ids}.",
        ids=ids,
    )


def power_factor_as_fraction(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_power_factor_as_fraction",
        "Power factors of 1 or less, taken as fractions and not as per cent: {ids}.",
        ids=ids,
    )


def power_factor_missing(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_power_factor_missing", "Power factors that are blank or 0, taken as 1: {ids}.", ids=ids
    )


def capacitors_taken_as_on(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_capacitors_taken_as_on",
        "Capacitors taken as switched in, though their SwitchedCapacitorStatus may mean that they are off: {ids}.",
        ids=ids,
    )


def shunts_idle(ids: Ids) -> Message:
    return Message.note(
        "import_cyme_shunts_idle", "Capacitors and reactors with no kvar switched in, so dropped: {ids}.", ids=ids
    )


def shunt_voltage_differs(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_shunt_voltage_differs",
        "Capacitors and reactors whose rated voltage is far from their bus's, so they give far from their rated kvar:"
        " {ids}.",
        ids=ids,
    )


def generators_at_nameplate(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_generators_at_nameplate",
        "Generators with no output of their own, which take that of their type: {ids}.",
        ids=ids,
    )


def generator_numbers_shared(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_generator_numbers_shared",
        "Generators of different kinds with one device number, which all take the first one's output: {ids}.",
        ids=ids,
    )


def synchronous_generators(ids: Ids) -> Message:
    return Message.caution(
        "import_cyme_synchronous_generators",
        "Synchronous generators, taken as grid-following: they neither hold a voltage nor feed an island: {ids}.",
        ids=ids,
    )
