"""Migrations."""

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from gridworth_worker.limits import SetupError
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.schema import VERSION_TABLE, is_current, make_ready, migrate
from gridworth_worker.storage.tables import Base


def test_the_migrations_build_the_tables_that_the_models_describe(database_url):
    database = Database(database_url)
    assert not is_current(database)
    assert migrate(database) == migrate(database)
    assert is_current(database)
    with database.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, Base.metadata) == []


def test_sqlite_is_migrated_at_start_and_keeps_a_write_ahead_log(sqlite_url):
    database = Database(sqlite_url)
    make_ready(database)
    with database.reading() as session:
        assert session.scalar(text("PRAGMA journal_mode")) == "wal"
        assert session.scalar(text("SELECT count(*) FROM studies")) == 0


def test_a_database_of_a_later_release_is_left_alone(sqlite_url):
    database = Database(sqlite_url)
    migrate(database)
    with database.writing() as session:
        session.execute(text(f"UPDATE {VERSION_TABLE} SET version_num = '9999'"))
    with pytest.raises(SetupError, match="later release"):
        make_ready(database)


def test_a_password_is_never_shown():
    with pytest.raises(SetupError, match=r"^in GRIDWORTH_DATABASE_URL, write an @ of the password as %40$"):
        Database("postgres://planner:sec@ret@localhost/grid")
    assert "secret" not in Database("postgres://planner:secret@localhost/grid?password=secret").label
