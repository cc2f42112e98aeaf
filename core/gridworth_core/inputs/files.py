"""How a study points to a file. The file is read, and its rows put in its place, before the engine sees the study."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, GetJsonSchemaHandler, model_validator
from pydantic_core import core_schema

from gridworth_core import docstrings


def _several(names: list[str]) -> list[str]:
    if not 1 <= len(names) <= 1000:
        raise ValueError("a list should have 1 to 1,000 names")
    return names


_SEVERAL = AfterValidator(_several)
FileName = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00-\x1f]*$")]
Encoding = Annotated[str, Field(pattern=r"^[\w.-]{1,40}$")]
SheetName = Annotated[str, Field(min_length=1, max_length=100)]


class FileReference(BaseModel):
    """A file beside the study, an uploaded part of that name, or a dataset that the service keeps."""

    model_config = ConfigDict(
        extra="forbid", coerce_numbers_to_str=True, use_attribute_docstrings=docstrings.are_read, defer_build=True
    )

    file: FileName | Annotated[list[FileName], _SEVERAL] | None = None
    """A list if the table goes on over several files. With `dataset`, only to choose among its files."""
    dataset: Annotated[str, Field(min_length=1, max_length=100)] | None = None
    """The id of a dataset, in place of `file`."""
    main: str | None = Field(default=None, min_length=1, max_length=1000, pattern=r"^[^\x00-\x1f]*$")
    """Of a network in a folder or a zip that holds several: the file, or the folder within, to read."""
    sheet: SheetName | Annotated[list[SheetName], _SEVERAL] | None = None
    """Of a workbook, or a list of them. Default: the one named for the table, or the only one that has its columns."""
    columns: dict[str, str | Annotated[list[str], _SEVERAL]] | None = Field(default=None, max_length=100)
    """The file's own heading for each field that it names otherwise, such as `{"peak_mw": "Pmax (kW)"}`. The columns
    of a list are summed."""
    units: dict[str, Annotated[str, Field(min_length=1, max_length=100)]] | None = Field(default=None, max_length=100)
    """The unit of each field's column, where the file leaves it in doubt, such as `{"peak_mw": "kW"}`."""
    power_factor: float | None = Field(default=None, ge=0.1, le=1)
    """For a transformer's profile that has only active power."""
    bad_rows: Literal["refuse", "leave_out"] | None = None
    """With `leave_out`, rows that cannot be used are left out, counted and listed. Default: `refuse`."""
    dates: Literal["day_first", "month_first"] | None = None
    """For a file whose dates, such as 03/04/2020, leave it in doubt."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for a file whose numbers leave it in doubt."""
    encoding: Encoding | None = None
    """Such as `cp1250`. Default: UTF-8 or UTF-16, else Windows-1252."""

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if self.file is None and self.dataset is None:
            raise ValueError("give file or dataset")
        return self


class FromFile:
    """Marks a field that may be given as a FileReference."""

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        # Only a model within another schema becomes a $ref. Client generators refuse many copies under one title.
        reference = core_schema.union_schema([FileReference.__pydantic_core_schema__])
        return {"anyOf": [handler(schema), handler(reference)]}
