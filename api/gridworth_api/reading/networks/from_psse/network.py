"""A RAW file as a network. Each section is imported, or listed as dropped."""

from collections import Counter
from collections.abc import Callable
from functools import partial

from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_psse import psse_warnings
from gridworth_api.reading.networks.from_psse.branches import add_line, add_switch
from gridworth_api.reading.networks.from_psse.buses import SWING_BUS, Buses
from gridworth_api.reading.networks.from_psse.checks import check_records
from gridworth_api.reading.networks.from_psse.converters import add_converters
from gridworth_api.reading.networks.from_psse.fields import identifier, place
from gridworth_api.reading.networks.from_psse.injections import Injections
from gridworth_api.reading.networks.from_psse.lengths import km_per_unit
from gridworth_api.reading.networks.from_psse.machines import Machines
from gridworth_api.reading.networks.from_psse.per_unit import per_unit
from gridworth_api.reading.networks.from_psse.saved_solution import SavedSolution
from gridworth_api.reading.networks.from_psse.schedules import Schedules
from gridworth_api.reading.networks.from_psse.sections import Case, read_case
from gridworth_api.reading.networks.from_psse.substations import add_substation
from gridworth_api.reading.networks.from_psse.transformers import Transformers
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_DROPPED_SECTIONS = {"area": "AREA", "zone": "ZONE", "transfer": "INTER-AREA TRANSFER", "owner": "OWNER"}
# By section, the columns that are dropped, each with the one that serves in its place.
_DROPPED_COLUMNS = {
    "bus": {"EVHI": "NVHI", "EVLO": "NVLO"},
    "branch": {"RATE2": "RATE1", "RATE3": "RATE1"},
    "switch": {"RATE2": "RATE1", "RATE3": "RATE1"},
    "transformer": {f"RATE{winding}-{rating}": f"RATE{winding}-1" for winding in (1, 2, 3) for rating in (2, 3)},
}


def _check_change_case(builder: NetworkBuilder, case: Case) -> None:
    """PSS/E also marks a whole case so, if it is saved to be added to another."""
    numbers = {0, *(bus.cells.get("I") for bus in case.sections["bus"])}
    elements = (record for kind in ("load", "machine", "branch", "transformer") for record in case.sections[kind])
    has_swing = any(bus.cells.get("IDE") == SWING_BUS for bus in case.sections["bus"])
    if not has_swing or any(abs(record.cells.get(end, 0)) not in numbers for record in elements for end in "IJK"):
        raise UnreadableError(
            Message.error(
                "psse_change_case",
                "it holds only changes to another case (IC is 1); apply them in PSS/E, and save the whole case as "
                "Power Flow Raw Data",
            )
        )
    builder.warn(psse_warnings.change_case, "IC = 1")


def _list_dropped(builder: NetworkBuilder, case: Case) -> None:
    for section, title in _DROPPED_SECTIONS.items():
        if case.sections[section]:
            builder.warn(import_warnings.tables_dropped, title)
    for section, replaced in _DROPPED_COLUMNS.items():
        for column, kept in replaced.items():
            if any(
                record.cells.get(column) not in (None, 0, record.cells.get(kept)) for record in case.sections[section]
            ):
                builder.warn(import_warnings.data_dropped, column)
    for record in case.sections["gne"] + case.sections["further"]:
        builder.warn(psse_warnings.records_dropped, record.cells.get("NAME") or f"#{record.id}")
    if case.sections["multi_section"]:
        builder.warn(psse_warnings.multi_section_lines, "MULTI-SECTION LINE")
    if case.ends_early:
        builder.warn(psse_warnings.ends_early, "SWITCHED SHUNT")


def _list_repeated(builder: NetworkBuilder, case: Case) -> None:
    for section in ("load", "fixed_shunt", "machine", "branch", "transformer"):
        seen = Counter[object]()
        for record in case.sections[section]:
            seen[key := (frozenset(record.cells.get(end, 0) for end in "IJK"), identifier(record))] += 1
            if seen[key] > 1:
                builder.warn(psse_warnings.repeated, f"#{record.id}")


def _add_elements(builder: NetworkBuilder, case: Case) -> None:
    buses = Buses(builder, case)
    check_records(builder, case)
    values = per_unit(case)
    for remark in values.remarks:
        builder.warn(psse_warnings.library_remarks, remark)
    injections, schedules = Injections(buses, values), Schedules(buses)
    machines = Machines(injections)
    importers: dict[str, Callable[[Record], None]] = {
        "substation": partial(add_substation, buses, {row["id"]: row for row in builder.tables["buses"]}),
        "branch": partial(add_line, buses, values.lines, km_per_unit(builder, case)),
        "switch": partial(add_switch, buses),
        "transformer": Transformers(buses, case, values.transformers).add,
        "machine": machines.add,
        "load": injections.add_load,
        "fixed_shunt": partial(injections.add_shunt, switched=False),
        "switched_shunt": partial(injections.add_shunt, switched=True),
        "two_terminal": schedules.add_two_terminal,
        "vsc": schedules.add_vsc,
        "multi_terminal": schedules.add_multi_terminal,
        "facts": schedules.add_facts,
        "induction": schedules.add_induction,
    }
    for section, add in importers.items():
        builder.each(case.sections[section], add, place)
    builder.stop_if_faulty()
    machines.feed_bare_swing_buses()
    solution = SavedSolution(injections, [converter.bus for converter in schedules.converters])
    add_converters(injections, schedules.converters, solution)
    if solution.is_flat:
        builder.stored_voltages.clear()
    else:
        for bus in solution.unbalanced:
            injections.totals.add(psse_warnings.not_solved, bus, abs(solution.missing_mva[bus]))
    injections.totals.warn(builder)


def read(files: ModelFiles, paths: list[str]) -> NetworkBuilder:
    case = read_case(files.text(paths[0]))
    builder = NetworkBuilder(case.base_mva)
    if case.header.cells.get("IC"):
        _check_change_case(builder, case)
    try:
        _add_elements(builder, case)
    except ArithmeticError:
        raise UnreadableError(
            Message.error("psse_values_out_of_range", "some of its values are too large or too small to compute with")
        ) from None
    _list_repeated(builder, case)
    _list_dropped(builder, case)
    return builder
