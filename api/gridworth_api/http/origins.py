"""Without keys, any web page that a user opens could call the service. This turns such pages away.

A page on another origin says so in `Origin`. One that has pointed its own name at this machine says so in `Host`.
"""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from gridworth_api.http.problems import problem
from gridworth_api.settings import ApiSettings


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    return address.is_loopback if (address := _address(host)) else host == "localhost"


def _name(authority: str) -> str:
    try:
        return "" if "@" in authority else urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        return ""


class OwnOriginOnly:
    def __init__(self, app: ASGIApp, settings: ApiSettings) -> None:
        self._app, self._any_address = app, settings.allow_anonymous
        self._listed = {_name(host.strip().rpartition("://")[2]) for host in settings.allowed_hosts.split(",")} - {""}

    def _refusal(self, headers: Headers) -> str | None:
        host, origin = headers.get("host", "localhost").lower(), headers.get("origin")
        name = _name(host)
        if not (is_loopback(name) or name in self._listed or (self._any_address and _address(name))):
            return "answers only to its own host names"
        source = host if origin is None else origin.lower().partition("://")[2]
        return None if source == host or _name(source) in self._listed else "takes no requests from other web pages"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (cause := self._refusal(Headers(scope=scope))):
            detail = f"Without API keys this service {cause}. Set GRIDWORTH_API_KEYS, or GRIDWORTH_ALLOWED_HOSTS."
            await problem(403, detail)(scope, receive, send)
        else:
            await self._app(scope, receive, send)
