"""Loads that are given region by region, and summed."""

import re
from collections import Counter
from datetime import datetime

from gridworth_api.reading.profiles.meter_headings import LOADS, MeterHeadings
from gridworth_api.reading.read_tables import ReadTable
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.vocabulary import words
from gridworth_core.messages.message import Message

_REGION = re.compile(r"(?:\d{1,3}|(?:regi[oó]n|zon[ae]|[aá]rea)[ _]*\w{1,20})(?: ?[(\[]\w+[)\]])?", re.IGNORECASE)
_TOTALS = words("total sistema system suma sum")


def region_columns(header: list[str], headings: MeterHeadings) -> list[str]:
    """If the table has no load of its own, and all its other columns are named as regions."""
    others = [heading for heading in header if heading and not headings.meaning(heading)]
    are_regions = all(_REGION.fullmatch(heading) and not words(heading) & _TOTALS for heading in others)
    return others if are_regions and others[1:] and not headings.has_columns(header) else []


def regions_summed(regions: list[str]) -> Message:
    return Message.caution("profile_regions_summed", "the load is the sum of the regions {regions}.", regions=regions)


def sum_region_rows(table: ReadTable, times: list[datetime]) -> list[datetime]:
    """Of a table with a row for each region and time. Returns the times that are left."""
    regions = table.values.pop("region")
    table.superseded += table.sources.pop("region").headings
    names = [name for name in dict.fromkeys(regions) if not words(str(name)) & _TOTALS]
    is_share = "load_pu" in table.sources and table.sources["load_pu"].unit
    if (
        len(names) < 2
        or is_share
        or table.values.keys() & {"substation", "power_factor"}
        or len(set(times)) == len(times)
    ):
        return times
    seen: Counter[object] = Counter()
    rows_of: dict[tuple[datetime, int], list[int]] = {}
    for index, key in enumerate(zip(times, regions, strict=True)):
        if key[1] in names:
            seen[key] += 1  # an hour comes twice when clocks go back
            rows_of.setdefault((key[0], seen[key]), []).append(index)
    if short := next((rows for rows in rows_of.values() if len(rows) < len(names)), None):
        raise UnreadableError(
            Message.error(
                "profile_region_lacking",
                "this time has no row for {regions}, so the regions cannot be summed",
                regions=[name for name in names if name not in {regions[index] for index in short}],
            ).at(table.place((short[0],)))
        )
    for name, values in table.values.items():
        groups = ([values[index] for index in rows] for rows in rows_of.values())
        divisor = 1 if name in (*LOADS, "load_mvar", "load_mvarh") else len(names)
        table.values[name] = [
            odd[0] if (odd := [each for each in group if not isinstance(each, float)]) else sum(group) / divisor
            for group in groups
        ]
    table.take_places([rows[0] for rows in rows_of.values()])
    table.warn(regions_summed(names))
    return [moment for moment, _ in rows_of]
