"""Errors as RFC 9457 problem documents."""

import json
import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, Self

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from gridworth_api.http.helpers import HelperLostError
from gridworth_api.http.resources import InputError, Problem
from gridworth_core.inputs.faults import Fault
from gridworth_core.phrases import counted
from gridworth_worker.jobs.studies import KeyReusedError, QueueFullError, UnknownStudyError
from gridworth_worker.storage.database import DatabaseAwayError

log = logging.getLogger(__name__)
MEDIA_TYPE = "application/problem+json"
_MOST_ERRORS = 10_000
_TRY_LATER = {"Retry-After": "5"}
_MEANINGS = {
    400: "The request cannot be parsed.",
    401: "The service has API keys, and none of them was sent.",
    403: "The service has no API keys, and the request comes from a foreign web page or host name.",
    404: "There is no such study, or it belongs to another key.",
    409: "The study is not in a state that allows this.",
    413: "The body is larger than the service takes, or takes too much time or memory to read.",
    415: "The body is not JSON, YAML, a workbook or multipart.",
    422: "The input is faulty; `errors` lists every fault. Nothing was stored.",
    429: "The key has as many unfinished studies as it may. Try again after `Retry-After` seconds.",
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


class FaultyStudyError(Exception):
    """As many of a study's faults as are sent, and how many there are."""

    @classmethod
    def of(cls, faults: list[Fault]) -> Self:
        return cls(faults[:_MOST_ERRORS], len(faults))


def _respond(request: Request, error: Exception) -> Response:
    if isinstance(error, FaultyStudyError):
        faults, count = error.args
        errors = [InputError(pointer=fault.pointer, detail=fault.message, code=fault.code) for fault in faults]
        shown = f" The first {len(faults):,} are listed." if count > len(faults) else ""
        return problem(422, f"The study has {counted(count, 'fault')}.{shown}", errors)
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
    if isinstance(error, QueueFullError):
        limit = request.app.state.settings.limit("max_queued_studies")
        detail = f"Your queued and running studies have reached the limit of {limit}. Wait, or cancel some."
        return problem(429, detail, headers=_TRY_LATER)
    if isinstance(error, HelperLostError):
        log.error("a helper process crashed or was killed")
        return problem(503, "The process that worked on this request was lost.", headers=_TRY_LATER)
    log.warning("the database does not answer: %s", error)
    return problem(503, "The database does not answer.", headers=_TRY_LATER)


def answer_errors_as_problems(app: FastAPI) -> None:
    callers = (
        FaultyStudyError,
        RequestValidationError,
        HTTPException,
        UnknownStudyError,
        KeyReusedError,
        QueueFullError,
    )
    for kind in (*callers, HelperLostError, DatabaseAwayError):
        app.add_exception_handler(kind, _respond)
