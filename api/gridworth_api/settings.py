"""Settings of the API, on top of those that it shares with workers."""

from typing import TypeVar

from pydantic import Field, SecretStr, ValidationError

from gridworth_api.limits import ReadingLimits
from gridworth_worker.settings import Settings, SetupError, WorkerSettings

AnySettings = TypeVar("AnySettings", bound=Settings)


class ApiSettings(WorkerSettings, ReadingLimits):
    api_keys: SecretStr = SecretStr("")
    allow_anonymous: bool = False
    max_body_mb: float = Field(default=256.0, gt=0, allow_inf_nan=False)


def load(settings: type[AnySettings]) -> AnySettings:
    try:
        return settings()
    except ValidationError as error:
        causes = [f"GRIDWORTH_{str(each['loc'][0]).upper()}: {each['msg'].lower()}" for each in error.errors()]
        raise SetupError("; ".join(causes)) from None
