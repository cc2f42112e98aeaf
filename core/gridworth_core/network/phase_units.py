"""A balanced branch that stands for single-phase units, such as a bank of regulators, as one element for each unit.

They are put in series, so that the branch is out when any of them is, whatever the study.
"""

from collections.abc import Container
from typing import Any

Row = dict[str, Any]
_RATES = (
    "failure_rate_per_year",
    "failure_rate_per_km_year",
    "temporary_faults_per_year",
    "temporary_faults_per_km_year",
)
_OF_EACH = (*_RATES, "mttf_hours", "repair_hours", "has_default_rates", "type", "length_km", "rating_mva", "built_year")


def units_of(branch: Row) -> list[str]:
    names = branch.get("phase_units")
    return [name.strip() for name in names.split(";") if name.strip()] if isinstance(names, str) else []


def _share(branch: Row, count: int) -> Row:
    """What each unit has of the branch. Together they fail as often as it did."""
    share = {field: branch[field] for field in _OF_EACH if branch.get(field) is not None}
    for field, factor in (dict.fromkeys(_RATES, 1 / count) | {"mttf_hours": count}).items():
        if isinstance(share.get(field), int | float):
            share[field] *= factor
    return share


def _in_series(branch: Row) -> list[Row]:
    """The first keeps the id, the impedance and the devices of the from end. The others follow with no impedance."""
    units, first = units_of(branch), {field: value for field, value in branch.items() if field != "phase_units"}
    share, own = _share(branch, len(units)), str(branch.get("full_name") or branch.get("id")).casefold()
    others = [unit for unit in units if unit.casefold() != own]
    if len(others) < len(units):
        first |= share
    else:  # it has the name of the whole bank, which fails only through its units
        first = {field: value for field, value in first.items() if field not in (*_RATES, "mttf_hours")}
        first |= {"failure_rate_per_year": 0.0, "repair_hours": 0.0, "has_default_rates": False}
    rows = [first]
    for number, unit in enumerate(others, len(units) - len(others) + 1):
        name = f"{branch.get('id')} unit {number}"
        rows[-1]["to_bus"] = bus = f"{name} terminal"
        ends = {"from_bus": bus, "to_bus": branch.get("to_bus")}
        rows.append(share | {"id": name, "full_name": unit, **ends, "r_pu": 0.0, "x_pu": 0.0})
    switch, is_open = branch.get("switch"), branch.get("normally_open")
    if others and (switch in ("to", "both") or is_open):
        at_to_end = switch == "to"
        first |= {"switch": None if at_to_end else "from", "normally_open": bool(is_open) and not at_to_end}
        rows[-1] |= {"switch": None if switch == "from" else "to", "normally_open": bool(is_open) and at_to_end}
        rows[-1]["switching_hours"] = branch.get("switching_hours")
    return rows


def with_units_apart(branches: list[Row], buses: list[Row], ids: Container[str]) -> tuple[list[Row], list[Row]]:
    """The branches and buses, with the units of the branches that have these ids."""
    bus_by_id, new_branches, new_buses = {str(bus.get("id")): bus for bus in buses}, list[Row](), list(buses)
    for branch in branches:
        rows = _in_series(branch) if str(branch.get("id")) in ids and units_of(branch) else [branch]
        new_branches += rows
        if bus := bus_by_id.get(str(branch.get("to_bus"))):
            new_buses += [bus | {"id": row["from_bus"], "full_name": None} for row in rows[1:]]
    return new_branches, new_buses
