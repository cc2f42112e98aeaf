"""Alembic revisions of the database schema. A released revision is never edited."""
