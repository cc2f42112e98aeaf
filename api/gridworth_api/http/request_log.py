"""An id, a line in the log and a count for each request."""

import logging
import re
import time
import uuid
from collections.abc import MutableMapping
from http import HTTPMethod
from typing import Any

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from gridworth_api.http.metrics import Metrics
from gridworth_api.http.problems import problem
from gridworth_core.messages.message import Message
from gridworth_worker.logs import logging_about

log = logging.getLogger(__name__)
_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)
_STUDY = re.compile(r"/v1/studies/([0-9a-f-]{36})")
# These are called every few seconds, so they are logged at the level debug unless they fail.
_PROBES = ("/healthz", "/readyz", "/metrics")


class RequestLog:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        offered, study = Headers(scope=scope).get("x-request-id", ""), _STUDY.match(scope["path"])
        request_id, began, status = offered if _ID.fullmatch(offered) else uuid.uuid4().hex, time.monotonic(), 0

        async def send_with_id(event: MutableMapping[str, Any]) -> None:
            nonlocal status
            if event["type"] == "http.response.start":
                status, MutableHeaders(scope=event)["X-Request-Id"] = event["status"], request_id
            await send(event)

        with logging_about(request_id=request_id, study_id=study and study[1]):
            try:
                await self._app(scope, receive, send_with_id)
            except Exception:
                log.exception("the request failed")
                if not status:
                    detail = Message.error(
                        "service_error",
                        "The service met an error that it did not expect; its log has it under {request_id}.",
                        request_id=request_id,
                    )
                    await problem(Request(scope), 500, detail)(scope, receive, send_with_id)
            self._record(scope, status, time.monotonic() - began)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route stands for the path, since a caller may have put anything there, a key included.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        self._metrics.requests.labels(method, route, status).observe(seconds)
        known = {name: value for name in ("study_id", "key_name") if (value := scope.get("state", {}).get(name))}
        with logging_about(**known, method=method, route=route, status=status, seconds=round(seconds, 4)):
            log.log(
                logging.DEBUG if route in _PROBES and status == 200 else logging.INFO, "%s %s %d", method, route, status
            )
