"""One log format for every process of the service: a JSON object on each line, or plain text for a terminal."""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

from gridworth_worker.settings import LogSettings

_about: ContextVar[tuple[tuple[str, object], ...]] = ContextVar("about", default=())


@contextmanager
def logging_about(**fields: object) -> Iterator[None]:
    """Every line logged meanwhile, by any library too, has these fields."""
    token = _about.set((*_about.get(), *fields.items()))
    try:
        yield
    finally:
        _about.reset(token)


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
            "exception": self.formatException(record.exc_info) if record.exc_info else None,
        }
        return json.dumps({name: value for name, value in (*line.items(), *_about.get()) if value is not None})


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        study = dict(_about.get()).get("study_id")
        return f"{self.formatTime(record)} {record.levelname} {f'study {study}: ' if study else ''}{record.message}"


def start_logging(settings: LogSettings) -> None:
    handler, form = logging.StreamHandler(), settings.log_format or ("text" if sys.stderr.isatty() else "json")
    handler.setFormatter(_Text() if form == "text" else _JsonLines())
    handler.setLevel(settings.log_level.upper())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.captureWarnings(True)
    for name in ("gridworth_api", "gridworth_worker"):
        logging.getLogger(name).setLevel(settings.log_level.upper())
