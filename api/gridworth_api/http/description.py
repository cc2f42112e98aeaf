"""The parts of the OpenAPI description that follow from the kinds of study."""

from enum import StrEnum
from typing import TYPE_CHECKING, Any, Literal

from fastapi.encoders import jsonable_encoder
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from gridworth_api import examples
from gridworth_api.http.bodies import BODIES, StudyUpload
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
    # By name, since building every kind's models would take a third of the service's start.
    mapping = {name: _SCHEMAS + name.title().replace("_", "") + part for name in KINDS}
    return {
        "oneOf": [{"$ref": reference} for reference in mapping.values()],
        "discriminator": {"propertyName": "kind", "mapping": mapping},
    }


def any_of_kinds(part: Literal["Study", "Result"]) -> dict[str, Any]:
    return {"description": f"The {part.lower()}.", "content": {"application/json": {"schema": _one_of(part)}}}


def file_of(form: Form) -> dict[str, Any]:
    if (media_type := MEDIA_TYPES[form]).startswith("text/"):
        content = {media_type: {"schema": {"type": "string"}}}
    else:
        # Client generators drop an answer unless it has a media type that they know.
        content = {name: {"schema": _FILE} for name in (media_type, "application/octet-stream")}
    return {"description": f"The {form} file.", "content": content}


def study_body() -> dict[str, Any]:
    """The routes read their bodies themselves, to take files and to list every fault; this describes what they take."""
    content = {
        "application/json": {"schema": _one_of("Study")},
        "application/yaml": {"schema": _one_of("Study")},
        MEDIA_TYPES["xlsx"]: {"schema": _FILE},
        "multipart/form-data": {"schema": {"$ref": _SCHEMAS + StudyUpload.__name__}},
    }
    return {"requestBody": {"required": True, "content": content}}


def _add_examples(description: dict[str, Any]) -> None:
    studies = {name: examples.document(name) for name in map(examples.shortest, KINDS)}
    shown = {name: {"summary": f"{s['kind']}: {s['name']}", "value": s} for name, s in studies.items()}
    for operation in (each for path in description["paths"].values() for each in path.values()):
        body = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
        if body.get("schema") == _one_of("Study"):
            body["examples"] = jsonable_encoder(shown, exclude_none=True)


def add_schemas(description: dict[str, Any]) -> None:
    _add_examples(description)
    models: list[tuple[Any, JsonSchemaMode]] = [(Problem, "serialization")]
    models += [(body, "validation") for body in BODIES]
    for kind in KINDS.values():
        models += [(kind.study_model, "validation"), (kind.result_model, "serialization")]
    _, schemas = models_json_schema(models, ref_template=_SCHEMAS + "{model}")
    description["components"]["schemas"] |= schemas["$defs"]
    # Client generators name a class by its title, which an input and a result of the same name would share.
    for name, schema in description["components"]["schemas"].items():
        schema["title"] = name
