"""Time left and running estimates, webhooks' notices, and counts for metrics."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    time = sa.DateTime(timezone=True)
    op.add_column("studies", sa.Column("pace", sa.JSON))
    op.add_column("studies", sa.Column("seconds_left", sa.Double))
    op.add_column("studies", sa.Column("estimate", sa.JSON))
    op.create_index("ix_studies_finished_at", "studies", ["finished_at"])
    op.add_column("chunks", sa.Column("since", time))
    op.create_table(
        "notices",
        sa.Column("study_id", sa.String(36), nullable=False),
        sa.Column("receiver", sa.String(64), nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("due_at", time),
        sa.PrimaryKeyConstraint("study_id", "receiver", name="pk_notices"),
        sa.ForeignKeyConstraint(["study_id"], ["studies.id"], name="fk_notices_study_id", ondelete="CASCADE"),
    )
    op.create_index("ix_notices_due_at", "notices", ["due_at"])
    op.create_table(
        "counts",
        sa.Column("event", sa.String(32), nullable=False),
        sa.Column("kind", sa.String(64), nullable=False),
        sa.Column("label", sa.String(32), nullable=False),
        sa.Column("shard", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("times", sa.BigInteger, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
        sa.PrimaryKeyConstraint("event", "kind", "label", "shard", name="pk_counts"),
    )
