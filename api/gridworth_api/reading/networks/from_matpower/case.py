"""A MATPOWER case's matrices as a network."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_matpower.columns import BRANCH, BUS, GEN
from gridworth_api.reading.networks.from_matpower.matrices import CaseProgram, Matrix
from gridworth_api.reading.networks.graphs import joined
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message, Word

_COLUMNS = {"baseMVA": {"baseMVA": 1}, "bus": BUS, "gen": GEN, "branch": BRANCH}
# Up to these, the columns are the same in versions 1 and 2 of the format.
_LAST_NEEDED = {"baseMVA": "baseMVA", "bus": "BASE_KV", "gen": "PMIN", "branch": "BR_STATUS"}
_LOAD_BUS, _VOLTAGE_BUS, _REFERENCE_BUS, _ISOLATED_BUS = _BUS_TYPES = (1, 2, 3, 4)


def _records(matrix: Matrix, name: str, label: str) -> list[Record]:
    columns, needed = sorted(_COLUMNS[name], key=_COLUMNS[name].__getitem__), _COLUMNS[name][_LAST_NEEDED[name]]
    if matrix and len(matrix[0]) < needed:
        raise UnreadableError(
            Message.error(
                "matpower_too_few_columns",
                "{matrix} has {columns} columns; it needs {needed}, up to {last}",
                matrix=name,
                columns=len(matrix[0]),
                needed=needed,
                last=_LAST_NEEDED[name],
            )
        )
    return [Record(f"{label}{at}", dict(zip(columns, row, strict=False))) for at, row in enumerate(matrix, 1)]


def _bus_row(number: str) -> Message:
    return Message.phrase("place_matpower_bus_row", "bus row {row}", row=int(number))


def _add_bus(builder: NetworkBuilder, types: dict[str, int], record: Record) -> None:
    number, kind = record.whole("BUS_I"), record.whole("BUS_TYPE")
    if kind not in _BUS_TYPES:
        raise record.refusal("BUS_TYPE", Word("1, 2, 3 or 4"))
    bus = f"bus_{number}"
    builder.add_bus(bus, record.number("BASE_KV") or None, in_service=kind != _ISOLATED_BUS)
    builder.limit_voltage(record.optional("VMIN"), record.optional("VMAX"))
    types[bus], builder.stored_voltages[bus] = kind, record.optional("VM") or 1.0
    if demand := complex(record.number("PD"), record.number("QD")):
        builder.add_demand(f"load_{number}", bus, demand)
    builder.add_shunt(f"shunt_{number}", bus, complex(record.number("GS"), -record.number("BS")))


def _add_generator(builder: NetworkBuilder, types: dict[str, int], record: Record) -> None:
    if record.number("GEN_STATUS") <= 0:
        builder.warn(import_warnings.out_of_service, record.id)
        return
    bus, most_mw, output_mw = builder.bus(record, "GEN_BUS"), record.optional("PMAX"), record.number("PG")
    voltage = record.number("VG") if types[bus] in (_VOLTAGE_BUS, _REFERENCE_BUS) else None
    if most_mw is None and types[bus] == _REFERENCE_BUS:
        builder.warn(import_warnings.reference_generators_unlimited, record.id)
        if record.optional("QMIN") is not None or record.optional("QMAX") is not None:
            builder.warn(import_warnings.source_reactive_limits_dropped, record.id)
        builder.add("sources", record.id, bus=bus, voltage_pu=voltage)
        return
    output = complex(output_mw, record.number("QG"))
    if most_mw == 0 and (record.optional("PMIN") or 0) < 0:
        # A dispatchable load keeps its power factor: at its full demand, -PMIN, it is at its one reactive limit.
        limits = record.optional("QMIN"), record.optional("QMAX")
        output = complex(record.number("PMIN"), sum(filter(None, limits)) if 0 in limits else output.imag)
    elif types[bus] == _REFERENCE_BUS:
        builder.reference_generators.add(record.id)
    builder.add_generator(record.id, bus, output, most_mw, voltage, (record.optional("QMIN"), record.optional("QMAX")))


def _add_branch(builder: NetworkBuilder, record: Record) -> None:
    from_bus, to_bus = builder.bus(record, "F_BUS"), builder.bus(record, "T_BUS")
    ratio, shift, out_of_service = record.number("TAP"), record.number("SHIFT"), record.number("BR_STATUS") == 0
    levels = {builder.base_kv[from_bus], builder.base_kv[to_bus]} - {None}
    if out_of_service:
        builder.branches_out_of_service.add(record.id)
    builder.add(
        "branches",
        record.id,
        from_bus=from_bus,
        to_bus=to_bus,
        type="transformer" if ratio or shift or len(levels) > 1 else "line",
        rating_mva=record.optional("RATE_A") or None,
        r_pu=record.number("BR_R"),
        x_pu=record.number("BR_X"),
        b_pu=record.number("BR_B") or None,
        tap_ratio=ratio or None,
        shift_degrees=shift or None,
        normally_open=out_of_service or None,
    )


def _dropped_columns(generators: list[Record], branches: list[Record]) -> Iterator[str]:
    """The limits that are set, and that no network model applies."""
    units = [record for record in generators if record.optional("PMAX") != 0 or not record.optional("PMIN")]
    yield from (name for name in ("PMIN", "PC2") if any(unit.optional(name) for unit in units))
    yield from (name for name in ("RATE_B", "RATE_C") if any(branch.optional(name) for branch in branches))
    for name in ("ANGMIN", "ANGMAX"):
        if any(0 < abs(branch.optional(name) or 0) < 360 for branch in branches):
            yield name


def _placeholders(builder: NetworkBuilder, generators: list[Record]) -> set[str]:
    """MATPOWER's own feeders give their source 10 for every limit, whatever their load: its load flow reads none."""
    tables = builder.tables
    filled = {
        unit.id
        for unit in generators
        if unit.id in builder.reference_generators
        and not unit.optional("PG")
        and unit.optional("PMAX") == unit.optional("QMAX") == -(unit.optional("QMIN") or 0)
    }
    if not (filled and builder.is_feeder()):
        return set()
    links = ((row["from_bus"], row["to_bus"]) for row in tables["branches"] if not row.get("normally_open"))
    feeder, spare_mw = joined(builder.base_kv, links), defaultdict[str, float](float)
    for row in (*tables["generators"], *tables["loads"]):
        spare_mw[feeder[row["bus"]]] += row.get("capacity_mw", 0.0) - row.get("peak_mw", 0.0)
    is_short = any(spare_mw[feeder[row["bus"]]] < 0 for row in tables["generators"] if row["id"] in filled)
    return filled if is_short else set()


def read_matpower(text: str) -> NetworkBuilder:
    program = CaseProgram(text, [*_COLUMNS, "dcline"])
    matrices = program.matrices
    if lacking := [name for name in _COLUMNS if name not in matrices]:
        raise UnreadableError(
            Message.error(
                "matpower_case_incomplete",
                "it is not a whole MATPOWER case: it does not set {matrices}",
                matrices=lacking,
            )
        )
    if list(map(len, matrices["baseMVA"])) != [1]:
        raise UnreadableError(Message.error("matpower_base_not_one_number", "baseMVA should be one number"))
    builder = NetworkBuilder(_records(matrices["baseMVA"], "baseMVA", "")[0].positive("baseMVA"))
    types: dict[str, int] = {}
    builder.each(_records(matrices["bus"], "bus", ""), partial(_add_bus, builder, types), _bus_row)
    builder.stop_if_faulty()
    generators, branches = (_records(matrices[name], name, f"{name}_") for name in ("gen", "branch"))
    builder.each(generators, partial(_add_generator, builder, types))
    builder.each(branches, partial(_add_branch, builder))
    builder.stop_if_faulty()
    builder.placeholder_generators = _placeholders(builder, generators)
    for name in program.rescaled:
        builder.warn(import_warnings.data_rescaled, name)
    for name in (
        *_dropped_columns(generators, branches),
        *(each for each in program.other_fields if each != "version"),
    ):
        builder.warn(import_warnings.data_dropped, name)
    for number, _ in enumerate(matrices.get("dcline", []), 1):
        builder.warn(import_warnings.dc_lines_dropped, f"dcline_{number}")
    return builder
