"""The parts of the OpenAPI description that follow from the kinds of study."""

from enum import StrEnum
from typing import TYPE_CHECKING, Any, Literal

from pydantic.json_schema import JsonSchemaMode, models_json_schema

from gridworth_api import examples
from gridworth_api.http.bodies import BODIES
from gridworth_api.http.resources import Problem
from gridworth_api.reports.forms import MEDIA_TYPES, Form
from gridworth_core.studies.registry import KINDS

_SCHEMAS = "#/components/schemas/"
_FILE = {"type": "string", "format": "binary"}

if TYPE_CHECKING:
    KindName = str
else:
    KindName = StrEnum("Kind", {name: name for name in KINDS})


def _one_of(part: Literal["Study", "Result"]) -> dict[str, Any]:
    models = {name: kind.study_model if part == "Study" else kind.result_model for name, kind in KINDS.items()}
    mapping = {name: _SCHEMAS + model.__name__ for name, model in models.items()}
    return {
        "oneOf": [{"$ref": reference} for reference in mapping.values()],
        "discriminator": {"propertyName": "kind", "mapping": mapping},
    }


def any_of_kinds(part: Literal["Study", "Result"]) -> dict[str, Any]:
    return {"description": f"The {part.lower()}.", "content": {"application/json": {"schema": _one_of(part)}}}


def file_of(form: Form) -> dict[str, Any]:
    return {"description": f"The {form} file.", "content": {MEDIA_TYPES[form]: {"schema": _FILE}}}


def study_body() -> dict[str, Any]:
    """The routes read their bodies themselves, to take files and to list every fault; this describes what they take."""
    shown = {name: examples.document(name) for name in map(examples.shortest, KINDS)}
    upload = {
        "type": "object",
        "properties": {
            "study": {**_FILE, "description": "The study, as JSON, YAML or a workbook."},
            "files": {"type": "array", "items": _FILE, "description": "The files it names, under any part names."},
        },
        "required": ["study"],
    }
    content = {
        "application/json": {
            "schema": _one_of("Study"),
            "examples": {name: {"summary": f"{s['kind']}: {s['name']}", "value": s} for name, s in shown.items()},
        },
        "application/yaml": {"schema": _one_of("Study")},
        MEDIA_TYPES["xlsx"]: {"schema": _FILE},
        "multipart/form-data": {"schema": upload},
    }
    return {"requestBody": {"required": True, "content": content}}


def add_schemas(description: dict[str, Any]) -> None:
    models: list[tuple[Any, JsonSchemaMode]] = [(Problem, "serialization")]
    models += [(body, "validation") for body in BODIES]
    for kind in KINDS.values():
        models += [(kind.study_model, "validation"), (kind.result_model, "serialization")]
    _, schemas = models_json_schema(models, ref_template=_SCHEMAS + "{model}")
    description["components"]["schemas"] |= schemas["$defs"]
