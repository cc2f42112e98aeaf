"""What is reported of the indices that a log records."""

from typing import Literal

from gridworth_core.messages.message import Word
from gridworth_core.outages.study import CauseClass
from gridworth_core.results import Cell, ResultModel, SummaryTable


class RecordedFigures(ResultModel):
    """Planned outages count. An index is null where the log or the totals lack what it needs."""

    interruptions: float
    """Sustained ones."""
    saifi: float | None
    saidi_hours: float | None
    caidi_hours: float | None
    """Of the interruptions that have a duration."""
    maifi: float | None
    """Momentary interruptions, which are in no other figure."""
    fmik: float | None
    ttik_hours: float | None


class RecordedPeriod(ResultModel):
    all_days: RecordedFigures
    without_major_event_days: RecordedFigures | None
    """Null if such days cannot be told."""

    def cells(self) -> list[Cell]:
        every, usual = self.all_days, self.without_major_event_days
        without = [usual.saifi, usual.saidi_hours] if usual else [None, None]
        return [every.saifi, every.saidi_hours, every.caidi_hours, every.fmik, every.ttik_hours, *without]


class RecordedYear(RecordedPeriod):
    """A calendar year. The figures of a part year are those of its days, and are not scaled up."""

    year: int
    days: float
    """Within the record."""
    part_year: bool
    major_event_day_count: int
    threshold_saidi_hours: float | None
    """A day with more is a major event day."""
    threshold_from: Literal["earlier_years", "surrounding_years"] | None


class RecordedFeederYear(RecordedPeriod):
    year: int


class RecordedFeeder(RecordedPeriod):
    """For a mean year, over the feeder's own customers and kVA."""

    id: str
    customers: float | None
    installed_kva: float | None
    years: list[RecordedFeederYear]


class RecordedCause(RecordedPeriod):
    """What it adds to the system's figures for a mean year."""

    code: str
    cause_class: CauseClass | None


class MajorEventDay(ResultModel):
    date: str
    outages: int
    saidi_hours: float | None


class RecordedIndices(RecordedPeriod):
    """The system's figures for a mean year: those of the whole record, over its length."""

    observed_years: float
    customers: float | None
    installed_kva: float | None
    years: list[RecordedYear]
    feeders: list[RecordedFeeder]
    """By falling SAIDI."""
    causes: list[RecordedCause]
    """Likewise."""
    major_event_days: list[MajorEventDay]
    incomplete_share: float
    """Of the sustained interruptions, those that lack a duration or what they interrupted."""
    empty_years: list[int]
    """Whole years with no event, where the others make that unlikely. They count in the mean year."""

    def tables(self) -> list[SummaryTable]:
        columns = ["SAIFI", "SAIDI (h)", "CAIDI (h)", "FMIK", "TTIK (h)"]
        columns += [Word("SAIFI without major events"), Word("SAIDI without major events (h)")]
        years: list[list[Cell]] = [[str(year.year), round(year.days), *year.cells()] for year in self.years]
        feeders: list[list[Cell]] = [[feeder.id, *feeder.cells()] for feeder in self.feeders]
        return [
            SummaryTable(Word("Recorded indices, by year"), ["Year", Word("Days recorded"), *columns], years),
            SummaryTable(
                Word("Recorded indices of a mean year, by feeder"),
                ["Feeder", *columns],
                [[Word("System"), *self.cells()], *feeders],
            ),
            SummaryTable(
                Word("Recorded indices of a mean year, by cause"),
                ["Cause", *columns],
                [[cause.code, *cause.cells()] for cause in self.causes],
            ),
            SummaryTable(
                Word("Major event days"),
                [Word("Date"), "Outages", "SAIDI (h)"],
                [[day.date, day.outages, day.saidi_hours] for day in self.major_event_days],
            ),
        ]
