"""Bring a database to the schema of this release."""

import logging
from functools import cache
from importlib.resources import files

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from gridworth_worker.limits import SetupError
from gridworth_worker.storage.database import Database

log = logging.getLogger(__name__)
VERSION_TABLE = "gridworth_version"


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection, "version_table": VERSION_TABLE})
    config.set_main_option("script_location", str(files("gridworth_migrations")).replace("%", "%%"))
    return config


@cache
def _revisions() -> list[str]:
    """Newest first."""
    return [script.revision for script in ScriptDirectory.from_config(alembic_config()).walk_revisions()]


def _revision(connection: Connection) -> str | None:
    revision = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE}).get_current_revision()
    if revision is not None and revision not in _revisions():
        raise SetupError(f"the database has schema {revision}, from a later release of Gridworth; upgrade this one")
    return revision


def is_current(database: Database) -> bool:
    with database.reading() as session:
        return _revision(session.connection()) == _revisions()[0]


def migrate(database: Database) -> str:
    """Upgrade in one transaction, one process at a time; return the revision reached."""
    with database.writing_without_timeout() as session:
        database.take_lock(session, "migration")
        if _revision(session.connection()) is None:
            log.info("%s is empty, so it is set up as a new database", database.label)
        command.upgrade(alembic_config(session.connection()), "head")
    return _revisions()[0]


def make_ready(database: Database) -> None:
    """SQLite and an empty PostgreSQL migrate by themselves; upgrading a shared database is the operator's call."""
    with database.reading() as session:
        revision = _revision(session.connection())
    if revision == _revisions()[0]:
        return
    if revision is not None and not database.is_sqlite:
        raise SetupError(f"{database.label} has the older schema {revision}; back it up, then run `gridworth migrate`")
    migrate(database)
