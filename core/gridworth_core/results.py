"""What every result has."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, model_validator

from gridworth_core import docstrings
from gridworth_core.columns import InColumns, table_of
from gridworth_core.columns import rows_of as rows_of  # noqa: PLC0414
from gridworth_core.messages.formatting import with_error
from gridworth_core.messages.message import Level, Message, Word
from gridworth_core.version import __version__


class ResultModel(BaseModel):
    """Base of every output. A NaN fails the study rather than reach a caller."""

    model_config = ConfigDict(
        allow_inf_nan=False,
        use_attribute_docstrings=docstrings.are_read,
        defer_build=True,
        json_schema_serialization_defaults_required=True,
    )


Model = TypeVar("Model", bound=ResultModel)
# A table that may have a million rows; `table_of` makes it. To a type checker it is what may be done with it.
if TYPE_CHECKING:
    LargeTable = Sequence[Model]
else:
    LargeTable = Annotated[list[Model], InColumns()]


class Estimate(ResultModel):
    """A figure with its sampling error. The unit is in the name of the field that holds it."""

    value: float
    std_error: float
    """Standard error of sampling; 0 when the figure is exact."""
    ci95: tuple[float, float]
    """95 % confidence interval."""

    @classmethod
    def exact(cls, value: float) -> Self:
        return cls(value=value, std_error=0.0, ci95=(value, value))

    @classmethod
    def exact_column(cls, values: list[float]) -> Sequence[Self]:
        intervals = list(zip(values, values, strict=True))
        return table_of(cls, {"value": values, "std_error": [0.0] * len(values), "ci95": intervals})

    def __str__(self) -> str:
        return with_error(self.value, self.std_error)


class Percentile(ResultModel):
    percent: float
    value: Estimate
    """So many samples in a hundred stay at or below this."""


class Provenance(ResultModel):
    """How the figures were reached."""

    version: str = __version__
    """The release of Gridworth."""
    method: Literal["exact", "monte_carlo"] = "exact"
    """The method used; `monte_carlo` if any part was sampled."""
    seed: int | None = None
    """Null when nothing was sampled."""
    samples: int = 0
    converged: bool = True
    """Whether the main figure met `target_relative_error` (5 % if there was none); or, in a `transformer_life` with
    default settings, whether its advice is settled."""
    parent_id: str | None = None
    """Of a variant: the study on the service that it was made from."""

    def in_words(self) -> Message:
        if self.method == "exact":
            return Message.phrase("method_exact", "Calculated without sampling.")
        return Message.phrase(
            "method_monte_carlo",
            "Monte Carlo: {samples:,} samples, seed {seed}; ± is one standard error.",
            samples=self.samples,
            seed=self.seed,
        )


class ConvergencePoint(ResultModel):
    """The study's main figure after so many samples."""

    samples: int
    value: float
    std_error: float


class RunningEstimate(Estimate):
    """The main figure of a study that is still sampling."""

    figure: str
    """What it is called in the result."""
    samples: int
    """Drawn so far."""


class RankingEntry(ResultModel):
    """One row of the stored ranking, in the same form for every kind of study."""

    rank: int
    """1 is the most urgent."""
    id: str
    measure: str
    """The name of the figure by which the study ranks."""
    score: Estimate | None
    """That figure; null if it does not exist."""
    details: dict[str, Any]
    """The asset's whole row, as it stands in the result."""

    @classmethod
    def of(cls, row: ResultModel, measure: str) -> Self:
        """From a result's row that has a rank, an id and a field called `measure`."""
        details, score = row.model_dump(mode="json"), getattr(row, measure)
        score = Estimate.exact(score) if isinstance(score, int | float) else score
        return cls(rank=details["rank"], id=details["id"], measure=measure, score=score, details=details)


def percent(share: float | Estimate | None) -> float | Estimate | None:
    if isinstance(share, Estimate):
        low, high = share.ci95
        return Estimate(value=100 * share.value, std_error=100 * share.std_error, ci95=(100 * low, 100 * high))
    return None if share is None else 100 * share


def labelled(name: str, full_name: str | None) -> str:
    """For a table's cell."""
    return f"{full_name} ({name})" if full_name and full_name.casefold() not in name.casefold() else name


def word(name: str | None) -> Word | None:
    """Of a choice such as `like_for_like`."""
    return Word(name.replace("_", " ")) if name else None


def value_and_error(figure: float | Estimate) -> tuple[float, float]:
    return (figure.value, figure.std_error) if isinstance(figure, Estimate) else (figure, 0.0)


class MoneyLabel(Word):
    """Heads a column, an axis or a key figure of money, which is then rounded and shown with its unit."""

    label: Word
    currency: str | None


def in_money(label: str, currency: str | None) -> MoneyLabel:
    """`label` is a Word or a fixed label."""
    label = label if isinstance(label, Word) else Word(label)
    whole = Word("{label} ({currency})", label=label, currency=currency) if currency else label
    heading = MoneyLabel(whole.template, **whole.values)
    heading.label, heading.currency = label, currency
    return heading


def price_label(label: Word, currency: str | None) -> Word:
    """Of a price of energy, which is a rate and so does not take the unit of the sums beside it."""
    unit = f"{currency}/MWh" if currency else Word("per MWh")
    return Word("{label} ({currency})", label=label, currency=unit)


class Breach(Word):
    """A cell that says that a limit is broken. It is marked by a sign as well as by colour."""


def breach(words: Word) -> Breach:
    return Breach(words.template, **words.values)


Cell = str | int | float | Estimate | None


@dataclass(frozen=True)
class SummaryTable:
    """A table for people to read. Its title and headings are translated; one with a name in it must be a Word."""

    title: str
    columns: list[str]
    rows: list[list[Cell]]
    leads: bool = False
    """Whether a report shows it above the charts, since they cannot be read without it."""


class MessageRecord(ResultModel):
    """A sentence as data."""

    code: str
    """What it says. A code keeps its meaning when its text is reworded."""
    level: Level
    """`changes_decision`: do not act before reading it. `caution`: it limits some figure. `note`: for the record."""
    text: str
    values: dict[str, Any]
    """The names and numbers in the text."""

    @classmethod
    def of(cls, message: Message) -> Self:
        return cls(**message.record())

    def message(self) -> Message:
        return Message(self.text, self.code, self.level, self.values)


class Result(ResultModel):
    main_figure: ClassVar[str] = ""
    """Of a kind that samples: the figure that `target_relative_error` applies to."""

    kind: str
    summary: Message
    """The answer in a sentence or two."""
    warnings: list[Message]
    """Whatever limits the figures. Read them before deciding."""
    provenance: Provenance
    summary_messages: list[MessageRecord] = []
    """Each sentence of `summary`, as data."""
    messages: list[MessageRecord] = []
    """Each of `warnings`, as data."""

    @model_validator(mode="after")
    def _keep_text_and_data_together(self) -> Self:
        if self.summary_messages:  # it was stored
            self.summary = Message.sentences(*(record.message() for record in self.summary_messages))
            self.warnings = [record.message() for record in self.messages]
        else:
            self.summary_messages = list(map(MessageRecord.of, self.summary.parts()))
            self.messages = list(map(MessageRecord.of, self.warnings))
        return self

    def add_warnings(self, warnings: Sequence[Message]) -> None:
        self.warnings += warnings
        self.messages += map(MessageRecord.of, warnings)

    def stored_ranking(self) -> list[RankingEntry]:
        return []

    def tables(self) -> list[SummaryTable]:
        """The most important first."""
        return []
