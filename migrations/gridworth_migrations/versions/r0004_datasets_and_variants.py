"""Datasets, variants, sweeps, definitions in shared parts, and the indexes by which workers are shared by name."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def _owned(table: str, *columns: sa.schema.SchemaItem) -> None:
    op.create_table(
        table,
        sa.Column("id", sa.String(36), nullable=False),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        *columns,
        sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
    )
    op.create_index(f"ix_{table}_owner_created_at_id", table, ["owner", "created_at", "id"])


def upgrade() -> None:
    op.add_column("studies", sa.Column("parent_id", sa.String(36)))
    op.add_column("studies", sa.Column("sweep_id", sa.String(36)))
    op.create_index("ix_studies_parent_id", "studies", ["parent_id"])
    op.create_index("ix_studies_sweep_id", "studies", ["sweep_id"])
    op.create_index("ix_studies_owner_served_at", "studies", ["owner", "served_at"])
    unfinished = sa.text("finished_at IS NULL")
    op.create_index(
        "ix_studies_unfinished",
        "studies",
        ["owner", "served_at", "created_at"],
        sqlite_where=unfinished,
        postgresql_where=unfinished,
    )
    op.create_table(
        "parts",
        sa.Column("digest", sa.String(64), nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("digest", name="pk_parts"),
    )
    op.create_table(
        "definition_parts",
        sa.Column("study_id", sa.String(36), nullable=False),
        sa.Column("position", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("digest", sa.String(64), nullable=False),
        sa.PrimaryKeyConstraint("study_id", "position", name="pk_definition_parts"),
        sa.ForeignKeyConstraint(["study_id"], ["studies.id"], name="fk_definition_parts_study_id", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["digest"], ["parts.digest"], name="fk_definition_parts_digest"),
    )
    op.create_index("ix_definition_parts_digest", "definition_parts", ["digest"])
    _owned(
        "datasets",
        sa.Column("size_bytes", sa.BigInteger, nullable=False),
        sa.Column("description", sa.JSON, nullable=False),
        sa.Column("archive", sa.LargeBinary, nullable=False),
        sa.Column("imported", sa.LargeBinary),
    )
    _owned(
        "sweeps",
        sa.Column("parent_id", sa.String(36), nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("field", sa.Text, nullable=False),
        sa.Column("values", sa.JSON, nullable=False),
        sa.Column("study_ids", sa.JSON, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        sa.UniqueConstraint("owner", "idempotency_key", name="uq_sweeps_owner_idempotency_key"),
    )
