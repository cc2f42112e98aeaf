"""A MATPOWER case's matrices as a network."""

from functools import partial

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_matpower.statements import Matrix, read_matrices
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message, Word

# The leading columns, which are the same in versions 1 and 2 of the format.
_COLUMNS = {
    "baseMVA": ("baseMVA",),
    "bus": ("BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM", "VA", "BASE_KV"),
    "gen": ("GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS", "PMAX", "PMIN"),
    "branch": ("F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "RATE_A", "RATE_B", "RATE_C", "TAP", "SHIFT", "BR_STATUS"),
}
_LOAD_BUS, _VOLTAGE_BUS, _REFERENCE_BUS, _ISOLATED_BUS = _BUS_TYPES = (1, 2, 3, 4)


def _records(matrix: Matrix, name: str, label: str) -> list[Record]:
    columns = _COLUMNS[name]
    if matrix and len(matrix[0]) < len(columns):
        raise UnreadableError(
            Message.error(
                "matpower_too_few_columns",
                "{matrix} has {columns} columns; it needs {needed}, up to {last}",
                matrix=name,
                columns=len(matrix[0]),
                needed=len(columns),
                last=columns[-1],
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
    types[bus] = kind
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
        builder.add("sources", record.id, bus=bus, voltage_pu=voltage)
        return
    if most_mw == 0 and (record.optional("PMIN") or 0) < 0:  # a dispatchable load, whose full demand is -PMIN
        output_mw = record.number("PMIN")
    builder.add_generator(record.id, bus, complex(output_mw, record.number("QG")), most_mw, voltage)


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


def read_matpower(text: str) -> NetworkBuilder:
    matrices = read_matrices(text, [*_COLUMNS, "dcline"])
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
    builder.each(_records(matrices["gen"], "gen", "gen_"), partial(_add_generator, builder, types))
    builder.each(_records(matrices["branch"], "branch", "branch_"), partial(_add_branch, builder))
    for number, _ in enumerate(matrices.get("dcline", []), 1):
        builder.warn(import_warnings.dc_lines_dropped, f"dcline_{number}")
    return builder
