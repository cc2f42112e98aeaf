"""Errors as RFC 9457 problem documents."""

import json
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any, Literal, Self

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from gridworth_api.http.language import language_headers, language_of
from gridworth_api.http.resources import FaultKind, InputError, Problem
from gridworth_api.http.subprocesses import SubprocessLostError
from gridworth_api.languages.grouping import FaultGroup, group_faults
from gridworth_api.languages.translator import Translator
from gridworth_api.validation import record_of
from gridworth_core.inputs.faults import Fault
from gridworth_core.messages.message import Message
from gridworth_worker.jobs.datasets import UnknownDatasetError
from gridworth_worker.jobs.studies import KeyReusedError, QueueFullError, UnknownStudyError
from gridworth_worker.jobs.sweeps import UnknownSweepError
from gridworth_worker.storage.database import DatabaseUnavailableError

log = logging.getLogger(__name__)
MEDIA_TYPE = "application/problem+json"
Subject = Literal["study", "dataset", "sweep"]
_MOST_ERRORS = 10_000
_TRY_LATER = {"Retry-After": "5"}
_MEANINGS = {
    400: "The request cannot be parsed.",
    401: "The service has API keys, and none of them was sent.",
    403: "The service has no API keys, and the request comes from a foreign web page or host name.",
    404: "There is no such study, dataset or sweep, or it belongs to another key.",
    409: "The study is not in a state that allows this.",
    413: "The body is larger than the service takes, or takes too much time or memory to read; or the "
    "datasets would pass their quota.",
    415: "The body is not of a media type that this route takes.",
    422: "The input is faulty; `errors` lists every fault. Nothing was stored.",
    429: "The key has as many unfinished studies as it may. Try again after `Retry-After` seconds.",
    503: "The service cannot reach what it depends on. Try again.",
}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def problem(
    request: Request,
    status: int,
    detail: Message,
    headers: Mapping[str, str] | None = None,
    faults: Sequence[Fault] = (),
    groups: Sequence[FaultGroup] = (),
) -> Response:
    translator = Translator(language_of(request))
    message = record_of(detail, translator)
    document = Problem(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=message.text,
        message=message,
        errors=[InputError.of(fault, translator) for fault in faults],
        messages=[FaultKind.of_group(group, translator) for group in groups],
    )
    headers = {**(headers or {}), **language_headers(translator.language)}
    # json.dumps escapes the broken characters that a faulty study may have put into a message.
    return Response(json.dumps(document.model_dump()), status, headers, MEDIA_TYPE)


class ProblemError(Exception):
    """Ends a request with a problem document."""

    def __init__(
        self, status: int, detail: Message, headers: Mapping[str, str] | None = None, faults: Sequence[Fault] = ()
    ) -> None:
        super().__init__(status, detail, headers, faults, group_faults(faults))


class FaultyStudyError(Exception):
    """As many of a study's faults as are sent, the kinds of them all, and how many there are."""

    @classmethod
    def of(cls, faults: list[Fault], subject: Subject = "study") -> Self:
        return cls(faults[:_MOST_ERRORS], group_faults(faults)[:_MOST_ERRORS], len(faults), subject)


def _count_of_faults(count: int, listed: int, subject: Subject) -> Message:
    if subject == "dataset":
        return Message.error("dataset_has_faults", "The dataset has {count:fault|faults}.", count=count)
    if subject == "sweep":
        return Message.error("sweep_has_faults", "The sweep has {count:fault|faults}.", count=count)
    if count == listed:
        return Message.error("study_has_faults", "The study has {count:fault|faults}.", count=count)
    return Message.error(
        "study_has_more_faults_than_listed",
        "The study has {count:fault|faults}. The first {listed:,} are listed.",
        count=count,
        listed=listed,
    )


def _parameter_message(error: Mapping[str, Any]) -> Message:
    """In pydantic's words."""
    context = error.get("ctx", {})
    match error["type"]:
        case "enum" | "literal_error":
            others, _, last = context["expected"].rpartition(" or ")
            return Message.error(
                "parameter_not_a_choice", "Input should be {others} or {last}", others=others, last=last
            )
        case "string_pattern_mismatch":
            return Message.error(
                "parameter_pattern_mismatch", "String should match pattern '{pattern}'", pattern=context["pattern"]
            )
        case "int_parsing":
            return Message.error(
                "parameter_not_an_integer", "Input should be a valid integer, unable to parse string as an integer"
            )
        case "greater_than_equal":
            return Message.error(
                "parameter_too_small", "Input should be greater than or equal to {least}", least=context["ge"]
            )
        case "less_than_equal":
            return Message.error(
                "parameter_too_large", "Input should be less than or equal to {most}", most=context["le"]
            )
    return Message.error("parameter_invalid", "{cause}", cause=error["msg"])


def _routing_message(error: HTTPException) -> Message:
    """Of what the framework itself refuses."""
    if error.status_code == 404:
        return Message.error("route_not_found", "Not Found")
    if error.status_code == 405:
        return Message.error("route_method_not_allowed", "Method Not Allowed")
    return Message.error("request_refused", "{cause}", cause=error.detail)


def _respond(request: Request, error: Exception) -> Response:
    if isinstance(error, ProblemError):
        return problem(request, *error.args)
    if isinstance(error, FaultyStudyError):
        faults, groups, count, subject = error.args
        return problem(request, 422, _count_of_faults(count, len(faults), subject), faults=faults, groups=groups)
    if isinstance(error, RequestValidationError):
        faults = [Fault((), _parameter_message(each).at(" ".join(map(str, each["loc"])))) for each in error.errors()]
        detail = Message.error("request_parameters_invalid", "{faults:semicolons}", faults=[f.message for f in faults])
        return problem(request, 422, detail, faults=faults, groups=group_faults(faults))
    if isinstance(error, HTTPException):
        return problem(request, error.status_code, _routing_message(error), error.headers)
    if isinstance(error, UnknownStudyError):
        return problem(request, 404, Message.error("study_not_found", "There is no study with this id."))
    if isinstance(error, UnknownDatasetError):
        return problem(request, 404, Message.error("dataset_not_found", "There is no dataset with this id."))
    if isinstance(error, UnknownSweepError):
        return problem(request, 404, Message.error("sweep_not_found", "There is no sweep with this id."))
    if isinstance(error, KeyReusedError):
        detail = Message.error(
            "idempotency_key_reused", "This Idempotency-Key was used for a different study, {id}.", id=str(error)
        )
        return problem(request, 422, detail)
    if isinstance(error, QueueFullError):
        detail = Message.error(
            "queue_full",
            "Your queued and running studies have reached the limit of {limit}. Wait, or cancel some.",
            limit=request.app.state.settings.limit("max_queued_studies"),
        )
        return problem(request, 429, detail, _TRY_LATER)
    if isinstance(error, SubprocessLostError):
        log.error("the subprocess of a request crashed or was killed")
        detail = Message.error("request_process_lost", "The process that worked on this request was lost.")
        return problem(request, 503, detail, _TRY_LATER)
    log.warning("the database does not answer: %s", error)
    return problem(request, 503, Message.error("database_unavailable", "The database does not answer."), _TRY_LATER)


def answer_errors_as_problems(app: FastAPI) -> None:
    callers = (
        ProblemError,
        FaultyStudyError,
        RequestValidationError,
        HTTPException,
        UnknownStudyError,
        UnknownDatasetError,
        UnknownSweepError,
        KeyReusedError,
        QueueFullError,
    )
    for kind in (*callers, SubprocessLostError, DatabaseUnavailableError):
        app.add_exception_handler(kind, _respond)
