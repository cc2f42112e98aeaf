"""Read one of a study's profiles from meter data."""

from datetime import datetime
from itertools import pairwise
from typing import Any

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.bad_rows import settle_bad_rows
from gridworth_api.reading.dates import looks_like_date, parse_moment, time_of_day
from gridworth_api.reading.headings import missing_columns
from gridworth_api.reading.profiles import quantities
from gridworth_api.reading.profiles.day_rows import one_row_each, period_columns, periods_of_a_day
from gridworth_api.reading.profiles.hourly import make_hourly
from gridworth_api.reading.profiles.meter_headings import (
    COUNTERS,
    LOADS,
    MeterHeadings,
    RenewableMeter,
    SubstationMeter,
    SystemMeter,
    TransformerMeter,
)
from gridworth_api.reading.profiles.regions import check_summed_columns, region_columns, sum_region_rows
from gridworth_api.reading.profiles.times import minutes_between, moment_of, take_times
from gridworth_api.reading.read_tables import ReadTable
from gridworth_api.reading.sheet_rows import EvenRows
from gridworth_api.reading.sheets import Sheet
from gridworth_api.reading.tables import read_table
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.workbooks import too_many_rows
from gridworth_core.columns import Columns, column
from gridworth_core.inputs.files import FileReference
from gridworth_core.inputs.structure import fields_of
from gridworth_core.messages.message import Message


def _number(value: object) -> float | None:
    """Of a study that is not yet checked."""
    return float(value) if isinstance(value, int | float) and 0 < value < 1e15 else None


def _rows(table: object) -> list[dict[str, Any]]:
    return [row for row in table if isinstance(row, dict)] if isinstance(table, list) else []


class Profile:
    """`study` has the tables that were read before this one."""

    def __init__(self, row_model: type, reference: FileReference, study: dict[str, Any], limits: ReadingLimits) -> None:
        fields, self._reference, self._study, self._limits = fields_of(row_model), reference, study, limits
        self._meter: type = RenewableMeter
        self._capacities_mw: dict[str, float] = {}
        if "load_mva" in fields:
            self._meter = SubstationMeter if "substation" in fields else TransformerMeter
        elif "load_pu" in fields:
            self._meter = SystemMeter
        else:
            plants = _rows(study.get("renewables"))
            self._capacities_mw = {str(row.get("id")): _number(row.get("capacity_mw")) or 0.0 for row in plants}
        self._is_hourly = "load_mva" not in fields
        self._own = next((name for name in LOADS if name in fields), None)
        self.headings = self._headings(reference.columns or {})
        self.peak_mw: float | None = None
        self.hours: list[datetime] = []
        """The time of each row of an hourly profile that has dates."""

    def _headings(self, mapped: dict[str, Any]) -> MeterHeadings:
        return MeterHeadings(self._meter, mapped, list(self._capacities_mw))

    def read_part(self, source: str, sheet: Sheet) -> ReadTable:
        mapped, headings, steps = dict(self._reference.columns or {}), self.headings, {}
        values = {name: own for name, own in mapped.items() if name in LOADS or name in self._capacities_mw}
        positions = period_columns(sheet.header)
        name = next(
            iter(values), self._own or (next(iter(self._capacities_mw)) if len(self._capacities_mw) == 1 else None)
        )
        if positions and name and self._rows_are_days(sheet, positions, list(values.values())):
            if len(sheet.rows) * len(positions) > self._limits.max_rows:
                raise too_many_rows(self._limits)
            span = f"{sheet.header[positions[0]]} … {sheet.header[positions[-1]]}"
            sheet, steps = one_row_each(sheet, positions, span), {span: 1440 / periods_of_a_day(positions)}
            sheet.warnings.append(
                Message.note(
                    "profile_row_for_each_day",
                    "each row was read as a day of {count} periods, from the columns {columns}.",
                    count=periods_of_a_day(positions),
                    columns=span,
                )
            )
            headings = self._headings(mapped | {name: span})
        elif self._meter is SystemMeter and not values and (regions := region_columns(sheet, headings)):
            headings = self._headings(mapped | {"load_pu": regions})
        for listed in (own for field, own in values.items() if field in LOADS and isinstance(own, list)):
            check_summed_columns(sheet, listed)
        table = read_table(source, sheet, headings, self._reference)
        if self._own and not table.values.keys() & set(LOADS):
            raise missing_columns([self._own], sheet.header, self._own)
        table.step_minutes |= steps
        if not table.values.keys() & {"time", "day"}:
            self._warn_of_empty_rows(table, sheet)
        return table

    def _rows_are_days(self, sheet: Sheet, positions: list[int], mapped: list[str | list[str]]) -> bool:
        """Numbered columns may also be regions or buses, but then the hours go down the rows."""
        periods = [sheet.header[at] for at in positions]
        fields = [found.field for found in map(self.headings.meaning, sheet.header) if found]
        if {"hour", "period"}.intersection(fields) or any(own not in periods for own in mapped):
            return False
        others = [cell for _, cells in sheet.rows[:3] for at, cell in enumerate(cells) if at not in positions]
        moments = [
            moment
            for cell in others
            if (moment := parse_moment(cell, "day_first") or parse_moment(cell, "month_first"))
        ]
        if any(map(time_of_day, others)) or len({moment.time() for moment in moments}) > 1:
            return False
        return not (mapped and periods[0].isdigit()) or "day" in fields or any(map(looks_like_date, others))

    @staticmethod
    def _warn_of_empty_rows(table: ReadTable, sheet: Sheet) -> None:
        if isinstance(sheet.rows, EvenRows):
            return
        numbers = sorted([*table.row_numbers, *sheet.rows_left_out])
        gap = next((before + 1 for before, number in pairwise(numbers) if number > before + 1), None)
        if gap and gap < table.row_numbers[-1]:
            table.warn(
                Message.caution(
                    "profile_rows_skipped",
                    "empty rows were skipped, from row {row} on, so the steps after them come earlier.",
                    row=gap,
                )
            )

    def finish(self, table: ReadTable) -> None:
        """Leaves only the fields of the study's own rows."""
        if not table.row_numbers:
            return
        was_wide = bool(table.step_minutes)
        times = self._times(table, was_wide=was_wide)
        if "region" in table.values and times:
            times = sum_region_rows(table, times)
        elif "region" in table.values:
            del table.values["region"]
            table.superseded += table.sources.pop("region").headings
        if table.values.keys() & {"load_mwh", "load_mvarh"}:
            steps, usual, _ = minutes_between(times or [])
            quantities.check_one_step(table, steps)
            shown = usual if times else next(iter(table.step_minutes.values()), None)
            quantities.energy_to_power(table, shown or _number(self._study.get("step_minutes")) or 60)
        if not self._is_hourly:
            if times:
                table.values["time"], table.step_minutes = times, {}
            quantities.transformer_load(table, self._reference.power_factor or _number(self._study.get("power_factor")))
        elif self._own:
            # A column that states no unit comes last.
            given = [name for name in ("load_pu", "load_mw", "load_mva") if name in table.values]
            name = min(given, key=lambda each: not table.sources[each].unit)
            quantities.keep_only(table, name, *given)
            self.hours = make_hourly(table, times)
            self.peak_mw = quantities.share_of_peak(table, name)
        else:
            self.hours = make_hourly(table, times)
            quantities.shares_of_capacity(table, self._capacities_mw)
        # From here on a row that was left out would move all that follow it, unless each has its time.
        table.may_leave_out &= "time" in table.values
        settle_bad_rows(table)

    def _times(self, table: ReadTable, *, was_wide: bool) -> list[datetime] | None:
        """Of the rows that are kept, oldest first. None too where the study can take the column as it stands."""
        if not self._is_hourly and self._times_are_plain(table):
            return None
        times = take_times(table)
        if not times:
            if table.may_leave_out:
                table.warn(
                    Message.note(
                        "profile_rows_not_left_out",
                        "bad_rows does not apply to a profile with no dates, since later rows would come earlier.",
                    )
                )
            table.may_leave_out = False
            settle_bad_rows(table)
            return None
        table.values["time"] = times
        loads = [values for name, values in table.values.items() if name in LOADS or name in self._capacities_mw]
        if was_wide and not table.bad:  # the hour that clocks skip is left empty, and any other is a gap
            table.remove({index for index, value in enumerate(loads[0]) if value is None})
        for name, values in table.values.items():
            needed = name == "time" or (table.may_leave_out and (name in LOADS or name in self._capacities_mw))
            for index, value in enumerate(values) if needed else ():
                if not isinstance(value, float | datetime):
                    table.bad[index] = Message.error(
                        "profile_cell_unusable", "'{column}' is empty or cannot be read", column=table.heading(name)
                    )
        settle_bad_rows(table)
        if not table.row_numbers:
            raise UnreadableError(Message.error("profile_without_values", "it has no values"))
        kept: list[datetime] = table.values.pop("time")
        order = self._oldest_first(kept, was_wide=was_wide)
        if order:
            table.values = {name: [values[index] for index in order] for name, values in table.values.items()}
            table.take_places(order)
            table.warn(
                Message.note("profile_reversed", "its rows run from the newest to the oldest, and were turned round.")
            )
        return [kept[index] for index in order] if order else kept

    @staticmethod
    def _oldest_first(times: list[datetime], *, was_wide: bool) -> list[int] | None:
        days = [moment.date() for moment in times]
        steps = minutes_between(times)[0]
        if steps and sum(step < 0 for step in steps) > 0.9 * len(steps):
            return list(range(len(times)))[::-1]
        if was_wide and days[0] > days[-1] and days == sorted(days, reverse=True):
            return sorted(range(len(days)), key=days.__getitem__)
        return None

    @staticmethod
    def _times_are_plain(table: ReadTable) -> bool:
        if (
            table.may_leave_out
            or "time" not in table.values
            or table.values.keys() & {*COUNTERS, "region", "load_mwh", "load_mvarh"}
        ):
            return False
        times = table.values["time"]
        first, second, last = (moment_of(value) for value in (times[0], times[min(1, len(times) - 1)], times[-1]))
        if not (first and second and last):
            return True
        return first != second and first.replace(tzinfo=None) < last.replace(tzinfo=None)

    def compare_with_study(self, table: ReadTable, study: dict[str, Any], model: type) -> None:
        """Once all its tables are read. A study that has no peak of its own takes the profile's."""
        if not self.peak_mw:
            return
        if "peak_mw" in fields_of(model):
            peak_mw = _number(study.setdefault("peak_mw", self.peak_mw))
        else:
            network = study.get("network")
            loads = network.get("loads") if isinstance(network, dict) else None
            peaks = column(loads, "peak_mw") if isinstance(loads, Columns) else [r.get("peak_mw") for r in _rows(loads)]
            peak_mw = sum(_number(peak) or 0 for peak in peaks)
        if peak_mw:
            quantities.compare_peaks(table, self.peak_mw, peak_mw)
