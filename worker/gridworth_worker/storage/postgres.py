"""Connections to PostgreSQL that give up on a frozen server, which neither answers nor hangs up."""

import math
import time
from collections.abc import Callable, Generator
from typing import Any

import psycopg
from psycopg.errors import ConnectionTimeout
from sqlalchemy import URL, Engine, create_engine, event

from gridworth_worker.storage.postgres_text import accept_any_text

# A network that drops packets closes no connection, so without these an idle one would seem sound for hours.
_OPTIONS = {"keepalives_idle": 10, "keepalives_interval": 5, "tcp_user_timeout": 30_000, "client_encoding": "UTF8"}
_LONGEST_CONNECT_SECONDS = 5
# So long after a timeout the server is not tried. Requests that queued meanwhile would each wait as long again.
_PAUSE_SECONDS = 1.0
# A live server ends a wait for a lock before it could be taken for a frozen one.
_LOCK_SHARE_OF_TIMEOUT = 0.8


class _SilenceError(psycopg.OperationalError):
    pass


def _until_silent(exchange: Generator[Any, Any, Any], seconds: float) -> Generator[Any, Any, Any]:
    """psycopg sends an exchange what its socket is ready for, or nothing several times a second.

    Only silence counts, so a large result may take any time over a slow link.
    """
    try:
        awaited, heard_at = next(exchange), time.monotonic()
        while True:
            if ready := (yield awaited):
                heard_at = time.monotonic()
            elif time.monotonic() - heard_at > seconds:
                raise _SilenceError(f"no answer within {seconds:g} seconds (GRIDWORTH_DATABASE_TIMEOUT_SECONDS)")
            awaited = exchange.send(ready)
    except StopIteration as end:
        return end.value


class _Connection(psycopg.Connection[Any]):
    timeout_seconds = math.inf
    on_timeout: Callable[[], None]

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        try:
            return super().wait(_until_silent(gen, self.timeout_seconds), *arguments, **options)
        except _SilenceError:
            self.on_timeout()
            self.close()
            raise


class _Connector:
    def __init__(self, stall_seconds: float, timeout_seconds: float) -> None:
        self._stall_seconds, self._timeout_seconds, self._paused_until = stall_seconds, timeout_seconds, 0.0

    def _pause(self) -> None:
        self._paused_until = time.monotonic() + _PAUSE_SECONDS

    def connect(self, _dialect: object, _record: object, arguments: Any, options: Any) -> _Connection:
        if time.monotonic() < self._paused_until:
            raise psycopg.OperationalError(
                "it gave no answer in time a moment ago (GRIDWORTH_DATABASE_TIMEOUT_SECONDS)"
            )
        try:
            connection = _Connection.connect(*arguments, **options)
        except ConnectionTimeout:
            self._pause()
            raise
        connection.timeout_seconds, connection.on_timeout = self._timeout_seconds, self._pause
        connection.execute(
            f"SET idle_in_transaction_session_timeout = {round(1000 * self._stall_seconds)};"
            f"SET lock_timeout = {round(1000 * _LOCK_SHARE_OF_TIMEOUT * self._timeout_seconds)}"
        )
        accept_any_text(connection)
        connection.commit()
        return connection


def postgres_engine(url: URL, stall_seconds: float, timeout_seconds: float) -> Engine:
    defaults = _OPTIONS | {"connect_timeout": math.ceil(min(timeout_seconds, _LONGEST_CONNECT_SECONDS))}
    options = {name: value for name, value in defaults.items() if name not in url.query}
    engine = create_engine(
        url, connect_args=options, pool_pre_ping=True, pool_timeout=timeout_seconds, hide_parameters=True
    )
    event.listen(engine, "do_connect", _Connector(stall_seconds, timeout_seconds).connect)
    return engine
