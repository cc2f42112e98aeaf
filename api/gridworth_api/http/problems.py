"""Errors as RFC 9457 problem documents."""

import json
import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from gridworth_api.http.resources import InputError, Problem
from gridworth_core.inputs.faults import InvalidStudyError
from gridworth_core.phrases import counted
from gridworth_worker.jobs.studies import KeyReusedError, UnknownStudyError
from gridworth_worker.jobs.working import DATABASE_AWAY

log = logging.getLogger(__name__)
MEDIA_TYPE = "application/problem+json"
_MOST_ERRORS = 10_000
_MEANINGS = {
    400: "The request cannot be parsed.",
    401: "The service has API keys, and none of them was sent.",
    404: "There is no such study, or it belongs to another key.",
    409: "The study is not in a state that allows this.",
    413: "The body is larger than the service takes.",
    415: "The body is not JSON, YAML, a workbook or multipart.",
    422: "The input is faulty; `errors` lists every fault. Nothing was stored.",
    503: "The service cannot reach what it depends on. Try again.",
}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def problem(
    status: int, detail: str, errors: list[InputError] | None = None, headers: Mapping[str, str] | None = None
) -> Response:
    document = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=errors or [])
    # json.dumps escapes the broken characters that a faulty study may have put into a message.
    return Response(json.dumps(document.model_dump()), status, headers, MEDIA_TYPE)


def _respond(_request: Request, error: Exception) -> Response:
    if isinstance(error, InvalidStudyError):
        errors = [InputError(pointer=f.pointer, detail=f.message, code=f.code) for f in error.faults[:_MOST_ERRORS]]
        shown = f" The first {_MOST_ERRORS:,} are listed." if len(error.faults) > _MOST_ERRORS else ""
        return problem(422, f"The study has {counted(len(error.faults), 'fault')}.{shown}", errors)
    if isinstance(error, RequestValidationError):
        errors = [
            InputError(pointer="", detail=f"{' '.join(map(str, each['loc']))}: {each['msg']}", code="invalid")
            for each in error.errors()
        ]
        return problem(422, "; ".join(each.detail for each in errors), errors)
    if isinstance(error, HTTPException):
        return problem(error.status_code, error.detail, headers=error.headers)
    if isinstance(error, UnknownStudyError):
        return problem(404, "There is no study with this id.")
    if isinstance(error, KeyReusedError):
        return problem(422, f"This Idempotency-Key was used for a different study, {error}.")
    if isinstance(error, DATABASE_AWAY):
        log.warning("the database does not answer: %s", error)
        return problem(503, "The database does not answer.", headers={"Retry-After": "5"})
    return problem(500, "The service met an error that it did not expect; its log has the details.")


def answer_errors_as_problems(app: FastAPI) -> None:
    known = (InvalidStudyError, RequestValidationError, HTTPException, UnknownStudyError, KeyReusedError)
    for kind in (*known, *DATABASE_AWAY, Exception):
        app.add_exception_handler(kind, _respond)
