"""Without keys, any web page that a user opens could call the service. This turns such pages away.

A page on another origin says so in `Origin`. One that has pointed its own name at this machine says so in `Host`.
"""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from gridworth_api.http.problems import problem
from gridworth_api.settings import ApiSettings
from gridworth_core.messages.message import Message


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

    def _refusal(self, headers: Headers) -> Message | None:
        host, origin = headers.get("host", "localhost").lower(), headers.get("origin")
        name = _name(host)
        if not (is_loopback(name) or name in self._listed or (self._any_address and _address(name))):
            return Message.error(
                "foreign_host_name",
                "Without API keys this service answers only to its own host names. "
                "Set GRIDWORTH_API_KEYS, or GRIDWORTH_ALLOWED_HOSTS.",
            )
        source = host if origin is None else origin.lower().partition("://")[2]
        if source == host or _name(source) in self._listed:
            return None
        return Message.error(
            "foreign_web_page",
            "Without API keys this service takes no requests from other web pages. "
            "Set GRIDWORTH_API_KEYS, or GRIDWORTH_ALLOWED_HOSTS.",
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (cause := self._refusal(Headers(scope=scope))):
            await problem(Request(scope), 403, cause)(scope, receive, send)
        else:
            await self._app(scope, receive, send)
