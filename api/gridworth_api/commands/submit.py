"""`gridworth submit`."""

import time
import uuid
from pathlib import Path
from typing import Any

import httpx
from pydantic_core import from_json, to_json

from gridworth_api.commands.errors import BAD_INPUT, FAILED, CommandError, faults_in, tell
from gridworth_api.commands.outputs import Wishes, deliver, plan_outputs
from gridworth_api.commands.progress import progress_bar
from gridworth_api.commands.study_file import StudyFile, open_study
from gridworth_api.reports.forms import Output
from gridworth_core.studies.registry import KINDS

# How long a service that has answered before may then be away, as it is during an upgrade.
_PATIENCE_SECONDS = 300
_TRY_AGAIN = (429, 502, 503, 504)


class _Service:
    def __init__(self, url: str, key: str | None) -> None:
        if key and not (key.isascii() and key.isprintable()):
            raise CommandError("the API key should be plain ASCII")
        try:
            headers = {"Authorization": f"Bearer {key.strip()}"} if key else {}
            self._client = httpx.Client(base_url=url, headers=headers, timeout=httpx.Timeout(600, connect=10))
        except httpx.InvalidURL as error:
            raise CommandError(f"--url: {error}") from None
        if self._client.base_url.scheme not in ("http", "https"):
            raise CommandError("--url should be like http://127.0.0.1:8000")
        self.url, self._has_answered = str(self._client.base_url.copy_with(userinfo=b"")).rstrip("/"), False

    def ask(self, method: str, path: str, **options: Any) -> httpx.Response:
        """Raises for any refusal but that of a faulty study."""
        deadline, told = time.monotonic() + _PATIENCE_SECONDS, False
        while True:
            try:
                response, self._has_answered = self._client.request(method, path, **options), True
                if response.is_success or _problem(response).get("errors"):
                    return response
                cause = _problem(response).get("detail") or response.reason_phrase
                trouble = f"{self.url} answered {response.status_code}: {cause}"
                if response.status_code not in _TRY_AGAIN:
                    raise CommandError(trouble, BAD_INPUT if response.is_client_error else FAILED)
            except httpx.TransportError as error:
                trouble = f"{self.url} does not answer: {error}"
            if not self._has_answered or time.monotonic() > deadline:
                raise CommandError(trouble, FAILED)
            if not told:
                tell(f"{trouble.rstrip('.')}; trying again")
            told = True
            time.sleep(2)


def _problem(response: httpx.Response) -> dict[str, Any]:
    return dict(response.json()) if "problem+json" in response.headers.get("Content-Type", "") else {}


def _upload(service: _Service, file: StudyFile) -> str:
    """Returns the study's path on the service."""
    parts = [("study", (file.path.name, file.content))]
    parts += [(name, (Path(name).name, (file.path.parent / name).read_bytes())) for name in file.named]
    response = service.ask("POST", "/v1/studies", files=parts, headers={"Idempotency-Key": str(uuid.uuid4())})
    if errors := _problem(response).get("errors"):
        raise faults_in(file.path, ((error["detail"], error["pointer"]) for error in errors))
    if response.status_code != 202 or "Location" not in response.headers:
        raise CommandError(f"{service.url} does not seem to be a Gridworth service")
    return response.headers["Location"]


def _wait(service: _Service, path: str, kind: str) -> None:
    pause = 0.05
    with progress_bar(kind) as show:
        while (study := service.ask("GET", path).json())["finished_at"] is None:
            show(study["progress"])
            time.sleep(pause := min(1.5 * pause, 1))
    if study["status"] != "succeeded":
        raise CommandError(
            f"the study failed: {study['error']}" if study["error"] else "the study was cancelled", FAILED
        )


def submit_file(path: Path, url: str, key: str | None, wishes: Wishes) -> None:
    service, file = _Service(url, key), open_study(path)
    study = file.read.study
    outputs = plan_outputs(wishes, study.kind, file.inputs())
    at = _upload(service, file)
    tell(f"the study is {service.url}{at}; it goes on if you stop this command")
    _wait(service, at, study.kind)

    def fetch(output: Output) -> bytes:
        route = {"json": "result", "html": "report", "xlsx": "workbook", "csv": f"tables/{output.table}"}[output.form]
        return service.ask("GET", f"{at}/{route}", params={"language": output.language}).content

    sent = fetch(Output("json"))
    result = KINDS[study.kind].result_model.model_validate_json(sent)
    whole = to_json(from_json(sent), indent=2) + b"\n"  # laid out as `run` does, with any fields of a later release
    deliver(result, study.name, wishes, outputs, lambda output: whole if output.form == "json" else fetch(output))
