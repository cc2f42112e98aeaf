"""A feeder study with an outage log: the rates that it takes from the log, and the indices that the log records."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from gridworth_core.feeders.indices import Indices
from gridworth_core.messages.message import Message
from gridworth_core.outages.element_rates import ElementRates
from gridworth_core.outages.log import UNMAPPED, OutageLog
from gridworth_core.outages.major_events import without_major_event_days
from gridworth_core.outages.recorded_indices import IndexRecord, Served, recorded_finding
from gridworth_core.outages.recorded_results import RecordedIndices, RecordedPeriod
from gridworth_core.outages.study import OutageLogStudy
from gridworth_core.outages.wear import days_in, one_season_finding
from gridworth_core.studies.feeder_reliability.result import IndexComparison, LoggedOutageData
from gridworth_core.studies.feeder_reliability.study import FeederReliabilityStudy

_COMPARED = ("saifi", "saidi_hours", "caidi_hours", "fmik", "ttik_hours")
_NOTABLE_RATIO = 1.25
# These speak of trends, or count repeated rows apart; here neither holds.
_OF_TRENDS = ("causes_not_mapped", "events_repeated", "events_simultaneous", "no_observed_to")


def log_study_of(study: FeederReliabilityStudy) -> OutageLogStudy:
    return OutageLogStudy.model_construct(
        **{name: value for name, value in vars(study).items() if name in OutageLogStudy.model_fields}
    )


class LogFindings(NamedTuple):
    recorded: RecordedIndices | None
    comparison: list[IndexComparison]
    summary: Message
    warnings: list[Message]


class LoggedOutages:
    def __init__(self, study: FeederReliabilityStudy, log: OutageLog | None = None) -> None:
        """A caller that has parsed the log already may pass it."""
        self._study, whole = study, log or OutageLog(log_study_of(study))
        ids, feeders = {element.id for element in study.network.equipment()}, {row.id for row in study.feeders}
        on_network = np.array([name in ids for name in whole.component_ids])[whole.component]
        self.any_on_network = bool(on_network.any())
        # A utility's log also holds other feeders, whose customers are not this network's.
        feeders |= ids
        ours = on_network | np.array([study.events[row].feeder in feeders for row in whole.rows.tolist()])
        self._foreign, self._unmodelled = whole.only(~ours), whole.only(ours & ~on_network)
        self._log = whole.only(ours)
        self._studied = without_major_event_days(self._log) if self.any_on_network else self._log
        self.rates = ElementRates(study, self._studied)

    def rated_study(self) -> FeederReliabilityStudy:
        """With the log's rows after the study's own `outage_data`."""
        rated = self._study.model_copy(update={"outage_data": [*self._study.outage_data, *self.rates.rows]})
        vars(rated).pop("rated_network", None)
        return rated

    def outage_data(self) -> list[LoggedOutageData]:
        return [LoggedOutageData.model_validate(row, from_attributes=True) for row in self.rates.rows]

    def findings(
        self, modelled: Mapping[str | None, tuple[Served, Indices]], feeder_of_element: Mapping[str, str]
    ) -> LogFindings:
        """`modelled` is by feeder, and has the system under None."""
        log, events = self._log, self._study.events
        feeders = {name: served for name, (served, _) in modelled.items() if name is not None}
        of_events = [
            event.feeder if event.feeder in feeders else feeder_of_element.get(event.component_id)
            for event in map(events.__getitem__, log.rows.tolist())
        ]
        record = IndexRecord(log, modelled[None][0], feeders, of_events)
        warnings, comparison = list(self._warnings()), []
        if recorded := record.indices():
            periods: dict[str | None, RecordedPeriod] = {None: recorded}
            periods |= {feeder.id: feeder for feeder in recorded.feeders}
            comparison = [row for name in modelled for row in self._compared(name, modelled[name][1], periods[name])]
            warnings += [*record.warnings(recorded), *_difference_warnings(comparison)]
        else:
            warnings.append(
                Message.note(
                    "feeder_no_recorded_indices",
                    "There are no recorded indices to compare with: they take customers in the events and the loads, "
                    "or interrupted_kva in the events and installed_kva in the loads.",
                )
            )
        source = Message.finding(
            "feeder_rates_from_log",
            "The rates of {count:element|elements} come from the log.",
            count=len(self.rates.rows),
        )
        summary = Message.sentences(one_season_finding(log.years) or source, recorded_finding(recorded))
        return LogFindings(recorded, comparison, summary, list(dict.fromkeys(warnings)))

    def _compared(self, feeder: str | None, indices: Indices, period: RecordedPeriod) -> Iterator[IndexComparison]:
        usual = period.without_major_event_days if self._study.exclude_major_event_days else None
        for index in _COMPARED:
            modelled, recorded = getattr(indices, index), getattr(usual or period.all_days, index)
            if modelled is not None and recorded is not None:
                ratio = modelled.value / recorded if recorded else None
                yield IndexComparison(feeder=feeder, index=index, modelled=modelled, recorded=recorded, ratio=ratio)

    def _warnings(self) -> Iterator[Message]:
        log = self._log
        yield from (warning for warning in self._studied.warnings() if warning.code not in _OF_TRENDS)
        yield from self.rates.warnings()
        if log.years < 1:
            yield Message.changes_decision(
                "feeder_log_under_a_year",
                "The log covers only {days:day|days}, so its rates hold one season's weather.",
                days=days_in(log.years),
            )
        if self._study.observed_to is None:
            yield Message.caution(
                "feeder_log_ends_at_last_event",
                "No observed_to was given, so the record ends at its last event, and rates may be high.",
            )
        if len(codes := np.unique(log.code[log.cause == UNMAPPED])):
            yield Message.caution(
                "feeder_unmapped_causes_are_failures",
                "Causes that are not in cause_map count as failures; map any that are planned: {causes}.",
                causes=[log.codes[code] for code in codes],
            )
        if len(self._foreign.rows):
            yield Message.caution(
                "feeder_events_not_in_network",
                "Events on components that the network lacks are left out of its rates and of the recorded indices: "
                "{count:,} of them, on {ids}.",
                count=len(self._foreign.rows),
                ids=_component_ids(self._foreign),
            )
        if len(self._unmodelled.rows):
            yield Message.caution(
                "feeder_events_not_modelled",
                "Events on its feeders whose components the network lacks are in the recorded indices, but not in "
                "the study's: {count:,} of them, on {ids}.",
                count=len(self._unmodelled.rows),
                ids=_component_ids(self._unmodelled),
            )
        if self._study.assets:
            yield Message.caution(
                "feeder_log_includes_deaths",
                "Deaths from age are added to the log's rates, so any that the log holds count twice.",
            )


def _component_ids(log: OutageLog) -> list[str]:
    return [log.component_ids[number] for number in np.unique(log.component).tolist()]


def _difference_warnings(comparison: list[IndexComparison]) -> Iterator[Message]:
    for row in comparison:
        apart = row.ratio is not None and not 1 / _NOTABLE_RATIO <= row.ratio <= _NOTABLE_RATIO
        if apart and row.feeder is None and row.index != "caidi_hours":
            yield Message.changes_decision(
                "feeder_differs_from_record",
                "The study's {index} is {modelled:figure3} where the log records {recorded:figure3}. Check the "
                "network's protection, switching and customers against the log before relying on it.",
                index=row.index_name(),
                modelled=row.modelled.value,
                recorded=row.recorded,
            )
