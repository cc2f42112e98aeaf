"""The bodies of requests other than a plain study. Routes read them by themselves, within the service's limits."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, WithJsonSchema
from pydantic.json_schema import SkipJsonSchema

from gridworth_api.reading.datasets import DatasetType
from gridworth_core.inputs.faults import Fault, InvalidStudyError
from gridworth_core.inputs.field_messages import invalid_value
from gridworth_core.inputs.fields import InputModel, Name
from gridworth_core.inputs.files import Encoding, FileName
from gridworth_core.messages.message import Message

MOST_SWEEP_VALUES = 50
_File = Annotated[bytes, WithJsonSchema({"type": "string", "format": "binary"})]
# A form has no null: a generated client would send it as the text "None".
_Absent = SkipJsonSchema[None]
_ABSENT: Any = Field(default_factory=lambda: None)


class DatasetUpload(InputModel):
    """A network or a table to keep."""

    files: list[_File] = Field(min_length=1, max_length=1000)
    """One file, a zip, or the several files of one network or table. Each needs a file name."""
    name: Name | _Absent = _ABSENT
    """A label of your own."""
    type: DatasetType | _Absent = _ABSENT
    """Default: told from the files."""
    main: FileName | _Absent = _ABSENT
    """Of files that hold several networks: the file, or the folder, to read."""
    encoding: Encoding | _Absent = _ABSENT
    """Such as `cp1250`. Default: UTF-8 or UTF-16, else Windows-1252."""


class StudyUpload(InputModel):
    """A study with the files that it names."""

    model_config = ConfigDict(extra="allow")

    study: _File
    """The study, as JSON, YAML or a workbook."""
    files: list[_File] = Field(default_factory=list)
    """The files it names, under any part names."""


class StudyPatch(BaseModel):
    """A JSON Merge Patch (RFC 7396) on a study's definition: objects merge, lists are replaced, null removes."""

    model_config = ConfigDict(extra="allow")


class VariantUpload(InputModel):
    """A patch with the files that it names."""

    patch: _File
    """A StudyPatch, as JSON or YAML."""
    files: list[_File] = Field(default_factory=list)


class SweepRequest(InputModel):
    """One field of a study, and the values to run it with."""

    field: FileName
    """A JSON pointer or a dotted path, such as `economics.discount_rate`. A table's row goes by its id, as in
    `assets.T5.age_years`."""
    values: list[Any] = Field(min_length=1, max_length=MOST_SWEEP_VALUES)
    """Each takes the field's place in one variant; null removes the field."""


BODIES = (DatasetUpload, StudyUpload, StudyPatch, VariantUpload, SweepRequest)


def body_of(models: dict[str, type[BaseModel]]) -> dict[str, Any]:
    """For the OpenAPI description, by media type."""
    content = {name: {"schema": {"$ref": f"#/components/schemas/{model.__name__}"}} for name, model in models.items()}
    return {"requestBody": {"required": True, "content": content}}


@contextmanager
def as_faults() -> Iterator[None]:
    """Of validating one of these bodies."""
    try:
        yield
    except ValidationError as error:
        faults = []
        for details in error.errors(include_url=False):
            at = tuple(details["loc"][:1])
            field = str(at[0]) if at else "body"
            if details["type"] == "missing":
                faults.append(Fault(at, Message.error("field_missing", "{field} is required", field=field), "missing"))
            elif details["type"] == "extra_forbidden":
                template = Message.error(
                    "field_unknown", "{field} is not a known field{suggestion}", field=field, suggestion=None
                )
                faults.append(Fault(at, template, "unknown_field"))
            elif details["type"] != "none_required":
                faults.append(Fault(at, invalid_value(field, details)))
        raise InvalidStudyError(faults) from None
