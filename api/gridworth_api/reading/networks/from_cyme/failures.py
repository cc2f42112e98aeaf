"""Failure data, which CYME keeps with each type of equipment, and with single devices."""

from collections.abc import Callable

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_cyme import cyme_warnings
from gridworth_api.reading.networks.from_cyme.export import DEFAULT, Export, reading
from gridworth_api.reading.networks.from_cyme.tables import Row
from gridworth_core.messages.message import Word


def _repair_hours(equipment: Row) -> float:
    major, minor = equipment.size("MajorRepairTime"), equipment.size("MinorRepairTime")
    if (share := equipment.size("MajorFailureProportion") / 100) > 1:
        raise equipment.refusal("MajorFailureProportion", Word("a percentage"))
    if major and minor:
        return share * major + (1 - share) * minor
    return major or minor or equipment.size("OutageTime")


def stating(own: Row | None, equipment: Row | None, *columns: str) -> Row | None:
    """The device's own row if it fills any of them in, else its type's."""
    return own if own and any(own.number(column, 0) > 0 for column in columns) else equipment


def _figure(row: Row | None, read: Callable[[Row], float]) -> float:
    if row is None:
        return 0.0
    with reading(row):
        return read(row)


def _rate(export: Export, own: Row | None, equipment: Row | None, column: str, *, by_length: bool) -> float:
    """A year, and by length for each km. The network's file and the equipment's may differ in units."""
    row = stating(own, equipment, column)
    rate = _figure(row, lambda row: row.size(column))
    return rate * 1000 / export.units(row).per_length if row and rate and by_length else rate


def outage_data(
    export: Export, equipment: Row | None, name: str, own: Row | None = None, *, by_length: bool = False
) -> dict[str, float]:
    """CYME writes 0 for what was never filled in, so that leaves room for the study's `outage_data`."""
    rate, temporary = (_rate(export, own, equipment, c, by_length=by_length) for c in ("FailRate", "TmpFailRate"))
    hours = _figure(stating(own, equipment, "MajorRepairTime", "MinorRepairTime", "OutageTime"), _repair_hours)
    if _figure(stating(own, equipment, "StuckProbability"), lambda row: row.size("StuckProbability")):
        export.warn(import_warnings.data_dropped, "StuckProbability")
    per = "km_year" if by_length else "year"
    fields = {f"temporary_faults_per_{per}": temporary} if temporary else {}
    if rate and hours:
        fields |= {f"failure_rate_per_{per}": rate, "repair_hours": hours}
    elif rate:
        export.warn(cyme_warnings.rates_without_repair, name)
    if fields:
        rated = stating(own, equipment, "FailRate")
        export.warn(
            cyme_warnings.default_rates if rated and rated.key("ID") == DEFAULT else cyme_warnings.rates_read, name
        )
    return fields
