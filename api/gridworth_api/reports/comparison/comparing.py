"""Compare two finished studies."""

import json
from dataclasses import dataclass
from typing import Any, Self

from pydantic import ValidationError

from gridworth_api.reports.comparison.figures import figure_differences
from gridworth_api.reports.comparison.inputs import input_differences
from gridworth_api.reports.comparison.model import ComparedStudy, StudyComparison
from gridworth_api.reports.comparison.moves import plan_differences, ranking_difference
from gridworth_api.reports.comparison.wording import errors_assume, summary_of, warnings_of
from gridworth_core.results import MessageRecord, Result
from gridworth_core.studies.registry import KINDS, definition_of


@dataclass(frozen=True)
class FinishedStudy:
    id: str
    result: Result
    definition: dict[str, Any] | None = None

    @classmethod
    def stored(cls, study_id: str, kind: str, result: str, definition: str) -> Self:
        """A definition from an earlier release gets the defaults added since, or those would look like changes."""
        try:
            document = json.loads(definition_of(KINDS[kind].study_model.model_validate_json(definition)))
        except ValidationError:
            document = json.loads(definition)
        return cls(study_id, KINDS[kind].result_model.model_validate_json(result), document)

    def described(self) -> ComparedStudy:
        result, name = self.result, (self.definition or {}).get("name")
        return ComparedStudy(
            id=self.id, name=name, kind=result.kind, summary=result.summary, provenance=result.provenance
        )


def compare(first: FinishedStudy, second: FinishedStudy) -> StudyComparison:
    one, other = first.result, second.result
    inputs = input_differences(first.definition, second.definition) if first.definition and second.definition else None
    figures, alike = figure_differences(one, other), one.kind == other.kind
    ranking = ranking_difference(one.stored_ranking(), other.stored_ranking()) if alike else None
    plans = plan_differences(one, other) if alike else []
    summary, warnings = (
        summary_of(inputs, figures, ranking, plans),
        list(warnings_of(one, other, inputs, figures, ranking)),
    )
    return StudyComparison(
        summary=summary,
        warnings=warnings,
        summary_messages=list(map(MessageRecord.of, summary.parts())),
        messages=list(map(MessageRecord.of, warnings)),
        first=first.described(),
        second=second.described(),
        errors_assume=MessageRecord.of(errors_assume(one, other)),
        inputs=inputs,
        figures=figures,
        ranking=ranking,
        plans=plans,
    )
