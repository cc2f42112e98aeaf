"""Which ended studies a webhook has yet to hear of. A delivery falls due in the transaction that ends its study."""

from datetime import timedelta

from sqlalchemy import delete, select

from gridworth_worker.jobs.counts import count
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.tables import DeliveryRow, StudyRow

MOST_ATTEMPTS = 11
_BACKOFF = 3
# Longer than a delivery may take. If the sender dies, its delivery is due again after this.
_SENDING = timedelta(seconds=60)


class Deliveries:
    def __init__(self, database: Database, receiver: str, first_pause_seconds: float) -> None:
        self._database, self._receiver, self._first_pause = database, receiver, timedelta(seconds=first_pause_seconds)

    def take(self) -> StudyRow | None:
        """The study of the delivery that has been due longest. No other sender gets it meanwhile."""
        with self._database.reading() as session:
            now = self._database.now(session)
            due = select(DeliveryRow).where(DeliveryRow.receiver == self._receiver, DeliveryRow.due_at <= now).limit(1)
            if session.scalar(due) is None:
                return None
        with self._database.writing() as session:
            if delivery := session.scalar(due.order_by(DeliveryRow.due_at).with_for_update(skip_locked=True)):
                delivery.due_at = now + _SENDING
                return session.get(StudyRow, delivery.study_id)
        return None

    def settle(self, study: StudyRow, *, delivered: bool, final: bool = False, least_pause_seconds: float = 0.0) -> str:
        """Returns `delivered`, `retried` or `abandoned`."""
        with self._database.writing() as session:
            delivery = session.get(DeliveryRow, (study.id, self._receiver), with_for_update=True)
            if delivery and not (delivered or final) and delivery.attempts + 1 < MOST_ATTEMPTS:
                pause = max(self._first_pause * _BACKOFF**delivery.attempts, timedelta(seconds=least_pause_seconds))
                delivery.due_at = self._database.now(session) + pause
                delivery.attempts, outcome = delivery.attempts + 1, "retried"
            else:
                session.execute(delete(DeliveryRow).filter_by(study_id=study.id, receiver=self._receiver))
                outcome = "delivered" if delivered else "abandoned"
            count(session, "notice", study.kind, outcome)
        return outcome
