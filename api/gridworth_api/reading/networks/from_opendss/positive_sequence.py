"""A circuit whose one phase stands for three, as MakePosSeq leaves it. OpenDSS reports three times its powers."""

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_opendss.circuit import Circuit

_POWERS = ("_mw", "_mvar", "_mva", "_kva")


def count_three_phases(builder: NetworkBuilder, circuit: Circuit) -> None:
    """The base is tripled with the powers, so all that is in per unit stays."""
    if circuit.elements["Vsource"]["source"]["phases"] > 1:
        builder.warn(import_warnings.options_ignored, "cktmodel=positive")
        return
    builder.warn(import_warnings.data_rescaled, "cktmodel=positive")
    builder.base_mva *= 3
    for row in (row for rows in builder.tables.values() for row in rows):
        row |= {field: 3 * value for field, value in row.items() if field.endswith(_POWERS)}
