"""Failure rates as OpenDSS's RelCalc takes them: faultrate, times a line's length in its own unit, times pctperm."""

from collections.abc import Sequence

from gridworth_api.reading.networks.builder import NetworkBuilder, Row
from gridworth_api.reading.networks.from_opendss import cautions
from gridworth_api.reading.networks.from_opendss.elements import OUTAGE_PROPERTIES, Element


def outage_fields(builder: NetworkBuilder, branch: str, members: Sequence[Element]) -> Row:
    """Of a branch that is out when any of its members is."""
    permanent = temporary = hours = 0.0
    is_rated = False
    for element in members:
        stated = element.values.keys() & OUTAGE_PROPERTIES
        faults = element["faultrate"] * (element["length"] if element.kind == "Line" else 1)
        if faults and not element["pctperm"] and "pctperm" not in stated:
            builder.warn(cautions.never_failing, branch)
            continue
        if faults and "faultrate" not in stated:
            builder.warn(cautions.default_failure_rates, branch)
        elif faults and len(stated) < len(OUTAGE_PROPERTIES):
            builder.warn(cautions.default_repair, branch)
        is_rated, lasting = True, faults * element["pctperm"] / 100
        permanent, hours = permanent + lasting, hours + lasting * element["repair"]
        temporary += faults - lasting if stated >= {"faultrate", "pctperm"} else 0
    if not is_rated:
        return {}
    return {
        "failure_rate_per_year": permanent,
        "repair_hours": hours / permanent if permanent else members[0]["repair"],
        "temporary_faults_per_year": temporary or None,
        "has_default_rates": not any("faultrate" in member.values for member in members) or None,
    }
