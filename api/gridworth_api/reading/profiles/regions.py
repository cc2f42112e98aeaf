"""Loads that are given region by region, and summed."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from gridworth_api.reading.cells import Cell
from gridworth_api.reading.numbers import decimal_marks_shown, parse_number, without_symbols
from gridworth_api.reading.profiles.meter_headings import LOADS, NAMED_REGION, MeterHeadings
from gridworth_api.reading.read_tables import ReadTable
from gridworth_api.reading.sheets import Sheet
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.vocabulary import words
from gridworth_core.messages.message import Message

_REGION = re.compile(rf"(?:\d{{1,3}}|{NAMED_REGION})(?: ?[(\[]\w+[)\]])?", re.IGNORECASE)
_TOTALS = words("total sistema system suma sum nacional national país country")
_BESIDE_TOTALS = words("interconectado interconnected eléctrico general grand whole zona zone región área mw kw")
# A total is off by its rounding. If it includes losses, it cannot be told from a region that is half the system.
_ROUNDING, _LOSSES = 0.005, 0.06


def _names_the_whole(name: str) -> bool:
    return bool(words(name) & _TOTALS) and words(name) <= _TOTALS | _BESIDE_TOTALS


def _is_sum(name: str, parts: Sequence[str], loads: Mapping[str, Sequence[Any]], tolerance: float) -> bool:
    rows = zip(loads[name], *(loads[part] for part in parts if part != name), strict=False)
    fits: list[bool] = [
        abs(row[0] - sum(row[1:])) <= tolerance * abs(row[0])
        for row in rows
        if all(isinstance(load, float) for load in row) and any(row)
    ]
    return sum(fits) > 0.9 * len(fits)


def _sum_among(names: Sequence[str], loads: Mapping[str, Sequence[Any]], tolerance: float) -> str | None:
    """Of two that are equal, neither need be a total."""
    largest = max(names, key=lambda name: sum(load for load in loads[name] if isinstance(load, float)), default="")
    return largest if names[2:] and _is_sum(largest, names, loads, tolerance) else None


def _region_warnings(names: Sequence[str], loads: Mapping[str, Sequence[Any]]) -> list[Message]:
    if not (total := _sum_among(names, loads, _LOSSES)):
        return []
    return [
        Message.changes_decision(
            "profile_region_may_be_total",
            "'{region}' is close to the sum of the other regions, and was added to them. If it is their total, the "
            "load is doubled: give it alone.",
            region=total,
        )
    ]


def _without_totals(loads: Mapping[str, Sequence[Any]]) -> tuple[list[str], list[Message]]:
    """The regions to be summed, and what to say of the others."""
    names = [name for name in loads if not _names_the_whole(name)]
    if (parts := [name for name in names if not words(name) & words("total subtotal")])[1:]:
        names = parts
    total = _sum_among(names, loads, _ROUNDING)
    names = [name for name in names if name != total]
    warnings = _region_warnings(names, loads)
    if totals := [name for name in loads if name not in names]:
        warnings.append(
            Message.caution(
                "profile_totals_left_out",
                "left out as totals of other regions, by their names or their values: {regions}.",
                regions=totals,
            )
        )
    warnings += [
        Message.changes_decision(
            "profile_total_differs",
            "'{region}' was left out as a total, but is not the sum of the other regions. If it is the whole load, "
            "give it alone; if it is one more region, rename it.",
            region=name,
        )
        for name in totals
        if _names_the_whole(name) and not _is_sum(name, names, loads, _LOSSES)
    ]
    return names, warnings


def _column_loads(sheet: Sheet, names: Sequence[str]) -> dict[str, list[Any]]:
    positions = {name: sheet.header.index(name) for name in names if name in sheet.header}
    columns: dict[str, list[Cell]] = {
        name: [cells[at] if at < len(cells) else "" for _, cells in sheet.rows] for name, at in positions.items()
    }
    shown = decimal_marks_shown(cell for cells in columns.values() for cell in cells[:200] if isinstance(cell, str))
    decimal = next(iter(shown), None) or "."
    return {
        name: [parse_number(without_symbols(cell), decimal) if isinstance(cell, str) else cell for cell in cells]
        for name, cells in columns.items()
    }


def region_columns(sheet: Sheet, headings: MeterHeadings) -> list[str]:
    """If the table has no load of its own, and all its other columns are named as regions or their total."""
    others = [heading for heading in sheet.header if heading and not headings.meaning(heading)]
    are_regions = all(_REGION.fullmatch(heading) or _names_the_whole(heading) for heading in others)
    if not are_regions or not others[1:] or headings.has_columns(sheet.header):
        return []
    names, warnings = _without_totals(_column_loads(sheet, others))
    if not names[1:]:
        return []
    sheet.warnings.extend([regions_summed(names), *warnings])
    return names


def check_summed_columns(sheet: Sheet, names: Sequence[str]) -> None:
    """Those that the study itself lists are all summed."""
    loads = _column_loads(sheet, names)
    sheet.warnings.extend(_region_warnings(list(loads), loads))


def regions_summed(regions: list[str]) -> Message:
    return Message.caution("profile_regions_summed", "the load is the sum of the regions {regions}.", regions=regions)


def sum_region_rows(table: ReadTable, times: list[datetime]) -> list[datetime]:
    """Of a table with a row for each region and time. Returns the times that are left."""
    regions = list(map(str, table.values.pop("region")))
    table.superseded += table.sources.pop("region").headings
    load = next(table.values[name] for name in LOADS if name in table.values)
    by_time: dict[str, dict[datetime, Any]] = {name: {} for name in regions}
    for region, moment, value in zip(regions, times, load, strict=True):
        by_time[region][moment] = value
    moments = dict.fromkeys(times)
    if len(moments) == len(times):
        return times
    names, warnings = _without_totals({name: list(map(own.get, moments)) for name, own in by_time.items()})
    is_share = "load_pu" in table.sources and table.sources["load_pu"].unit
    if len(names) < 2 or is_share or table.values.keys() & {"substation", "power_factor"}:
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
    for warning in (regions_summed(names), *warnings):
        table.warn(warning)
    return [moment for moment, _ in rows_of]
