"""What every result has."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import repeat
from typing import Any, ClassVar, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, TypeAdapter

from gridworth_core.phrases import figure
from gridworth_core.version import __version__


class ResultModel(BaseModel):
    """Base of every output. A NaN fails the study rather than reach a caller."""

    model_config = ConfigDict(
        allow_inf_nan=False, use_attribute_docstrings=True, json_schema_serialization_defaults_required=True
    )


Model = TypeVar("Model", bound=ResultModel)


def rows_of(model: type[Model], columns: Mapping[str, Iterable[Any]]) -> list[Model]:
    """A table from its columns; quicker than making each row."""
    rows = zip(*columns.values(), strict=True)
    return _list_adapter(model).validate_python(map(dict, map(zip, repeat(list(columns)), rows)))


@cache
def _list_adapter(model: type[Model]) -> TypeAdapter[list[Model]]:
    return TypeAdapter(list[model])  # type: ignore[valid-type]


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

    def __str__(self) -> str:
        """Only the digits that the error supports."""
        if self.std_error <= 1e-6 * abs(self.value):
            return figure(self.value)
        decimals = 1 - math.floor(math.log10(self.std_error))
        if decimals > 8:
            return f"{self.value:.3g} ± {self.std_error:.1g}"
        return " ± ".join(f"{round(x, decimals) + 0.0:,.{max(decimals, 0)}f}" for x in (self.value, self.std_error))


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
    """Whether the main figure met `target_relative_error` (5 % if there was none)."""

    def in_words(self) -> str:
        if self.method == "exact":
            return "Calculated without sampling."
        return f"Monte Carlo: {self.samples:,} samples, seed {self.seed}; ± is one standard error."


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


class Word(str):
    """A cell of ours, which a report translates; other text is the user's own."""


def percent(share: float | Estimate | None) -> float | Estimate | None:
    if isinstance(share, Estimate):
        low, high = share.ci95
        return Estimate(value=100 * share.value, std_error=100 * share.std_error, ci95=(100 * low, 100 * high))
    return None if share is None else 100 * share


def word(name: str | None) -> Word | None:
    """Of a choice such as `like_for_like`."""
    return Word(name.replace("_", " ")) if name else None


Cell = str | int | float | Estimate | None


@dataclass(frozen=True)
class SummaryTable:
    """A table for people to read."""

    title: str
    columns: list[str]
    rows: list[list[Cell]]


class Result(ResultModel):
    main_figure: ClassVar[str] = ""
    """Of a kind that samples: the figure that `target_relative_error` applies to."""

    kind: str
    summary: str
    """The answer in a sentence or two."""
    warnings: list[str]
    """Whatever limits the figures. Read them before deciding."""
    provenance: Provenance

    def stored_ranking(self) -> list[RankingEntry]:
        return []

    def tables(self) -> list[SummaryTable]:
        """The most important first."""
        return []
