"""ETags, and 304 for a caller whose copy is current.

A definition or a result never changes once it is stored. So a tag follows from the study's id, what is asked for and
the code that writes it, and nothing large is loaded to check one. Tags are weak, since gzip changes the bytes.
"""

import hashlib
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, Header, Request, Response

from gridworth_api.languages.choice import Language
from gridworth_core.version import source_fingerprint

_ETAG = {"ETag": {"description": "Send it back as `If-None-Match`.", "schema": {"type": "string"}}}


def tagged(answer: dict[str, Any] | None = None) -> dict[int | str, dict[str, Any]]:
    """For a route's description: its answer, and the 304 that may stand for it."""
    unchanged = {"description": "The copy that `If-None-Match` names is current.", "headers": _ETAG}
    return {200: {**(answer or {}), "headers": _ETAG}, 304: unchanged}


@cache
def _code_fingerprint() -> str:
    digest = hashlib.sha256(source_fingerprint().encode())
    for path in sorted(Path(__file__).parents[1].rglob("*")):
        if path.suffix in (".py", ".html", ".po"):
            digest.update(path.read_bytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class Tag:
    headers: dict[str, str]
    is_current: bool
    """Whether the caller has this very answer."""

    def not_modified(self) -> Response:
        return Response(status_code=304, headers=self.headers)


@dataclass(frozen=True)
class Tagger:
    code: str
    offered: frozenset[str]

    def tag(self, *identity: object, negotiated: Language | None = None) -> Tag:
        """`identity` is all that the answer depends on. `negotiated` is its language, if a header can choose that.

        Call it only once the study is known to be the caller's, and to have such an answer.
        """
        opaque = f'"{hashlib.sha256(ascii((self.code, identity, negotiated)).encode()).hexdigest()[:32]}"'
        vary = "Accept-Language, Accept-Encoding" if negotiated else "Accept-Encoding"
        # A cache must ask each time, since the study may be deleted or the key withdrawn.
        headers = {"ETag": f"W/{opaque}", "Cache-Control": "private, no-cache", "Vary": vary}
        return Tag(headers, bool(self.offered & {opaque, "*"}))


async def _tagger(
    request: Request,
    if_none_match: Annotated[str | None, Header(description="The `ETag` of a copy that you have.")] = None,
) -> Tagger:
    """`if_none_match` stands here to be described; it would hold only the first of several such headers."""
    offered = re.findall(r'"[^"]*"|\*', ",".join(request.headers.getlist("if-none-match")))
    return Tagger(_code_fingerprint(), frozenset(offered))


Tags = Annotated[Tagger, Depends(_tagger)]
