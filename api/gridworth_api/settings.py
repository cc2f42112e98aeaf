"""Settings of the API, on top of those that it shares with workers."""

import logging
import os
from difflib import get_close_matches
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, Field, HttpUrl, SecretStr, ValidationError
from pydantic_settings import SettingsError

from gridworth_api.limits import ReadingLimits
from gridworth_worker.limits import Amount, SetupError
from gridworth_worker.settings import Settings, WorkerSettings

log = logging.getLogger(__name__)
AnySettings = TypeVar("AnySettings", bound=Settings)


class Webhook(BaseModel):
    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    url: HttpUrl = Field(repr=False)
    secret: SecretStr
    key_name: str | None = None
    """It hears only of this name's studies."""


class ReadingSettings(Settings, ReadingLimits):
    pass


class ApiSettings(WorkerSettings, ReadingSettings):
    api_keys: SecretStr = SecretStr("")
    allow_anonymous: bool = False
    allowed_hosts: str = ""
    max_body_mb: Amount = 256.0
    max_datasets_mb: Amount = 2048.0
    max_queued_studies: int = Field(default=2000, ge=1)
    max_request_seconds: Amount = 300.0
    helpers: int = Field(default=3, ge=2, le=16)
    webhooks: list[Webhook] = Field(default=[])
    webhook_retry_seconds: float = Field(default=5.0, gt=0, le=3600)


def load(settings: type[AnySettings]) -> AnySettings:
    try:
        return settings()
    except SettingsError:
        raise SetupError('GRIDWORTH_WEBHOOKS should be JSON: [{"url": "https://...", "secret": "whsec_..."}]') from None
    except ValidationError as error:
        causes = [
            " ".join([f"GRIDWORTH_{str(name).upper()}", *map(str, within)]) + f": {each['msg'].lower()}"
            for each in error.errors()
            for name, *within in [each["loc"]]
        ]
        raise SetupError("; ".join(causes)) from None


def warn_of_unknown_variables() -> None:
    """A misspelt setting would otherwise do nothing, in silence."""
    known = [f"GRIDWORTH_{name.upper()}" for name in ApiSettings.model_fields]
    for name in map(str.upper, os.environ):
        if name.startswith("GRIDWORTH_") and name not in (*known, "GRIDWORTH_URL") and "_TEST_" not in name:
            (closest,) = get_close_matches(name, known, 1, 0)
            log.warning("%s is no setting of the service and is ignored; did you mean %s?", name, closest)
