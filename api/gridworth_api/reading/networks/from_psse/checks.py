"""Faults for which powerio would guess a value, or name no line."""

from functools import partial

from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_psse import psse_warnings
from gridworth_api.reading.networks.from_psse.fields import code, place
from gridworth_api.reading.networks.from_psse.sections import Case
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_PAIRS = ("1-2", "2-3", "3-1")


def _check_line(builder: NetworkBuilder, record: Record) -> None:
    builder.bus(record, "I")
    builder.bus(record, "J")
    record.number("X")


def _check_transformer(builder: NetworkBuilder, case: Case, record: Record) -> None:
    ends = "IJK" if record.whole("K", 0) else "IJ"
    ratio_units, impedance_units = (code(record, column, 1, range(1, 4)) for column in ("CW", "CZ"))
    no_load_units = code(record, "CM", 1, range(1, 3))
    for number, column in enumerate(ends, 1):
        base_kv = builder.base_kv[builder.bus(record, column)]
        record.positive(f"WINDV{number}", 1)
        code(record, f"COD{number}", 0, range(-5, 6))
        if ratio_units == 2 and not base_kv:
            raise UnreadableError(
                Message.error("psse_base_kv_missing", "its ratios are in kV, but a bus of it has no base voltage")
            )
    for between in _PAIRS[: 3 if "K" in ends else 1]:
        whole, rated_mva = record.number(f"X{between}"), case.base_mva
        if impedance_units > 1 or (no_load_units == 2 and between == "1-2"):
            rated_mva = record.positive(f"SBASE{between}", case.base_mva)
        if impedance_units == 3 and record.number(f"R{between}", 0) / 1e6 / rated_mva > abs(whole):
            raise UnreadableError(
                Message.error(
                    "psse_loss_over_impedance",
                    "the load loss R{windings}, in watts, is more than the impedance X{windings} allows",
                    windings=between,
                )
            )


def _without_zero_ratios(builder: NetworkBuilder, record: Record) -> Record:
    """MATPOWER writes 0 for the nominal ratio of a phase shifter."""
    if not (zeros := [column for column in ("WINDV1", "WINDV2", "WINDV3") if record.cells.get(column) == 0]):
        return record
    builder.warn(psse_warnings.zero_ratios, record.id)
    return Record(record.id, {column: value for column, value in record.cells.items() if column not in zeros})


def check_records(builder: NetworkBuilder, case: Case) -> None:
    case.sections["transformer"] = [_without_zero_ratios(builder, record) for record in case.sections["transformer"]]
    for section in ("load", "fixed_shunt", "machine", "switched_shunt", "induction"):
        builder.each(case.sections[section], partial(_check_bus, builder), place)
    for section in ("branch", "switch"):
        # A minus sign only marks the metered end.
        case.sections[section] = [
            Record(record.id, {**record.cells, **{end: abs(record.cells[end]) for end in "IJ" if end in record.cells}})
            for record in case.sections[section]
        ]
    builder.each(case.sections["branch"], partial(_check_line, builder), place)
    builder.each(case.sections["transformer"], partial(_check_transformer, builder, case), place)
    builder.stop_if_faulty()


def _check_bus(builder: NetworkBuilder, record: Record) -> None:
    builder.bus(record, "I")
