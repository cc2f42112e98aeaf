"""Field types from which study models are built."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import TYPE_CHECKING, Annotated, TypeVar, dataclass_transform

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, WithJsonSchema
from pydantic.dataclasses import dataclass
from pydantic_core import PydanticCustomError

from gridworth_core import docstrings
from gridworth_core.columns import InColumns
from gridworth_core.inputs.files import FromFile

HOURS_PER_YEAR = 8760
# Far above any real quantity, and low enough that products of a few inputs cannot overflow.
LARGEST = 1e15


class InputModel(BaseModel):
    """Base of every input: unknown fields, NaN and infinities are errors."""

    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=docstrings.are_read,
        defer_build=True,
    )


Row = TypeVar("Row")


@dataclass_transform(kw_only_default=True)
def compact_row(row: type[Row]) -> type[Row]:
    """For tables of a million rows: the same checks as an InputModel, in a fifth of the memory."""
    config = InputModel.model_config | {"defer_build": False}  # or its fields would lack their descriptions till then
    return dataclass(row, config=config, slots=True, kw_only=True)  # type: ignore[return-value]


def _dated(value: object) -> object:
    # A bare number would be taken for seconds since 1970.
    if isinstance(value, date) or (isinstance(value, str) and value[4:5] == "-"):
        return value
    raise PydanticCustomError("not_a_date", "should be a date such as 2020-03-31, or 2020-03-31T14:05")


def _whole(value: object) -> object:
    # JSON writers spell whole numbers 1e5 or 3.0.
    return int(value) if isinstance(value, float) and value.is_integer() else value


def split_names(names: object) -> object:
    return [name for name in names.replace(";", ",").split(",") if name.strip()] if isinstance(names, str) else names


Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")
]
Names = Annotated[list[Name], BeforeValidator(split_names)]
Number = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, gt=0, le=LARGEST)]
Fraction = Annotated[float, Field(strict=True, ge=0, le=1)]
Years = Annotated[float, Field(strict=True, ge=0, le=1000)]
CalendarYear = Annotated[float, Field(strict=True, ge=0, le=9999)]
Count = Annotated[int, Field(strict=True, ge=0, le=2**53), BeforeValidator(_whole)]
# Not the format date-time, which demands an offset from UTC that planners' records seldom have.
Moment = Annotated[datetime, BeforeValidator(_dated), WithJsonSchema({"type": "string", "format": "iso-8601"})]
Growth = Annotated[float, Field(strict=True, ge=-0.5, le=1)]
Table = Annotated[list[Row], FromFile()]
# One that is held as columns if it is large. To a type checker it is what may be done with it then.
if TYPE_CHECKING:
    LargeTable = Sequence[Row]
else:
    LargeTable = Annotated[list[Row], InColumns(), FromFile()]
