"""The indices that an outage log records."""

from collections.abc import Iterator

from gridworth_api.reports.charts import Bars, Chart, Curves, Series
from gridworth_core.messages.message import Word
from gridworth_core.outages.recorded_results import RecordedIndices


def recorded_charts(recorded: RecordedIndices, modelled: dict[str, float] | None = None) -> Iterator[Chart]:
    """Of SAIDI, or of TTIK where there is none. `modelled` has a study's own figures, by index."""
    by_customers = any(period.all_days.saidi_hours is not None for period in (recorded, *recorded.feeders))
    index, label = ("saidi_hours", "SAIDI (h)") if by_customers else ("ttik_hours", "TTIK (h)")
    # A part year would look like a good one.
    whole = [year for year in recorded.years if not year.part_year and getattr(year.all_days, index) is not None]
    if years := [year.year for year in whole]:
        series = [Series(Word("All days"), years, [getattr(year.all_days, index) for year in whole], "dotted")]
        if recorded.major_event_days:
            usual = [getattr(year.without_major_event_days, index) for year in whole]
            series.append(Series(Word("Without major event days"), years, usual, "dotted"))
        if modelled and index in modelled:
            series.append(Series(Word("Modelled"), years, [modelled[index]] * len(years), "dashed"))
        yield Curves(
            Word("Recorded hours without supply, in whole years"), "Year", label, series, whole_x=True, calendar_x=True
        )
    feeders = [(feeder.id, getattr(feeder.all_days, index)) for feeder in recorded.feeders]
    yield Bars(Word("Recorded hours a year, by feeder"), label, feeders)
    causes = [(cause.code, getattr(cause.all_days, index)) for cause in recorded.causes]
    yield Bars(Word("Recorded hours a year, by cause"), label, causes)
