"""`gridworth submit`."""

import time
import uuid
from pathlib import Path
from typing import Any

import httpx
from pydantic_core import from_json, to_json

from gridworth_api.commands.errors import BAD_INPUT, FAILED, CommandError, FaultyFileError, print_error
from gridworth_api.commands.outputs import OutputOptions, deliver, plan_outputs
from gridworth_api.commands.progress import progress_bar
from gridworth_api.commands.study_file import StudyFiles, open_to_submit
from gridworth_api.http_client import client_for, is_untrusted
from gridworth_api.languages.choice import Language
from gridworth_api.languages.grouping import FaultGroup, group_faults
from gridworth_api.languages.translator import Translator
from gridworth_api.reports.forms import Output
from gridworth_core.inputs.faults import Fault
from gridworth_core.messages.message import Message
from gridworth_core.studies.registry import KINDS

# How long a service that has answered before may then be away, as it is during an upgrade.
_RETRY_SECONDS = 300
_TRY_AGAIN = (429, 502, 503, 504)


class _Service:
    def __init__(self, url: str, key: str | None, language: Language) -> None:
        if key and not (key.isascii() and key.isprintable()):
            raise CommandError(Message.error("api_key_not_ascii", "the API key should be plain ASCII"))
        try:
            headers = {"Accept-Language": language, **({"Authorization": f"Bearer {key.strip()}"} if key else {})}
            self._client = client_for(
                httpx.URL(url), base_url=url, headers=headers, timeout=httpx.Timeout(600, connect=10)
            )
        except httpx.InvalidURL as error:
            raise CommandError(Message.error("url_invalid", "--url: {cause}", cause=str(error))) from None
        if self._client.base_url.scheme not in ("http", "https"):
            raise CommandError(Message.error("url_not_http", "--url should be like http://127.0.0.1:8000"))
        self.url, self._has_answered = str(self._client.base_url.copy_with(userinfo=b"")).rstrip("/"), False
        self._translator = Translator(language)

    def tell(self, message: Message) -> None:
        print_error(self._translator.text(message))

    def _refusal(self, status: int, cause: str) -> Message:
        return Message.error(
            "service_refused", "{url} answered {status}: {cause}", url=self.url, status=status, cause=cause
        )

    def _distrust(self, error: httpx.HTTPError) -> Message:
        return Message.error(
            "service_certificate_untrusted",
            "the certificate of {url} is not trusted: {cause}. To trust a private authority, install its certificate "
            "on this machine, or name its PEM file in SSL_CERT_FILE",
            url=self.url,
            cause=str(error),
        )

    def request(self, method: str, path: str, **arguments: Any) -> httpx.Response:
        """Raises for any refusal but that of a faulty study."""
        deadline, told = time.monotonic() + _RETRY_SECONDS, False
        while True:
            try:
                response, self._has_answered = self._client.request(method, path, **arguments), True
                if response.is_success or _problem(response).get("errors"):
                    return response
                cause = _problem(response).get("detail") or response.reason_phrase
                if response.status_code not in _TRY_AGAIN:
                    status = BAD_INPUT if response.is_client_error else FAILED
                    raise CommandError(self._refusal(response.status_code, cause), status)
                failure = self._refusal(response.status_code, cause.rstrip("."))
            except httpx.TransportError as error:
                if is_untrusted(error):
                    raise CommandError(self._distrust(error), FAILED) from None
                failure = Message.error(
                    "service_unreachable", "{url} does not answer: {cause}", url=self.url, cause=str(error).rstrip(".")
                )
            if not self._has_answered or time.monotonic() > deadline:
                raise CommandError(failure, FAILED)
            if not told:
                self.tell(Message.phrase("trying_again", "{failure}; trying again", failure=failure))
            told = True
            time.sleep(2)


def _problem(response: httpx.Response) -> dict[str, Any]:
    return dict(response.json()) if "problem+json" in response.headers.get("Content-Type", "") else {}


def _fault(error: dict[str, Any]) -> Fault:
    steps = (step.replace("~1", "/").replace("~0", "~") for step in error["pointer"].split("/")[1:])
    location = tuple(int(step) if step.isdecimal() else step for step in steps)
    return Fault(location, Message.of(error.get("message", error["detail"])), error["code"])


def _fault_groups(problem: dict[str, Any]) -> list[FaultGroup]:
    if "messages" not in problem:  # from a release without message codes
        return group_faults(map(_fault, problem["errors"]))
    return [FaultGroup(kind["count"], list(map(_fault, kind["first"]))) for kind in problem["messages"]]


def _upload(service: _Service, file: StudyFiles) -> str:
    """Returns the study's path on the service."""
    parts = [("study", (file.path.name, file.content))]
    parts += [(name, (Path(name).name, (file.path.parent / name).read_bytes())) for name in file.named]
    response = service.request("POST", "/v1/studies", files=parts, headers={"Idempotency-Key": str(uuid.uuid4())})
    if (problem := _problem(response)).get("errors"):
        raise FaultyFileError(file.path, _fault_groups(problem))
    if response.status_code != 202 or "Location" not in response.headers:
        raise CommandError(
            Message.error("service_not_gridworth", "{url} does not seem to be a Gridworth service", url=service.url)
        )
    return response.headers["Location"]


def _wait(service: _Service, path: str, kind: str) -> str | None:
    """Returns the study's name."""
    pause = 0.05
    with progress_bar(kind) as show:
        while (study := service.request("GET", path).json())["finished_at"] is None:
            show(study["progress"])
            time.sleep(pause := min(1.5 * pause, 1))
    if study["error"]:
        raise CommandError(
            Message.error("submitted_study_failed", "the study failed: {reason}", reason=study["error"]), FAILED
        )
    if study["status"] != "succeeded":
        raise CommandError(Message.error("submitted_study_cancelled", "the study was cancelled"), FAILED)
    name: str | None = study["name"]
    return name


def submit_file(path: Path, url: str, key: str | None, options: OutputOptions) -> None:
    service, (file, kind) = _Service(url, key, options.language), open_to_submit(path)
    outputs = plan_outputs(options, kind, file.inputs())
    at = _upload(service, file)
    service.tell(
        Message.phrase(
            "study_submitted", "the study is {url}; it goes on if you stop this command", url=service.url + at
        )
    )
    name = _wait(service, at, kind)

    def fetch(output: Output) -> bytes:
        route = {"json": "result", "html": "report", "xlsx": "workbook", "csv": f"tables/{output.table}"}[output.form]
        return service.request("GET", f"{at}/{route}", params={"language": output.language}).content

    sent = fetch(Output("json"))
    result = KINDS[kind].result_model.model_validate_json(sent)
    whole = to_json(from_json(sent), indent=2) + b"\n"  # laid out as `run` does, with any fields of a later release
    deliver(result, name, options, outputs, lambda output: whole if output.form == "json" else fetch(output))
