"""A rediss:// broker must prove who it is. Left to itself, kombu checks nothing."""

from pathlib import Path
from urllib.parse import parse_qsl, urlencode

from gridworth_worker.limits import SetupError

_REQUIREMENTS = ("required", "optional", "none")
_ADVICE = (
    "To trust a private authority, add ?ssl_ca_certs=/path/to/authority.pem to GRIDWORTH_BROKER_URL. If the "
    "certificate is for another host name, use that name or add ssl_check_hostname=false. To check nothing, add "
    "?ssl_cert_reqs=none"
)


def with_certificate_check(url: str) -> str:
    """Of the authority and the host name, unless the address says otherwise."""
    if not url.startswith("rediss://"):
        return url
    address, _, query = url.partition("?")
    options = dict(parse_qsl(query))
    requirement = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if requirement not in _REQUIREMENTS:
        raise SetupError("in GRIDWORTH_BROKER_URL, ssl_cert_reqs should be required or none")
    for name in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
        if name in options and not Path(options[name]).is_file():
            raise SetupError(f"in GRIDWORTH_BROKER_URL, {name} names {options[name]}, which is no file")
    options["ssl_cert_reqs"] = requirement
    options.setdefault("ssl_check_hostname", "false" if requirement == "none" else "true")
    return f"{address}?{urlencode(options)}"


def is_untrusted(failure: object) -> bool:
    """redis and kombu keep only the text of the first error."""
    return "CERTIFICATE_VERIFY_FAILED" in str(failure)


def explained(failure: object) -> str:
    return f"{str(failure).strip().rstrip('.')}. {_ADVICE}" if is_untrusted(failure) else str(failure)
