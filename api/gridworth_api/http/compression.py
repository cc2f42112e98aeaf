"""gzip, for callers that take it.

Starlette's own ignores `gzip;q=0`, and in the releases that we allow it compresses on the event loop.
"""

import gzip
import re
from collections.abc import MutableMapping
from functools import partial
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Receive, Scope, Send

_LEAST_BYTES, _MOST_BYTES_ON_THE_LOOP = 1024, 32 * 1024
# Not a workbook, which is a zip already.
_COMPRESSIBLE = re.compile(r"text/|application/([\w.-]+\+)?(json|yaml|javascript)\b")
_CODING = re.compile(r"([\w*-]+)(?:\s*;\s*q=([01](?:\.[0-9]*)?))?")
_compress = partial(gzip.compress, compresslevel=5, mtime=0)


def accepts_gzip(accept_encoding: str) -> bool:
    entries = (_CODING.fullmatch(entry.strip()) for entry in accept_encoding.lower().split(","))
    weights = {entry[1].removeprefix("x-"): float(entry[2] or 1) for entry in entries if entry}
    weight = weights.get("gzip", weights.get("*", 0))
    return weight > 0 and weight >= weights.get("identity", 0)


def _may_compress(headers: Headers, body: MutableMapping[str, Any]) -> bool:
    """Not a static file, whose ranges and strong ETag count its own bytes."""
    return (
        len(body.get("body", b"")) >= _LEAST_BYTES
        and not body.get("more_body")
        and bool(_COMPRESSIBLE.match(headers.get("content-type", "")))
        and not any(name in headers for name in ("content-encoding", "accept-ranges"))
    )


class Compression:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        held: list[MutableMapping[str, Any]] = []

        async def send_compressed(event: MutableMapping[str, Any]) -> None:
            if event["type"] == "http.response.start":
                held.append(event)
                return
            if held:
                headers = MutableHeaders(scope=(start := held.pop()))
                if _may_compress(headers, event):
                    if "accept-encoding" not in headers.get("vary", "").lower():
                        headers.add_vary_header("Accept-Encoding")
                    if accepts_gzip(",".join(Headers(scope=scope).getlist("accept-encoding"))):
                        large = len(body := event["body"]) > _MOST_BYTES_ON_THE_LOOP
                        event["body"] = await run_in_threadpool(_compress, body) if large else _compress(body)
                        headers["Content-Encoding"], headers["Content-Length"] = "gzip", str(len(event["body"]))
                await send(start)
            await send(event)

        await self._app(scope, receive, send_compressed)
