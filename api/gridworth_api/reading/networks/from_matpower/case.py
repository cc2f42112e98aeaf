"""A MATPOWER case's matrices as a network."""

from functools import partial

from gridworth_api.reading.networks.draft import OUT_OF_SERVICE, Draft
from gridworth_api.reading.networks.from_matpower.statements import Matrix, read_matrices
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.phrases import listed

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
        raise UnreadableError(f"{name} has {len(matrix[0])} columns; it needs {len(columns)}, up to {columns[-1]}")
    return [Record(f"{label}{at}", dict(zip(columns, row, strict=False))) for at, row in enumerate(matrix, 1)]


def _add_bus(draft: Draft, types: dict[str, int], record: Record) -> None:
    number, kind = record.whole("BUS_I"), record.whole("BUS_TYPE")
    if kind not in _BUS_TYPES:
        raise record.refusal("BUS_TYPE", "1, 2, 3 or 4")
    bus = f"bus_{number}"
    draft.add_bus(bus, record.number("BASE_KV") or None, in_service=kind != _ISOLATED_BUS)
    types[bus] = kind
    if demand := complex(record.number("PD"), record.number("QD")):
        draft.add_demand(f"load_{number}", bus, demand)
    draft.add_shunt(f"shunt_{number}", bus, complex(record.number("GS"), -record.number("BS")))


def _add_generator(draft: Draft, types: dict[str, int], record: Record) -> None:
    if record.number("GEN_STATUS") <= 0:
        draft.note(OUT_OF_SERVICE, record.id)
        return
    bus, most_mw, output_mw = draft.bus(record, "GEN_BUS"), record.optional("PMAX"), record.number("PG")
    voltage = record.number("VG") if types[bus] in (_VOLTAGE_BUS, _REFERENCE_BUS) else None
    if most_mw is None and types[bus] == _REFERENCE_BUS:
        draft.note("Reference generators with no maximum, taken as unlimited sources", record.id)
        draft.add("sources", record.id, bus=bus, voltage_pu=voltage)
        return
    if most_mw == 0 and (record.optional("PMIN") or 0) < 0:  # a dispatchable load, whose full demand is -PMIN
        output_mw = record.number("PMIN")
    draft.add_generator(record.id, bus, complex(output_mw, record.number("QG")), most_mw, voltage)


def _add_branch(draft: Draft, record: Record) -> None:
    from_bus, to_bus = draft.bus(record, "F_BUS"), draft.bus(record, "T_BUS")
    ratio, shift, spare = record.number("TAP"), record.number("SHIFT"), record.number("BR_STATUS") == 0
    levels = {draft.base_kv[from_bus], draft.base_kv[to_bus]} - {None}
    if spare:
        draft.spare_branches.add(record.id)
    draft.add(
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
        normally_open=spare or None,
    )


def read_matpower(text: str) -> Draft:
    matrices = read_matrices(text, [*_COLUMNS, "dcline"])
    if lacking := [name for name in _COLUMNS if name not in matrices]:
        raise UnreadableError(f"it is not a whole MATPOWER case: it does not set {listed(lacking)}")
    if list(map(len, matrices["baseMVA"])) != [1]:
        raise UnreadableError("baseMVA should be one number")
    draft = Draft(_records(matrices["baseMVA"], "baseMVA", "")[0].positive("baseMVA"))
    types: dict[str, int] = {}
    draft.each(_records(matrices["bus"], "bus", "bus row "), partial(_add_bus, draft, types))
    draft.stop_if_faulty()
    draft.each(_records(matrices["gen"], "gen", "gen_"), partial(_add_generator, draft, types))
    draft.each(_records(matrices["branch"], "branch", "branch_"), partial(_add_branch, draft))
    for number, _ in enumerate(matrices.get("dcline", []), 1):
        draft.note("DC lines, dropped as in MATPOWER's load flow without toggle_dcline", f"dcline_{number}")
    return draft
