"""Who is calling."""

import hashlib
import hmac
import logging
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from gridworth_api.http.problems import ProblemError
from gridworth_core.messages.message import Message
from gridworth_worker.jobs.datasets import Datasets
from gridworth_worker.jobs.studies import Studies
from gridworth_worker.limits import SetupError

log = logging.getLogger(__name__)
_SAFE_KEY_LENGTH = 16
_bearer = HTTPBearer(auto_error=False, description="One of GRIDWORTH_API_KEYS. Not needed if the service has none.")


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


class Keys:
    def __init__(self, setting: str) -> None:
        self._owners: dict[bytes, str] = {}
        for number, entry in enumerate(setting.split(",") if setting else [], 1):
            name, _, key = (part.strip() for part in entry.partition(":"))
            if not name or not key or not key.isascii():
                raise SetupError(f"entry {number} of GRIDWORTH_API_KEYS should be name:key, the key in ASCII")
            if len(key) < _SAFE_KEY_LENGTH:
                log.warning("the key of %s is short enough to guess; use %d characters or more", name, _SAFE_KEY_LENGTH)
            if self._owners.setdefault(_digest(key), name) != name:
                raise SetupError(f"entry {number} of GRIDWORTH_API_KEYS repeats the key of another name")

    def __bool__(self) -> bool:
        return bool(self._owners)

    def names(self) -> set[str]:
        return set(self._owners.values())

    def owner(self, key: str) -> str | None:
        """Compares with every key, each in constant time."""
        offered = _digest(key)
        matches = [name for digest, name in self._owners.items() if hmac.compare_digest(digest, offered)]
        return matches[0] if matches else None


async def _own_studies(
    request: Request, credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> Studies:
    keys: Keys = request.app.state.keys
    owner = keys.owner(credentials.credentials if credentials else "") if keys else ""
    if owner is None:
        if credentials:
            cause = Message.error("api_key_unknown", "This API key is not known.")
        else:
            cause = Message.error("api_key_missing", "Send an API key as Authorization: Bearer KEY.")
        raise ProblemError(401, cause, {"WWW-Authenticate": "Bearer"})
    request.state.key_name, state = owner or None, request.app.state
    return Studies(state.database, owner, state.settings.max_queued_studies, state.webhooks.receivers_for(owner))


OwnStudies = Annotated[Studies, Depends(_own_studies)]


async def _own_datasets(request: Request, studies: OwnStudies) -> Datasets:
    return Datasets(studies.database, studies.owner, int(request.app.state.settings.max_datasets_mb * 2**20))


OwnDatasets = Annotated[Datasets, Depends(_own_datasets)]
