"""Failure data of single devices, which go before those of their type. Their tables are known by their columns."""

from collections import defaultdict

from gridworth_api.reading.networks.from_cyme import cyme_warnings
from gridworth_api.reading.networks.from_cyme.export import Export
from gridworth_api.reading.networks.from_cyme.sections import Link
from gridworth_api.reading.networks.from_cyme.tables import Row

_COLUMNS = ("failrate", "tmpfailrate", "majorrepairtime", "minorrepairtime", "outagetime", "switchtime")
# A device number is unique only within its type.
_TYPE_CODES = {
    "UNDERGROUNDLINE": "1",
    "OVERHEADLINE": "2",
    "OVERHEADBYPHASE": "3",
    "REGULATOR": "4",
    "TRANSFORMER": "5",
    "BREAKER": "8",
    "LVCB": "9",
    "RECLOSER": "10",
    "SECTIONALIZER": "12",
    "SWITCH": "13",
    "FUSE": "14",
    "SERIECAPACITOR": "15",
    "SERIEREACTOR": "16",
    "OVERHEADLINEUNBALANCED": "23",
}


def _has_data(row: Row) -> bool:
    return any(row.number(column, 0) > 0 for column in _COLUMNS)


def find_own_failures(export: Export, links: list[Link]) -> None:
    by_number = defaultdict[str, list[Link]](list)

    def take(link: Link, row: Row) -> None:
        link.own_failures = row
        export.warn(cyme_warnings.own_rates_read, link.name)

    def from_setting(row: Row) -> None:
        if _has_data(row):
            take(settings[row.id], row)

    def from_table(row: Row) -> None:
        if not _has_data(row):
            return
        code = row.key("DeviceType")
        fitting = [link for link in by_number[row.key("DeviceNumber")] if code in ("", _TYPE_CODES.get(link.table))]
        if len(fitting) == 1:
            take(fitting[0], row)
        else:
            export.warn(cyme_warnings.own_rates_dropped, row.text("DeviceNumber"))

    settings = {link.row.id: link for link in links if link.table}
    for link in settings.values():
        by_number[link.row.key("DeviceNumber", "SectionID")].append(link)
    rated = (link.row for link in settings.values() if not link.row.cells.format.places.keys().isdisjoint(_COLUMNS))
    export.each(rated, from_setting)
    for table, lines in export.tables.lines.items():
        columns = lines[0].format.places.keys() if lines[0].format else set[str]()
        if "devicenumber" in columns and not columns.isdisjoint(_COLUMNS) and not table.endswith("SETTING"):
            export.each(table, from_table)
