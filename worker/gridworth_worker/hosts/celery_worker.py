"""`gridworth worker`: run chunks as Celery announces them."""

import logging
from typing import Any

from celery import bootsteps, signals

from gridworth_worker.hosts.broker import TASK, Broker
from gridworth_worker.jobs.working import DATABASE_AWAY, Worker
from gridworth_worker.settings import WorkerSettings
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.schema import make_ready

log = logging.getLogger(__name__)


def run_celery_worker(settings: WorkerSettings, concurrency: int) -> int:
    """Until it is told to stop; returns the exit status."""
    broker, database = Broker(settings), Database(settings.database_url)
    make_ready(database)
    worker = Worker(database, settings)

    def work() -> None:
        try:
            if ready := worker.work_once():
                broker.announce(ready)
        except DATABASE_AWAY as error:
            log.warning("the database does not answer; the chunk will be announced again: %s", error)

    def reconcile() -> None:
        try:
            broker.reconcile(worker.leases)
        except DATABASE_AWAY as error:
            log.warning("the database does not answer: %s", error)
            return
        if settings.heartbeat_file:
            settings.heartbeat_file.touch()

    class Reconciler(bootsteps.StartStopStep):  # type: ignore[misc]
        """On Celery's own timer: a thread would be unsafe in a process that forks."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, consumer: Any) -> None:
            self.timer = consumer.timer.call_repeatedly(settings.reconcile_seconds, reconcile)

        def stop(self, consumer: Any) -> None:
            if self.timer:
                self.timer.cancel()

    broker.app.task(name=TASK)(work)
    broker.app.steps["consumer"].add(Reconciler)
    # A forked child must not share its parent's connections.
    signals.worker_process_init.connect(lambda **_: database.engine.dispose(close=False), weak=False)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # keeps the command's own logging
    broker.app.set_default()
    node = broker.app.Worker(
        concurrency=concurrency, quiet=True, without_gossip=True, without_mingle=True, without_heartbeat=True
    )
    log.info("worker with %d processes on %s", concurrency, database.label)
    node.start()
    return int(node.exitcode or 0)
