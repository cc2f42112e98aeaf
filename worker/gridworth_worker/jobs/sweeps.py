"""Sweeps: a variant of one study for each value of one field, queued together and followed as one."""

import json
import uuid
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from sqlalchemy import select
from sqlalchemy.exc import IntegrityError

from gridworth_worker.jobs.definitions import NewDefinitions
from gridworth_worker.jobs.owned import PageEnd, find_own, newest_own
from gridworth_worker.jobs.studies import KeyReusedError, Studies, Submission, UnknownStudyError
from gridworth_worker.storage.tables import UNFINISHED, Status, StudyRow, SweepRow


class UnknownSweepError(LookupError):
    """There is no such sweep, or it is someone else's."""


@dataclass(frozen=True)
class Sweep:
    row: SweepRow
    studies: list[StudyRow | None]
    """For each value; None once that study has been deleted."""

    @classmethod
    def of(cls, row: SweepRow, studies: Sequence[StudyRow]) -> Self:
        return cls(row, list(map({study.id: study for study in studies}.get, row.study_ids)))

    def status(self) -> Status:
        found = {study.status for study in self.studies if study}
        if not found.isdisjoint(UNFINISHED):
            return "queued" if found == {"queued"} else "running"
        return "failed" if "failed" in found else "succeeded" if found == {"succeeded"} else "cancelled"


class Sweeps:
    """The sweeps of the owner of these studies."""

    def __init__(self, studies: Studies) -> None:
        self.studies, self._database, self._owner = studies, studies.database, studies.owner

    def submit(
        self, field: str, values: list[Any], variants: Sequence[Submission], idempotency_key: str | None = None
    ) -> Sweep:
        """All of them or none. With a key that was seen before, return the sweep stored then."""
        definitions = NewDefinitions(self._database, self._owner, [variant.parts for variant in variants])
        row = SweepRow(
            id=str(uuid.uuid4()),
            owner=self._owner,
            parent_id=variants[0].parent_id,
            kind=variants[0].kind,
            field=field,
            values=values,
            study_ids=[],
            idempotency_key=idempotency_key,
        )
        digests = [variant.digest() for variant in variants]
        try:
            with self._database.writing() as session:
                row.created_at = self._database.now(session)
                session.add(row)
                session.flush()
                rows = [
                    self.studies.add_row(session, variant, digest, sweep_id=row.id)
                    for variant, digest in zip(variants, digests, strict=True)
                ]
                row.study_ids = [study.id for study in rows]
                self.studies.queue(session, definitions, list(zip(rows, variants, strict=True)))
        except IntegrityError:
            with self._database.reading() as session:
                query = select(SweepRow).filter_by(owner=self._owner, idempotency_key=idempotency_key)
                earlier = session.scalar(query) if idempotency_key else None
            if earlier is None:
                raise
            asked = (variants[0].parent_id, field, json.dumps(values))
            if (earlier.parent_id, earlier.field, json.dumps(earlier.values)) != asked:
                raise KeyReusedError(earlier.id) from None
            return self._with_studies([earlier])[0]
        return Sweep(row, list(rows))

    def _with_studies(self, rows: Sequence[SweepRow]) -> list[Sweep]:
        with self._database.reading() as session:
            query = select(StudyRow).where(StudyRow.sweep_id.in_([row.id for row in rows]))
            studies = defaultdict[str | None, list[StudyRow]](list)
            for study in session.scalars(query):
                studies[study.sweep_id].append(study)
        return [Sweep.of(row, studies[row.id]) for row in rows]

    def get(self, sweep_id: str) -> Sweep:
        with self._database.reading() as session:
            row = find_own(session, SweepRow, self._owner, sweep_id)
        if row is None:
            raise UnknownSweepError(sweep_id)
        return self._with_studies([row])[0]

    def newest(self, limit: int, before: PageEnd | None = None, parent_id: str | None = None) -> list[Sweep]:
        return self._with_studies(newest_own(self._database, SweepRow, self._owner, limit, before, parent_id=parent_id))

    def cancel(self, sweep_id: str) -> Sweep:
        """Its finished studies are left as they are."""
        for study_id in self.get(sweep_id).row.study_ids:
            with suppress(UnknownStudyError):
                self.studies.cancel(study_id)
        return self.get(sweep_id)

    def delete(self, sweep_id: str) -> None:
        """The sweep goes with the last of its studies."""
        for study_id in self.get(sweep_id).row.study_ids:
            with suppress(UnknownStudyError):
                self.studies.delete(study_id)
