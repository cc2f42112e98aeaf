"""Settings, from GRIDWORTH_* environment variables."""

from pathlib import Path
from typing import Literal

from platformdirs import user_data_path
from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from gridworth_worker.limits import Amount, Limits

DATABASE_TIMEOUT_SECONDS = 20.0


def _default_database_url() -> str:
    return f"sqlite:///{user_data_path('gridworth') / 'gridworth.db'}"


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix="GRIDWORTH_", env_ignore_empty=True, hide_input_in_errors=True)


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
    compile_at_start: bool = True
    heartbeat_file: Path | None = None
