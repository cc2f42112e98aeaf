"""Finding one's way in the type annotations of input models."""

import re
import unicodedata
from collections.abc import Iterator
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gridworth_core.columns import InColumns
from gridworth_core.inputs.files import FromFile


def alternatives(annotation: Any) -> Iterator[Any]:
    """The plain types that an annotation allows, without None and constraints."""
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from alternatives(get_args(annotation)[0])
    elif origin in (Union, UnionType):
        for member in get_args(annotation):
            yield from alternatives(member)
    elif annotation is not NoneType:
        yield annotation


def fields_of(model: Any) -> dict[str, FieldInfo]:
    """Of a model or a compact row."""
    fields: dict[str, FieldInfo] = model.__pydantic_fields__
    return fields


def column_key(header: str) -> str:
    """'Peak (MW)' and 'peak_mw' are the same column."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", header).casefold())


def models_in(annotation: Any) -> Iterator[type]:
    """The models that an annotation allows, also as items of a list or values of a mapping."""
    for member in alternatives(annotation):
        if get_origin(member) in (list, dict):
            yield from models_in(get_args(member)[-1])
        elif hasattr(member, "__pydantic_fields__"):
            yield member


def field_names(model: type[BaseModel], location: tuple[str | int, ...]) -> set[str]:
    """The fields allowed in the object at `location`."""
    models: list[type] = [model]
    for step in location:
        fields = [fields_of(each)[step] for each in models if isinstance(step, str) and step in fields_of(each)]
        if fields:
            models = [inner for field in fields for inner in models_in(field.annotation)]
    return {name for each in models for name in fields_of(each)}


def _is_marked(field: FieldInfo, kind: type) -> bool:
    optional = [mark for member in get_args(field.annotation) for mark in getattr(member, "__metadata__", ())]
    return any(isinstance(mark, kind) for mark in [*field.metadata, *optional])


def takes_file(field: FieldInfo) -> bool:
    return _is_marked(field, FromFile)


def takes_columns(field: FieldInfo) -> bool:
    return _is_marked(field, InColumns)
