"""Studies, their work in progress, results and rankings."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _table_of_study(name: str, *columns: sa.Column[Any], key: tuple[str, ...] = ()) -> None:
    op.create_table(
        name,
        sa.Column("study_id", sa.String(36), nullable=False),
        *columns,
        sa.PrimaryKeyConstraint("study_id", *key, name=f"pk_{name}"),
        sa.ForeignKeyConstraint(["study_id"], ["studies.id"], name=f"fk_{name}_study_id", ondelete="CASCADE"),
    )


def upgrade() -> None:
    time = sa.DateTime(timezone=True)
    op.create_table(
        "studies",
        sa.Column("id", sa.String(36), nullable=False),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("error", sa.Text),
        sa.Column("created_at", time, nullable=False),
        sa.Column("started_at", time),
        sa.Column("finished_at", time),
        sa.Column("served_at", time, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("definition_digest", sa.Text, nullable=False),
        sa.Column("engine", sa.Text),
        sa.Column("round", sa.Integer, nullable=False),
        sa.Column("progress_per_chunk", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_studies"),
        sa.UniqueConstraint("owner", "idempotency_key", name="uq_studies_owner_idempotency_key"),
    )
    op.create_index("ix_studies_owner_created_at_id", "studies", ["owner", "created_at", "id"])
    op.create_index("ix_studies_status_served_at", "studies", ["status", "served_at"])
    _table_of_study(
        "definitions",
        sa.Column("body", sa.Text, nullable=False),
        sa.Column("reading_warnings", sa.JSON, nullable=False),
    )
    _table_of_study("tallies", sa.Column("body", sa.LargeBinary, nullable=False))
    _table_of_study(
        "chunks",
        sa.Column("position", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("task", sa.JSON),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("lease", sa.Text),
        sa.Column("lease_expires_at", time),
        sa.Column("worker", sa.Text),
        sa.Column("partial", sa.LargeBinary),
        key=("position",),
    )
    op.create_index("ix_chunks_status_lease_expires_at", "chunks", ["status", "lease_expires_at"])
    _table_of_study("results", sa.Column("body", sa.Text, nullable=False))
    _table_of_study(
        "rankings",
        sa.Column("rank", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("asset_id", sa.Text, nullable=False),
        sa.Column("measure", sa.Text, nullable=False),
        *(sa.Column(name, sa.Double) for name in ("score", "std_error", "ci95_low", "ci95_high")),
        sa.Column("details", sa.JSON, nullable=False),
        key=("rank",),
    )
    op.create_index("ix_rankings_asset_id", "rankings", ["asset_id"])
