"""Settings, from GRIDWORTH_* environment variables."""

from pathlib import Path
from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from gridworth_core.messages.message import Message, Word

Amount = Annotated[float, Field(gt=0, le=1e7)]
DATABASE_TIMEOUT_SECONDS = 20.0


class SetupError(Exception):
    """The service cannot start as it is set up. The message says what to change."""


def _default_database_url() -> str:
    return f"sqlite:///{user_data_path('gridworth') / 'gridworth.db'}"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="GRIDWORTH_", env_ignore_empty=True, hide_input_in_errors=True)

    def limit(self, name: str, unit: str = "") -> Message:
        """For messages, such as '256 MB (GRIDWORTH_MAX_BODY_MB)'. The unit is a symbol, or `seconds`."""
        value, variable = getattr(self, name), f"GRIDWORTH_{name.upper()}"
        if not unit:
            return Message.phrase("limit_of_setting", "{value:,.12g} ({variable})", value=value, variable=variable)
        return Message.phrase(
            "limit_of_setting_with_unit",
            "{value:,.12g} {unit} ({variable})",
            value=value,
            unit=Word("seconds") if unit == "seconds" else unit,
            variable=variable,
        )


class LogSettings(Settings):
    log_format: Literal["json", "text"] | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"


class WorkerSettings(LogSettings):
    database_url: str = Field(default_factory=_default_database_url, repr=False)
    database_timeout_seconds: float = Field(default=DATABASE_TIMEOUT_SECONDS, ge=0.5, le=86_400)
    broker_url: str | None = Field(default=None, repr=False)
    broker_queue: str = "gridworth"
    lease_seconds: float = Field(default=30.0, ge=0.5, le=86_400)
    max_attempts: int = Field(default=3, ge=1)
    max_chunk_seconds: Amount = 900.0
    max_memory_mb: Amount = 4096.0
    reconcile_seconds: float = Field(default=5.0, ge=0.1, le=3600)
    retention_days: float | None = Field(default=None, gt=0, le=36_500)
    heartbeat_file: Path | None = None
