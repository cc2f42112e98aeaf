"""Failure data, which CYME keeps with each type of equipment."""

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


def outage_data(export: Export, equipment: Row | None, name: str, *, by_length: bool = False) -> dict[str, float]:
    """CYME writes 0 for what was never filled in, so that leaves room for the study's `outage_data`."""
    if equipment is None:
        return {}
    with reading(equipment):
        rate, temporary, hours = equipment.size("FailRate"), equipment.size("TmpFailRate"), _repair_hours(equipment)
        if equipment.size("StuckProbability"):
            export.warn(import_warnings.data_dropped, "StuckProbability")
    if not (rate or temporary):
        return {}
    scale, per = (1000 / export.units(equipment).per_length, "km_year") if by_length else (1.0, "year")
    fields = {f"temporary_faults_per_{per}": temporary * scale} if temporary else {}
    if rate and hours:
        fields |= {f"failure_rate_per_{per}": rate * scale, "repair_hours": hours}
    elif rate:
        export.warn(cyme_warnings.rates_without_repair, name)
    if fields:
        export.warn(cyme_warnings.default_rates if equipment.key("ID") == DEFAULT else cyme_warnings.rates_read, name)
    return fields
