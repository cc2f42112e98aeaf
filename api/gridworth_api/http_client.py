"""The client for what Gridworth itself sends: `gridworth submit` and webhooks."""

import ipaddress
import socket
import ssl
from contextlib import suppress
from typing import Any

import httpx

from gridworth_worker.limits import SetupError


def is_this_machine(host: str) -> bool:
    name = host.lower().removesuffix(".")
    with suppress(OSError, ValueError):
        name = socket.inet_ntoa(socket.inet_aton(name))  # short forms, such as 127.1
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        return name == "localhost" or name.endswith(".localhost")
    address = getattr(address, "ipv4_mapped", None) or address
    return address.is_loopback or address.is_unspecified


def _trusted_authorities() -> ssl.SSLContext:
    """httpx takes those of SSL_CERT_FILE, SSL_CERT_DIR or certifi. A company installs its own in the system's store."""
    try:
        context = httpx.create_ssl_context()
    except OSError as error:
        raise SetupError(f"SSL_CERT_FILE should name a file of PEM certificates: {error.strerror}") from None
    context.load_default_certs()
    return context


def client_for(url: httpx.URL, **options: Any) -> httpx.Client:
    """It uses the system's proxy, but never for this machine: the proxy would see the key, and call itself."""
    authorities = _trusted_authorities() if url.scheme == "https" else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    return httpx.Client(verify=authorities, trust_env=not is_this_machine(url.host), **options)


def is_untrusted(error: httpx.HTTPError) -> bool:
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLCertVerificationError):
        cause = cause.__cause__ or cause.__context__
    return cause is not None
