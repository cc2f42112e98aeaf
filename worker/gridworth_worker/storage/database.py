"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from sqlalchemy import URL, BigInteger, Connection, bindparam, create_engine, event, func, make_url, select, text
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session

from gridworth_worker.limits import SetupError
from gridworth_worker.settings import DATABASE_TIMEOUT_SECONDS, WorkerSettings

_NOW = select(func.clock_timestamp())
_LOCK = select(func.pg_advisory_xact_lock(bindparam("key", type_=BigInteger)))


class DatabaseUnavailableError(Exception):
    """The database cannot be used just now. That says nothing about a study, so it must not fail one."""


@contextmanager
def _detecting_unavailability() -> Iterator[None]:
    try:
        yield
    except PoolTimeoutError:
        raise DatabaseUnavailableError("every connection is busy") from None
    except DBAPIError as error:
        if isinstance(error, OperationalError | InterfaceError) or error.connection_invalidated:
            raise DatabaseUnavailableError(str(error.orig)) from None
        raise


def _parse(address: str) -> URL:
    advice = "GRIDWORTH_DATABASE_URL should be sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME"
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        raise SetupError(advice) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        if "@" in (url.host or ""):  # the rest of a password, which an error about the host would show
            raise SetupError("in GRIDWORTH_DATABASE_URL, write an @ of the password as %40")
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise SetupError(advice)
    return url


def _prepare_sqlite(connection: Any, _record: Any) -> None:
    connection.isolation_level = None  # transactions begin in _begin_sqlite
    connection.execute("PRAGMA journal_mode=WAL")
    connection.execute("PRAGMA foreign_keys=ON")


def _begin_sqlite(connection: Connection) -> None:
    # A writer takes the lock at once. Upgrading a read lock later would fail rather than wait.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")


class Database:
    def __init__(
        self, address: str, stall_seconds: float = 30.0, timeout_seconds: float = DATABASE_TIMEOUT_SECONDS
    ) -> None:
        """Both times are for PostgreSQL.

        A process that stalls for `stall_seconds` within a transaction loses it, and its locks. A server that is
        silent for `timeout_seconds` counts as unavailable.
        """
        url = _parse(address)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.label = url.set(query={}).render_as_string(hide_password=True)
        if self.is_sqlite:
            try:
                Path(url.database or "").parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise SetupError(f"cannot make the folder for {self.label}: {error.strerror}") from None
            self.engine = create_engine(url, connect_args={"timeout": 60}, hide_parameters=True)
            event.listen(self.engine, "connect", _prepare_sqlite)
            event.listen(self.engine, "begin", _begin_sqlite)
        else:
            from gridworth_worker.storage.postgres import postgres_engine  # noqa: PLC0415  (psycopg is slow to load)

            self.engine = postgres_engine(url, stall_seconds, timeout_seconds)
        self._writer = self.engine.execution_options(writes=True)
        # In PostgreSQL each statement has its own view of the data anyway. A transaction would cost two more round
        # trips, and its rollback would make psycopg forget its prepared statements.
        self._reader = self.engine if self.is_sqlite else self.engine.execution_options(isolation_level="AUTOCOMMIT")

    @classmethod
    def of(cls, settings: WorkerSettings) -> Self:
        return cls(settings.database_url, settings.lease_seconds, settings.database_timeout_seconds)

    @contextmanager
    def reading(self, *, streaming: bool = False) -> Iterator[Session]:
        """`streaming` is for `yield_per`, which needs a transaction."""
        engine = self.engine if streaming else self._reader
        with _detecting_unavailability(), Session(engine, expire_on_commit=False) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """Commits at the end, unless there was an exception."""
        with _detecting_unavailability(), Session(self._writer, expire_on_commit=False) as session, session.begin():
            yield session

    @contextmanager
    def writing_without_timeout(self) -> Iterator[Session]:
        """For a migration, which may rewrite large tables or wait for another."""
        with self.writing() as session:
            if not self.is_sqlite:
                connection = session.connection()
                driver: Any = connection.connection.dbapi_connection
                driver.timeout_seconds = math.inf
                connection.detach()  # so that the pool never lends it again
                session.execute(text("SET lock_timeout = 0"))
            yield session

    def free_connections(self) -> float:
        """How many more the server would take."""
        if self.is_sqlite:
            return math.inf
        query = text(
            "SELECT current_setting('max_connections')::int - current_setting('superuser_reserved_connections')::int"
            " - count(*) FROM pg_stat_activity WHERE datid IS NOT NULL"
        )
        with self.reading() as session:
            return int(session.execute(query).scalar_one())

    def now(self, session: Session) -> datetime:
        """The database's time, so that leases do not depend on the clocks of the workers' machines."""
        if self.is_sqlite:
            return datetime.now(UTC)
        moment: datetime = session.connection().execute(_NOW).scalar_one()
        return moment.astimezone(UTC)

    def take_lock(self, session: Session, name: str) -> None:
        """Until the transaction ends. SQLite has only one writer anyway."""
        if not self.is_sqlite:
            session.connection().execute(_LOCK, {"key": zlib.crc32(f"gridworth {name}".encode())})
