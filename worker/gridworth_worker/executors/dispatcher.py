"""What the API runs in the background to get stored work to workers."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from queue import Empty, SimpleQueue

from gridworth_worker.executors.embedded import EmbeddedWorkers
from gridworth_worker.executors.watchdog import WATCH_SECONDS
from gridworth_worker.jobs.leases import Leases
from gridworth_worker.jobs.retention import remove_old_studies
from gridworth_worker.settings import WorkerSettings
from gridworth_worker.storage.database import Database, DatabaseUnavailableError

log = logging.getLogger(__name__)
# In a rush, submissions then share a connection to the broker, which costs more than their messages.
_BETWEEN_ANNOUNCEMENTS_SECONDS = 0.05


class Dispatcher:
    """With a broker it announces work; without one it keeps embedded workers. Either way it reconciles."""

    def __init__(self, database: Database, settings: WorkerSettings, worker_count: int) -> None:
        self._database, self._settings, self._leases = database, settings, Leases(database, settings)
        self._worker_count = 0 if settings.broker_url else worker_count
        self._submitted: SimpleQueue[None] = SimpleQueue()
        self._stopping = False
        self.broker = None
        if settings.broker_url:
            from gridworth_worker.executors.broker import Broker  # noqa: PLC0415

            self.broker = Broker(settings)
            self.broker.check_certificate()

    def study_submitted(self) -> None:
        """Returns at once, so that a slow broker never holds up a caller."""
        self._submitted.put(None)

    @contextmanager
    def running(self) -> Iterator[None]:
        workers = EmbeddedWorkers(self._settings, self._leases, self._worker_count)
        thread = threading.Thread(target=self._loop, args=(workers,), name="dispatcher", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping = True
            self._submitted.put(None)  # wakes the loop
            thread.join()
            workers.stop()

    def _take_submitted(self) -> int:
        try:
            self._submitted.get(timeout=WATCH_SECONDS)
        except Empty:
            return 0
        return 1 + len([self._submitted.get() for _ in range(self._submitted.qsize())])

    def _reconcile(self) -> None:
        if self.broker:
            self.broker.reconcile(self._leases)
        else:
            self._leases.take_back_expired()
        if self._settings.retention_days:
            remove_old_studies(self._database, self._settings.retention_days)

    def _loop(self, workers: EmbeddedWorkers) -> None:
        reconcile_at = 0.0
        while not self._stopping:
            try:
                if (submitted := self._take_submitted()) and self.broker and not self._stopping:
                    self.broker.announce(submitted)
                    time.sleep(_BETWEEN_ANNOUNCEMENTS_SECONDS)
                if not self._stopping:
                    workers.supervise()
                if time.monotonic() >= reconcile_at:
                    reconcile_at = time.monotonic() + self._settings.reconcile_seconds
                    self._reconcile()
            except DatabaseUnavailableError as error:
                log.warning("the database does not answer: %s", error)
            except Exception:  # this thread must outlive any outage
                log.exception("could not look after the workers; trying again")
