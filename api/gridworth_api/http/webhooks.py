"""Telling the operator's listed addresses that a study has ended, as Standard Webhooks describes."""

import base64
import binascii
import hashlib
import hmac
import json
import logging
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx

from gridworth_api.http.resources import StudyResource
from gridworth_api.http_client import client_for, is_untrusted
from gridworth_api.languages.translator import Translator
from gridworth_api.settings import ApiSettings, Webhook
from gridworth_worker.jobs.deliveries import Deliveries
from gridworth_worker.limits import SetupError
from gridworth_worker.logs import logging_about
from gridworth_worker.storage.database import Database, DatabaseUnavailableError
from gridworth_worker.storage.tables import StudyRow

log = logging.getLogger(__name__)
_POLL_SECONDS, _TIMEOUT_SECONDS, _SHORTEST_SECRET_BYTES = 0.5, 15, 24
_LONGEST_RETRY_AFTER_SECONDS = 86_400
# These speak of the receiver as a whole, not of one notice.
_BUSY = (httpx.codes.TOO_MANY_REQUESTS, httpx.codes.SERVICE_UNAVAILABLE)


def retry_after_seconds(header: str, now: datetime) -> float:
    """It holds seconds or a date. 0 if it is neither."""
    try:
        if header.isascii() and header.isdecimal():
            seconds = float(header)
        else:
            moment = parsedate_to_datetime(header)
            seconds = (moment.replace(tzinfo=moment.tzinfo or UTC) - now).total_seconds()
    except (ValueError, OverflowError):
        return 0.0
    return min(max(seconds, 0.0), _LONGEST_RETRY_AFTER_SECONDS)


class _Receiver:
    def __init__(self, number: int, hook: Webhook, database: Database, first_pause_seconds: float) -> None:
        try:
            self._secret = base64.b64decode(hook.secret.get_secret_value().removeprefix("whsec_"), validate=True)
        except (binascii.Error, ValueError):
            self._secret = b""
        if len(self._secret) < _SHORTEST_SECRET_BYTES:
            raise SetupError(f"the secret of webhook {number} should be whsec_ and 24 or more random bytes in base64")
        # The rest of the address may hold a token, and is never logged.
        self._url, self._label, self.key_name = str(hook.url), f"webhook {number} at {hook.url.host}", hook.key_name
        self.id = hashlib.sha256(f"{hook.key_name} {hook.url}".encode()).hexdigest()
        self._deliveries = Deliveries(database, self.id, first_pause_seconds)
        self._client, self._busy_until = client_for(httpx.URL(self._url), timeout=_TIMEOUT_SECONDS), 0.0

    def _post(self, study: StudyRow) -> httpx.Response:
        data = StudyResource.of(study, Translator("en")).model_dump(mode="json")
        body = json.dumps({"type": f"study.{study.status}", "timestamp": data["finished_at"], "data": data})
        message_id, moment = f"msg_{study.id}", str(int(time.time()))
        signature = hmac.digest(self._secret, f"{message_id}.{moment}.{body}".encode(), "sha256")
        headers = {
            "Content-Type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": moment,
            "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
        }
        # Redirects are not followed, since they lead to addresses that are not listed. The answer's body is not read.
        with self._client.stream("POST", self._url, content=body, headers=headers) as response:
            return response

    def _deliver(self, study: StudyRow) -> None:
        try:
            response = self._post(study)
            status, answer = response.status_code, f"answered {response.status_code}"
            asked_seconds = retry_after_seconds(response.headers.get("Retry-After", ""), datetime.now(UTC))
        except httpx.HTTPError as error:
            status, answer, asked_seconds = 0, f"gave {type(error).__name__}", 0.0
            if is_untrusted(error):
                answer = "has a certificate that is not trusted (name a private authority's file in SSL_CERT_FILE)"
        if status in _BUSY:
            self._busy_until = time.monotonic() + asked_seconds
        outcome = self._deliveries.settle(
            study, delivered=200 <= status < 300, final=status == httpx.codes.GONE, least_pause_seconds=asked_seconds
        )
        log.log(logging.INFO if outcome == "delivered" else logging.WARNING, "%s %s: %s", self._label, answer, outcome)

    def _take(self) -> StudyRow | None:
        return self._deliveries.take() if time.monotonic() >= self._busy_until else None

    def _serve(self, stopping: threading.Event) -> None:
        with self._client:
            while not stopping.wait(_POLL_SECONDS):
                try:
                    while not stopping.is_set() and (study := self._take()):
                        with logging_about(study_id=study.id):
                            self._deliver(study)
                except DatabaseUnavailableError:
                    continue  # the dispatcher reports it
                except Exception:  # this thread must outlive anything
                    log.exception("could not serve %s; trying again", self._label)

    @contextmanager
    def served(self) -> Iterator[None]:
        """By a thread of its own, so that a slow receiver holds up no other."""
        stopping = threading.Event()
        thread = threading.Thread(target=self._serve, args=(stopping,), name="webhook", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopping.set()
            thread.join(2)


class Webhooks:
    def __init__(self, settings: ApiSettings, database: Database, key_names: Collection[str]) -> None:
        self._receivers: list[_Receiver] = []
        for number, hook in enumerate(settings.webhooks, 1):
            receiver = _Receiver(number, hook, database, settings.webhook_retry_seconds)
            if hook.key_name is not None and hook.key_name not in key_names:
                raise SetupError(f"the key_name of webhook {number} is no name in GRIDWORTH_API_KEYS")
            if receiver.id in [other.id for other in self._receivers]:
                raise SetupError(f"webhook {number} is listed twice")
            self._receivers.append(receiver)

    def receivers_for(self, owner: str) -> list[str]:
        return [receiver.id for receiver in self._receivers if receiver.key_name in (None, owner)]

    @contextmanager
    def running(self) -> Iterator[None]:
        with ExitStack() as stack:
            for receiver in self._receivers:
                stack.enter_context(receiver.served())
            yield
