"""A comparison, as callers get it."""

from gridworth_api.reports.comparison.figures import FigureDifference
from gridworth_api.reports.comparison.inputs import InputDifferences
from gridworth_api.reports.comparison.moves import PlanDifference, RankingDifference
from gridworth_core.messages.message import Message
from gridworth_core.results import MessageRecord, Provenance, ResultModel


class ComparedStudy(ResultModel):
    id: str
    """The study's, or the name of its result's file."""
    name: str | None
    kind: str
    summary: Message
    """Its own answer."""
    provenance: Provenance


class StudyComparison(ResultModel):
    """What differs between two studies. Its text calls the first A and the second B."""

    summary: Message
    """The main differences in a few sentences."""
    warnings: list[Message]
    """What limits the comparison, and each study's own warnings that may change a decision."""
    summary_messages: list[MessageRecord]
    """Each sentence of `summary`, as data."""
    messages: list[MessageRecord]
    """Each of `warnings`, as data."""
    first: ComparedStudy
    second: ComparedStudy
    errors_assume: MessageRecord
    """What the errors of the differences assume."""
    inputs: InputDifferences | None
    """Null if the studies' definitions were not at hand."""
    figures: list[FigureDifference]
    ranking: RankingDifference | None
    """Null unless the studies are of one kind, and rank something."""
    plans: list[PlanDifference]
