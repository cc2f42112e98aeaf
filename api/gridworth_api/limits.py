"""How much one study may ask of the machine. The defaults are well above real use."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pydantic import Field, ValidationError

from gridworth_core.inputs.faults import Fault, Location
from gridworth_core.inputs.structure import fields_of
from gridworth_core.messages.message import Message
from gridworth_core.sampling.settings import Simulation
from gridworth_worker.limits import Amount, Limits

_HORIZONS = (("horizon_years",), ("economics", "years"))
_TABLES_OF_UNITS = (("generators",), ("network", "generators"), ("transformers",))


class ReadingLimits(Limits):
    max_unpacked_mb: Amount = 1024.0
    max_nesting: int = Field(default=32, ge=8, le=200)
    max_aliased_values: int = Field(default=1_000_000, ge=0)
    max_rows: int = Field(default=5_000_000, ge=1)
    max_samples: int = Field(default=1_000_000_000, ge=2)
    max_horizon_years: Amount = 100.0
    max_units: int = Field(default=20_000, ge=1)


def _at(node: Any, location: Location) -> Any:
    for step in location:
        node = node.get(step) if isinstance(node, dict) else None
    return node


def too_large(document: dict[str, Any], limits: ReadingLimits) -> Iterator[Fault]:
    """Of a study that is not yet checked, since even checking such a one would take too much."""
    for name, value in document.items():
        tables = {(name, key): inner for key, inner in value.items()} if isinstance(value, dict) else {(name,): value}
        for location, rows in tables.items():
            if isinstance(rows, list) and len(rows) > limits.max_rows:
                message = Message.error(
                    "rows_over_limit",
                    "{table} has {rows:,} rows, which is more than the limit of {limit}",
                    table=location[-1],
                    rows=len(rows),
                    limit=limits.limit("max_rows"),
                )
                yield Fault(location, message, "over_limit")
            elif isinstance(rows, list) and location in _TABLES_OF_UNITS:
                counts = (_at(row, ("count",)) for row in rows)
                # A count that no row may have is left for validation to name.
                units = sum(int(n) if isinstance(n, int | float) and 1 <= n <= 10_000 else 1 for n in counts)
                if units > limits.max_units:
                    message = Message.error(
                        "units_over_limit",
                        "{table} has {units:,} units, which is more than the limit of {limit}",
                        table=location[-1],
                        units=units,
                        limit=limits.limit("max_units"),
                    )
                    yield Fault(location, message, "over_limit")


def too_long(document: dict[str, Any], model: type, limits: ReadingLimits) -> Iterator[Fault]:
    """What would take too long to run."""
    for location in _HORIZONS:
        if isinstance(years := _at(document, location), int | float) and limits.max_horizon_years < years <= 1e15:
            message = Message.error(
                "horizon_over_limit",
                "{field} is {years:g}, which is more than the limit of {limit}",
                field=".".join(location),
                years=years,
                limit=limits.limit("max_horizon_years"),
            )
            yield Fault(location, message, "over_limit")
    if "simulation" in fields_of(model) and document.get("method") != "exact":
        with suppress(ValidationError):
            samples = Simulation.model_validate(document.get("simulation", {})).most_samples()
            if samples > limits.max_samples:
                message = _too_many_samples(samples, limits, given=bool(_at(document, ("simulation", "samples"))))
                yield Fault(("simulation", "samples"), message, "over_limit")


def _too_many_samples(samples: int, limits: ReadingLimits, *, given: bool) -> Message:
    limit = limits.limit("max_samples")
    if given:
        return Message.error(
            "samples_over_limit",
            "simulation.samples is {samples:,}, which is more than the limit of {limit}",
            samples=samples,
            limit=limit,
        )
    return Message.error(
        "default_samples_over_limit",
        "simulation.samples defaults to {samples:,}, which is more than the limit of {limit}",
        samples=samples,
        limit=limit,
    )
