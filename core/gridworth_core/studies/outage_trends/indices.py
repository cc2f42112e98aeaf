"""The feeders and totals from which `outage_trends` gives the recorded indices."""

from gridworth_core.inputs.structure import column_key
from gridworth_core.messages.message import Message
from gridworth_core.outages.log import OutageLog
from gridworth_core.outages.recorded_indices import IndexRecord, Served
from gridworth_core.outages.recorded_results import RecordedIndices
from gridworth_core.studies.outage_trends.study import OutageTrendsStudy

# Outages above the feeders are few. More events on no feeder show that some are not listed.
_MOST_UNPLACED = 0.2


def _feeders_of_events(study: OutageTrendsStudy, log: OutageLog) -> list[str | None]:
    """The event's own; the register's; else its component's id or group, if that is a feeder's."""
    column = study.register_columns().get(column_key(study.feeder_column or "feeder"))
    listed = {feeder.id for feeder in study.feeders}

    def of_component(name: str, group: int) -> str | None:
        if column and (row := log.register.get(name)) and (cell := row.cell(column)) is not None:
            return str(cell)
        return next((each for each in (name, log.group_ids[group]) if each in listed), None)

    placed = list(map(of_component, log.component_ids, log.component_group.tolist()))
    stated = [event.feeder for event in study.events]
    return [stated[row] or placed[n] for row, n in zip(log.rows.tolist(), log.component.tolist(), strict=True)]


def recorded_indices(study: OutageTrendsStudy, log: OutageLog) -> tuple[RecordedIndices | None, list[Message]]:
    lacking = Message.note(
        "no_recorded_indices",
        "There are no recorded indices: they take the events' customers with total_customers, or their "
        "interrupted_kva with total_installed_kva, over a record of some length.",
    )
    if not study.has_totals():
        return None, [lacking]
    feeders = {row.id: Served(row.customers, row.installed_kva) for row in study.feeders}
    of_events = _feeders_of_events(study, log)
    # The feeders' sum is the system's only if they are all there.
    whole = feeders and set(of_events) <= {None, *feeders} and of_events.count(None) <= _MOST_UNPLACED * len(of_events)
    sums = [sum(each) if None not in each else None for each in zip(*feeders.values(), strict=True)] if whole else []
    summed = Served(*sums)
    system = Served(study.total_customers or summed.customers, study.total_installed_kva or summed.installed_kva)
    record = IndexRecord(log, system, feeders, of_events)
    if (indices := record.indices()) is None:
        return None, [lacking]
    warnings = list(record.warnings(indices))
    if indices.all_days.saifi is None and indices.all_days.fmik is None:
        warnings.append(
            Message.caution(
                "no_recorded_system_indices",
                "The table feeders is incomplete, so the system's recorded indices need total_customers or "
                "total_installed_kva.",
            )
        )
    return indices, warnings
