"""The SQL tables. A change here needs a migration."""

from datetime import UTC, datetime
from typing import Any, Literal

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    LargeBinary,
    MetaData,
    String,
    Text,
    TypeDecorator,
    UniqueConstraint,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ChunkStatus = Literal["waiting", "running", "done"]
UNFINISHED: tuple[Status, ...] = ("queued", "running")


class UtcTime(TypeDecorator[datetime]):
    """SQLite forgets time zones, and PostgreSQL answers in the session's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_N_name)s",
            "pk": "pk_%(table_name)s",
        }
    )
    type_annotation_map = {datetime: UtcTime, float: Double, str: Text, bytes: LargeBinary}  # noqa: RUF012


class StudyRow(Base):
    """Small, because it is polled and locked all the time."""

    __tablename__ = "studies"
    __table_args__ = (
        UniqueConstraint("owner", "idempotency_key"),
        Index(None, "owner", "created_at", "id"),
        Index(None, "status", "served_at"),
        Index(None, "finished_at"),
        Index(None, "owner", "served_at"),
        Index(
            "ix_studies_unfinished",
            "owner",
            "served_at",
            "created_at",
            sqlite_where=text("finished_at IS NULL"),
            postgresql_where=text("finished_at IS NULL"),
        ),
    )

    id: Mapped[str] = mapped_column(String(36), primary_key=True)
    owner: Mapped[str]
    """The name of the API key; empty without keys."""
    kind: Mapped[str]
    name: Mapped[str | None]
    status: Mapped[Status] = mapped_column(String(16))
    progress: Mapped[float] = mapped_column(default=0.0)
    error: Mapped[str | None]
    error_message: Mapped[dict[str, Any] | None] = mapped_column(JSON(none_as_null=True))
    """The record of `error`. Null too if a release without message codes failed the study."""
    created_at: Mapped[datetime]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    served_at: Mapped[datetime]
    """When a worker last took one of its chunks. Of an owner's studies, the longest unserved goes next."""
    idempotency_key: Mapped[str | None]
    definition_digest: Mapped[str]
    engine: Mapped[str | None]
    """Fingerprint of the code that made its partials."""
    round: Mapped[int] = mapped_column(default=0)
    progress_per_chunk: Mapped[float] = mapped_column(default=0.0)
    pace: Mapped[list[list[float]] | None] = mapped_column(JSON(none_as_null=True))
    """The time in seconds and the progress at which the last rounds began."""
    seconds_left: Mapped[float | None]
    estimate: Mapped[dict[str, Any] | None] = mapped_column(JSON(none_as_null=True))
    """A RunningEstimate."""
    parent_id: Mapped[str | None] = mapped_column(String(36), index=True)
    """The study of which it is a variant. No foreign key, since it outlives that one."""
    sweep_id: Mapped[str | None] = mapped_column(String(36), index=True)


class _OfStudy:
    study_id: Mapped[str] = mapped_column(ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True, sort_order=-1)


class DefinitionRow(_OfStudy, Base):
    __tablename__ = "definitions"

    body: Mapped[str]
    """Empty if it is stored in parts."""
    reading_warnings: Mapped[list[dict[str, Any] | str]] = mapped_column(JSON)
    """Records of messages, with the table that each is `about` if that is known; bare text if a release without
    message codes stored them."""


class PartRow(Base):
    """A stretch of text that one or more definitions of one owner hold."""

    __tablename__ = "parts"

    digest: Mapped[str] = mapped_column(String(64), primary_key=True)
    body: Mapped[bytes]
    """UTF-8, compressed with zlib."""


class DefinitionPartRow(_OfStudy, Base):
    __tablename__ = "definition_parts"

    position: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    digest: Mapped[str] = mapped_column(ForeignKey("parts.digest"), index=True)


class TallyRow(_OfStudy, Base):
    """The merged partials of an unfinished study's past rounds."""

    __tablename__ = "tallies"

    body: Mapped[bytes]


class ChunkRow(_OfStudy, Base):
    """A piece of the present round."""

    __tablename__ = "chunks"
    __table_args__ = (Index(None, "status", "lease_expires_at"),)

    position: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    task: Mapped[dict[str, Any] | None] = mapped_column(JSON(none_as_null=True))
    """Null for the step that merges a round and plans the next."""
    status: Mapped[ChunkStatus] = mapped_column(String(16), default="waiting")
    since: Mapped[datetime | None]
    """When it began to wait, or to run."""
    attempts: Mapped[int] = mapped_column(default=0)
    lease: Mapped[str | None]
    """New for each attempt; only its holder may commit."""
    lease_expires_at: Mapped[datetime | None]
    worker: Mapped[str | None]
    partial: Mapped[bytes | None] = mapped_column(deferred=True)


class ResultRow(_OfStudy, Base):
    __tablename__ = "results"

    body: Mapped[str]


class RankingRow(_OfStudy, Base):
    __tablename__ = "rankings"

    rank: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    asset_id: Mapped[str] = mapped_column(index=True)
    measure: Mapped[str]
    score: Mapped[float | None]
    std_error: Mapped[float | None]
    ci95_low: Mapped[float | None]
    ci95_high: Mapped[float | None]
    details: Mapped[dict[str, Any]] = mapped_column(JSON)


class DeliveryRow(_OfStudy, Base):
    """A webhook that has yet to hear of the study's end."""

    __tablename__ = "notices"

    receiver: Mapped[str] = mapped_column(String(64), primary_key=True)
    """A digest, since an address may hold a secret."""
    attempts: Mapped[int] = mapped_column(default=0)
    due_at: Mapped[datetime | None] = mapped_column(index=True)
    """Null until the study ends."""


class _Owned:
    id: Mapped[str] = mapped_column(String(36), primary_key=True, sort_order=-1)
    owner: Mapped[str]
    created_at: Mapped[datetime]


class DatasetRow(_Owned, Base):
    """It never changes."""

    __tablename__ = "datasets"
    __table_args__ = (Index(None, "owner", "created_at", "id"),)

    size_bytes: Mapped[int] = mapped_column(BigInteger)
    """Of its files as they were uploaded, which is what the quota counts."""
    description: Mapped[dict[str, Any]] = mapped_column(JSON)
    archive: Mapped[bytes] = mapped_column(deferred=True)
    """Its files, as a zip."""
    imported: Mapped[bytes | None] = mapped_column(deferred=True)
    """Another tool's network as it was imported: JSON, compressed with zlib."""


class SweepRow(_Owned, Base):
    __tablename__ = "sweeps"
    __table_args__ = (UniqueConstraint("owner", "idempotency_key"), Index(None, "owner", "created_at", "id"))

    parent_id: Mapped[str] = mapped_column(String(36))
    kind: Mapped[str]
    field: Mapped[str]
    values: Mapped[list[Any]] = mapped_column(JSON)
    study_ids: Mapped[list[str]] = mapped_column(JSON)
    """One for each value."""
    idempotency_key: Mapped[str | None]


class CountRow(Base):
    """How often something has happened, on any machine."""

    __tablename__ = "counts"

    event: Mapped[str] = mapped_column(String(32), primary_key=True)
    kind: Mapped[str] = mapped_column(String(64), primary_key=True)
    label: Mapped[str] = mapped_column(String(32), primary_key=True)
    shard: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    """So that workers seldom wait for the same row."""
    times: Mapped[int] = mapped_column(BigInteger)
    seconds: Mapped[float]
