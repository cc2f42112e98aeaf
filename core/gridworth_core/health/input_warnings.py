"""Health inputs that went unused, were lacking, or call for attention whatever the score."""

from collections.abc import Iterator, Mapping, Sequence

from gridworth_core.health.assessment import Assessment
from gridworth_core.health.classes import grades_of
from gridworth_core.health.cnaim_2_1 import GASES
from gridworth_core.health.model import HealthColumns, HealthStudy
from gridworth_core.health.oil import abnormal_gases
from gridworth_core.health.records import PREVIOUS, READINGS
from gridworth_core.health.tables import ClassConstants
from gridworth_core.messages.message import Message

# A register fills in its site and duty for every row, so only findings are missed when they go unused.
_COLUMNS = list(HealthColumns.model_fields)
_FINDINGS = [*READINGS, *_COLUMNS[_COLUMNS.index("previous_h2_ppm") : _COLUMNS.index("refurbishment_keeps")]]


def _unread_columns(constants: ClassConstants | None, *, tapchanger: bool) -> list[str]:
    if constants is None:
        return _FINDINGS
    read = {*(grades_of(constants) if tapchanger else constants.main.inputs)}
    read.update([*READINGS, *PREVIOUS] if constants.oil else ())
    return [name for name in _FINDINGS if name not in read]


def _unused_findings(rows: Sequence[HealthColumns], assessments: Mapping[int, Assessment]) -> Iterator[Message]:
    unread: dict[tuple[str | None, bool | None], list[str]] = {}
    ids, names = [], dict[str, None]()
    for number, row in enumerate(rows):
        if (key := (row.health_class, row.has_tapchanger)) not in unread:
            constants = assessments[number].constants if number in assessments else None
            unread[key] = _unread_columns(constants, tapchanger=row.has_tapchanger is not False)
        columns = vars(row)
        if given := [name for name in unread[key] if columns[name] is not None]:
            ids.append(row.id)
            names.update(dict.fromkeys(given))
    if ids:
        yield Message.caution(
            "health_findings_unused",
            "{columns} of {ids} are not used: the asset has no health_class, or one that takes no such input.",
            columns=list(names),
            ids=ids,
        )


def input_warnings(
    study: HealthStudy, rows: Sequence[HealthColumns], assessments: Mapping[int, Assessment]
) -> Iterator[Message]:
    by_id = {rows[number].id: assessment for number, assessment in assessments.items()}
    if ids := [name for name, each in by_id.items() if abnormal_gases(each.records.last)]:
        yield Message.caution(
            "gas_abnormal",
            "Dissolved gas is abnormal in {ids}. An active fault can end a unit long before its score says: have "
            "each one diagnosed, whatever its rank.",
            ids=ids,
        )
    if lacking := {name: gases for name, each in by_id.items() if (gases := GASES.keys() & each.missing)}:
        yield Message.changes_decision(
            "gases_never_measured",
            "The gas tests of {ids} lack {gases}, which count as 0 and could hide a fault. Check the headings.",
            ids=list(lacking),
            gases=sorted(set().union(*lacking.values())),
        )
    if ids := [name for name, each in by_id.items() if not any(part.findings for part in each.parts)]:
        yield Message.caution(
            "health_from_age_alone",
            "With no test or inspection, these are scored by age, duty and location alone, which never gives more "
            "than 5.5 today ({count:,} of {total:,}): {ids}.",
            count=len(ids),
            total=len(by_id),
            ids=ids,
        )
    if ids := [name for name, each in by_id.items() if "installed_year" in each.missing]:
        yield Message.note(
            "transformer_year_unknown",
            "With no installed_year or observed_year, {ids} take the shorter life of transformers built since 1980.",
            ids=ids,
        )
    yield from _unused_findings(rows, assessments)
    named = {row.id for row in study.health_classes} | {row.health_class for row in study.failure_counts}
    if unused := sorted(named - {row.health_class for row in rows}):
        yield Message.caution(
            "health_classes_unused",
            "No asset has these health classes, so their constants and failure counts are not used: {classes}.",
            classes=unused,
        )
