"""Parts of a result, as the routes send them."""

from pydantic import ConfigDict

from gridworth_api.reports.input_values import Scalar
from gridworth_core.results import ResultModel


class TableRow(ResultModel):
    """Cells, by the names of their columns."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Scalar]


class TableRowPage(ResultModel):
    """Rows of one of a result's tables."""

    items: list[TableRow]
    next_cursor: str | None
    """Send as `cursor`, with the same `sort`, for the next page; null on the last."""
    row_count: int
    """Of the whole table."""


class ResultFields(ResultModel):
    """The chosen fields of a result, each as it stands there."""

    model_config = ConfigDict(extra="allow")

    kind: str
