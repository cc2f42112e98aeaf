"""The columns that a meter's export may have. They are more than a profile's own fields, which are made from them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import ClassVar

from pydantic import BaseModel, ConfigDict

from gridworth_api.reading import units
from gridworth_api.reading.cells import Cell, as_text
from gridworth_api.reading.dates import looks_like_date, time_of_day
from gridworth_api.reading.headings import TIME_OF_DAY, Column, Columns, Headings
from gridworth_api.reading.profiles.day_rows import period_columns, period_label
from gridworth_api.reading.vocabulary import words
from gridworth_core.inputs.structure import column_key

LOADS = ("load_pu", "load_mva", "load_mw", "load_mwh")
COUNTERS = ("year", "month", "day", "hour", "minute", "period")
_REACTIVE, _TEMPERATURES = ("load_mvar", "load_mvarh"), ("ambient_c", "air_f")
NAMED_REGION = r"(?:regi[oó]n|zon[ae]|[aá]rea)[ _]*\w{1,20}"
_COUNT = re.compile(r"\d{1,4}(?:[.,]0+)?")
_BRACKETED_UNIT = re.compile(r"[\s_]*(?:[(\[][^()\[\]]*[)\]]|(?<=[\s_])(?:[kmg]wh?|pu|%))$", re.IGNORECASE)


def _is_dated(sample: Cell) -> bool:
    return looks_like_date(sample) and not re.fullmatch(r"[\d.,]+", as_text(sample)) and time_of_day(sample) is None


class Timed(BaseModel):
    time: datetime | None = None
    year: int | None = None
    month: int | None = None
    day: int | None = None
    hour: int | None = None
    minute: int | None = None
    period: int | None = None


class _Shares(Timed):
    load_pu: float | None = None


class _Powers(Timed):
    load_mva: float | None = None
    load_mw: float | None = None
    load_mwh: float | None = None
    region: str | None = None


class SystemMeter(_Powers, _Shares):
    pass


class TransformerMeter(_Powers):
    load_mvar: float | None = None
    load_mvarh: float | None = None
    power_factor: float | None = None
    ambient_c: float | None = None
    air_f: float | None = None


class SubstationMeter(TransformerMeter):
    substation: str | None = None


class RenewableMeter(Timed):
    model_config = ConfigDict(extra="allow")
    further_columns: ClassVar[type] = float


class MeterHeadings(Headings):
    """`plants` are the ids of the renewables, each of which has a column."""

    def __init__(self, model: type, mapped: Mapping[str, str | list[str]] | None, plants: Sequence[str] = ()) -> None:
        self.further_names, self._plants = plants, {column_key(name): name for name in plants}
        self._names_load = bool(set(mapped or ()) & set(LOADS))
        # Where dates only put the hours in order, the reading that makes them follow on is the right one.
        self.dates_are_consecutive = not issubclass(model, TransformerMeter)
        super().__init__(model, mapped)
        self._allows_other_columns = False

    def measure(self, name: str) -> str:
        return name if name in self.fields else units.OUTPUT

    def kin(self, column: Column) -> list[str]:
        if column.field not in self.fields or (column.unit and not column.is_mapped):
            return [column.field]
        loads = LOADS if column.is_mapped else (*LOADS, *_REACTIVE)
        family = next((each for each in (loads, _REACTIVE, _TEMPERATURES) if column.field in each), ())
        return [column.field, *(name for name in family if name in self.fields and name != column.field)]

    def assumes_unit(self, name: str) -> bool:
        return name != "load_pu" and super().assumes_unit(name)

    def holds_numbers(self, heading: str) -> bool:
        return period_label(heading) is not None or super().holds_numbers(heading)

    def meaning(self, heading: str) -> Column | None:
        column = super().meaning(heading)
        if column and column.is_mapped:
            return column
        bare = heading if heading in self.further_names else _BRACKETED_UNIT.sub("", heading[:200])
        plant = bare if bare in self.further_names else self._plants.get(column_key(bare))
        if plant and plant not in self._mapped:
            return replace(self._mapped_column(plant, heading.removeprefix(bare)), rank=0)
        return None if column and self._names_load and column.field in LOADS else column

    def score(self, row: Sequence[Cell]) -> int:
        numbered = sum(as_text(cell) in self.further_names for cell in row if not as_text(cell)[:1].isalpha())
        # So that the header of regions beats a title such as "Load in MW".
        regions = sum(bool(re.match(NAMED_REGION, as_text(cell), re.IGNORECASE)) for cell in row)
        return super().score(row) * (1 + (regions > 1)) + numbered + 2 * bool(period_columns(list(map(as_text, row))))

    def column_at(self, position: int, header: list[str], sample: Cell) -> Column | None:
        """Under "Hour" may stand clock times or a count, and under "Day" dates, a count or the days of the week."""
        column = super().column_at(position, header, sample)
        if not column and self.dates_are_consecutive and not isinstance(sample, float) and _is_dated(sample):
            return Column("time", rank=200 + position, position=position)
        if not column or column.is_mapped or column.field not in ("time", *COUNTERS):
            return column
        if time_of_day(sample) is not None:
            return replace(column, field="time", rank=TIME_OF_DAY)
        if _COUNT.fullmatch(as_text(sample)):
            is_hour = words(header[position]) & words("hora hour time")
            return column if column.field != "time" else replace(column, field="hour") if is_hour else None
        if looks_like_date(sample):
            return replace(column, field="time", rank=column.rank + 100 * (column.field != "time"))
        return column if column.field == "time" and not self.dates_are_consecutive else None

    def match(self, header: list[str], samples: list[Cell], with_unit: Callable[[Column], Column]) -> Columns:
        def settled(column: Column) -> Column:
            """A shape needs no unit."""
            column = with_unit(column)
            return (
                replace(column, factor=units.ONE, rank=500)
                if column.factor is None and column.field == "load_pu"
                else column
            )

        return super().match(header, samples, settled)

    def has_columns(self, header: Sequence[str]) -> bool:
        fields = {column.field for column in map(self.meaning, header) if column}
        return bool(period_columns(header) or fields & {*LOADS, *self.further_names})
