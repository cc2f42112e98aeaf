"""The kinds of study. Routes, commands, schemas and storage all follow from this list."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

from gridworth_core.gc_pause import collector_paused
from gridworth_core.inputs.faults import Fault, InvalidStudyError, suggestion
from gridworth_core.inputs.study import Study
from gridworth_core.inputs.validation import validate
from gridworth_core.messages.message import Message
from gridworth_core.network.names import joined_by_name
from gridworth_core.results import Result
from gridworth_core.studies.steps import Calculation, Chunk, Round, Tally


class _WithUnlikelyValues:
    """Any kind's calculation, whose result also warns of values that can hardly be meant."""

    def __init__(self, calculation: Calculation, study: Study) -> None:
        self._calculation, self._study = calculation, study

    def plan(self, done: Tally) -> Round | None:
        return self._calculation.plan(done)

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        return self._calculation.run(chunk, done)

    def finish(self, done: Tally) -> Result:
        from gridworth_core.plausibility.study import unlikely_values  # noqa: PLC0415

        result = self._calculation.finish(done)
        result.add_warnings(unlikely_values(self._study))
        return result


@dataclass(frozen=True)
class Kind:
    """The folder `some_kind` holds study.SomeKindStudy, checks.study_faults, calculation.SomeKind and
    result.SomeKindResult.

    They are imported when first needed, so that the API never loads what only workers use.
    """

    name: str

    def _load(self, module: str, suffix: str) -> Any:
        class_name = self.name.title().replace("_", "") + suffix
        return getattr(import_module(f"gridworth_core.studies.{self.name}.{module}"), class_name)

    @cached_property
    def study_model(self) -> type[Study]:
        model: type[Study] = self._load("study", "Study")
        return model

    @cached_property
    def result_model(self) -> type[Result]:
        model: type[Result] = self._load("result", "Result")
        return model

    @property
    def ranks_assets(self) -> bool:
        return self.result_model.stored_ranking is not Result.stored_ranking

    def check(self, study: Study) -> Iterable[Fault]:
        """Faults that involve more than one field."""
        faults: Iterable[Fault] = import_module(f"gridworth_core.studies.{self.name}.checks").study_faults(study)
        return faults

    def prepare(self, study: Study) -> Calculation:
        calculation: Calculation = self._load("calculation", "")(study)
        return _WithUnlikelyValues(calculation, study)


KINDS = {
    name: Kind(name)
    for name in (
        "life_fit",
        "replacement_ranking",
        "network_adequacy",
        "outage_trends",
        "replacement_plan",
        "feeder_reliability",
        "tie_appraisal",
        "transformer_thermal",
        "transformer_life",
        "generation_adequacy",
        "maintenance_strategies",
        "investment_plan",
        "asset_health",
    )
}


def kind_of(document: object) -> Kind:
    if not isinstance(document, dict):
        message = Message.error("study_not_an_object", "a study should be an object with named fields, such as kind")
        raise InvalidStudyError([Fault((), message)])
    if (name := document.get("kind")) is None:
        message = Message.error("kind_missing", "kind is required: one of {kinds:commas}", kinds=list(KINDS))
        raise InvalidStudyError([Fault(("kind",), message, "missing")])
    if not isinstance(name, str) or name not in KINDS:
        message = Message.error(
            "kind_unknown",
            "kind {given} is not one of {kinds:commas}{suggestion}",
            given=f"{name!r:.60}",
            kinds=list(KINDS),
            suggestion=suggestion(str(name), KINDS),
        )
        raise InvalidStudyError([Fault(("kind",), message)])
    return KINDS[name]


@collector_paused()
def parse_study(document: Any, known: Sequence[Fault] = ()) -> Study:
    """Check a study of any kind, with its tables inline."""
    kind = kind_of(document)
    document, ambiguous = joined_by_name(document)
    return validate(kind.study_model, kind.check, document, [*known, *ambiguous])


@collector_paused()
def prepare(study: Study) -> Calculation:
    return KINDS[study.kind].prepare(study)


def definition_of(study: Study) -> str:
    """The study as JSON, with its tables inline and its defaults filled in."""
    return study.model_dump_json(exclude_none=True)


@collector_paused()
def prepare_definition(kind: str, definition: str) -> Calculation:
    """For a study that was checked when it was taken in."""
    return prepare(KINDS[kind].study_model.model_validate_json(definition))
