"""Failure models, which an element has itself or through its type."""

from typing import NamedTuple

from gridworth_api.reading.networks.from_dgs import dgs_warnings
from gridworth_api.reading.networks.from_dgs.model import Model
from gridworth_api.reading.networks.from_dgs.objects import DgsObject


class Failures(NamedTuple):
    """Rates are for a year, and on lines for a km."""

    permanent: float
    repair_hours: float
    temporary: float


def failures_of(model: Model, element: DgsObject, *holders: DgsObject | None) -> Failures | None:
    """From the first of `holders` that names a model."""
    holder = next((row for row in holders if row and row.has("pStoch")), None)
    if holder is None:
        return None
    found = model.export.target(holder, "pStoch")
    if found is None or not found.has("DnFr", "RepMu"):
        model.warn(dgs_warnings.failure_models_incomplete, element)
        return None
    model.warn(dgs_warnings.failure_models_unchecked, element)
    return Failures(found.not_negative("DnFr"), found.not_negative("RepMu"), found.not_negative("trans_ff", 0))


def transformer_outage_data(model: Model, *units: tuple[DgsObject, DgsObject]) -> dict[str, float | None]:
    """Each is an element and its type. A fault in any unit takes the whole bank out."""
    known = [own for element, nameplate in units if (own := failures_of(model, element, element, nameplate))]
    if len(known) < len(units):
        if known:
            model.warn(dgs_warnings.failure_models_incomplete, units[0][0])
        return {}
    rate = sum(own.permanent for own in known)
    hours = sum(own.permanent / rate * own.repair_hours for own in known) if rate else known[0].repair_hours
    return {
        "failure_rate_per_year": rate,
        "repair_hours": hours,
        "temporary_faults_per_year": sum(own.temporary for own in known) or None,
    }


def line_outage_data(sections: list[tuple[float, Failures]], circuits: int) -> dict[str, float | None]:
    """From each section's share of the length. A fault on any circuit takes the whole line out."""
    rate = sum(share * own.permanent for share, own in sections)
    hours = sum(share * own.permanent * own.repair_hours for share, own in sections)
    return {
        "failure_rate_per_km_year": rate * circuits,
        "repair_hours": hours / rate if rate else None,
        "temporary_faults_per_km_year": sum(share * own.temporary for share, own in sections) * circuits or None,
    }
