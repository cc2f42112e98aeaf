"""Switches and protection, and the other things in series that have no length. Each is a branch of its own."""

from typing import Literal

from gridworth_api.reading.networks.builder import Device
from gridworth_api.reading.networks.from_cyme import cyme_warnings
from gridworth_api.reading.networks.from_cyme.export import DEFAULT, Export, reading
from gridworth_api.reading.networks.from_cyme.failures import outage_data, stating
from gridworth_api.reading.networks.from_cyme.sections import Link, add_branch
from gridworth_api.reading.networks.from_cyme.tables import Row
from gridworth_api.reading.networks.phases import balanced_amperes

_PROTECTION: dict[str, Literal["breaker", "recloser", "fuse"]] = {
    "BREAKER": "breaker",
    "LVCB": "breaker",
    "NETWORKPROTECTOR": "breaker",
    "RECLOSER": "recloser",
    "FUSE": "fuse",
}
# So that the study's rates for lines pass it by.
_NEVER_OUT = dict.fromkeys(
    ("failure_rate_per_year", "repair_hours", "temporary_faults_per_year", "planned_outages_per_year"), 0.0
)


def _equipment(export: Export, link: Link) -> Row | None:
    found = export.find(link.row.text("EqID") or DEFAULT, link.table)
    if found is None:
        export.warn(cyme_warnings.switchgear_unknown, link.name)
    return found


def _amperes(export: Export, link: Link, equipment: Row | None) -> float:
    if equipment is None:
        return 0.0
    if equipment.key("ID") == DEFAULT:
        export.warn(cyme_warnings.default_ratings, link.name)
        return 0.0
    with reading(equipment):
        return balanced_amperes(equipment.size("Amps"), len(link.phases))


def device_of(export: Export, link: Link) -> Device:
    row, hours, is_remote = link.row, 0.0, bool(link.row.number("RC", 0) or link.row.number("Automated", 0))
    if equipment := _equipment(export, link):
        with reading(equipment):
            hours = equipment.size("SwitchTime")
            is_remote |= not row.text("RC") and bool(equipment.number("RemoteControlled", 0))
    if own := stating(link.own_failures, None, "SwitchTime"):
        hours = own.size("SwitchTime")
    if hours:
        export.warn(cyme_warnings.switching_times_read, link.name)
    elif is_remote:
        export.warn(cyme_warnings.remote_without_time, link.name)
    if link.table == "SECTIONALIZER":
        export.warn(cyme_warnings.sectionalisers, link.name)
    elif link.table == "NETWORKPROTECTOR":
        export.warn(cyme_warnings.network_protectors, link.name)
    if link.table == "BREAKER" and row.number("EnableReclosing", 0):
        return Device("recloser", link.is_open, hours or None, link.name)
    return Device(_PROTECTION.get(link.table, "switch"), link.is_open, hours or None, link.name)


def add_switch(export: Export, link: Link) -> None:
    equipment = _equipment(export, link)
    rates = outage_data(export, equipment, link.name, link.own_failures)
    branch = add_branch(export, link, 0j, 0j, _amperes(export, link, equipment), type="switch", **rates)
    export.builder.add_device(branch, 0, device_of(export, link))


def add_series_reactance(export: Export, link: Link) -> None:
    equipment = export.equipment(link.row, "EqID", link.table)
    with reading(equipment):
        ohm = abs(equipment.number("Reactance")) * (1j if link.kind == "reactor" else -1j) * 3 / len(link.phases)
    rates = outage_data(export, equipment, link.name, link.own_failures)
    add_branch(export, link, ohm, 0j, _amperes(export, link, equipment), length_km=0.0, **rates)


def add_connection(export: Export, link: Link) -> None:
    """A section with nothing in series. As a switch, it would isolate faults."""
    add_branch(export, link, 0j, 0j, 0.0, length_km=0.0, **_NEVER_OUT)
