"""`gridworth worker`: run chunks as Celery announces them."""

import logging
from contextlib import AbstractContextManager
from typing import Any

from celery import bootsteps, signals

from gridworth_worker.cores import pool_size
from gridworth_worker.executors.broker import Broker
from gridworth_worker.executors.broker_tls import explained, is_untrusted
from gridworth_worker.executors.celery_task import add_task, tolerating_database_errors
from gridworth_worker.executors.watchdog import WATCH_SECONDS, Watchdog
from gridworth_worker.jobs.leases import Leases
from gridworth_worker.processes import end_of_start
from gridworth_worker.settings import WorkerSettings
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.schema import make_ready

log = logging.getLogger(__name__)
_CONNECTIONS_PER_PROCESS = 2  # its work and its lease


def _explain_certificate(record: logging.LogRecord) -> bool:
    if is_untrusted(text := record.getMessage()):
        record.msg, record.args = explained(text), ()
    return True


def _warn_of_database(database: Database, concurrency: int) -> None:
    if database.is_sqlite:
        log.warning("this worker gets only the studies of an API that uses this very file: %s", database.label)
    if (needed := _CONNECTIONS_PER_PROCESS * concurrency) > (free := database.free_connections()):
        log.warning(
            "%d processes need up to %d connections, and PostgreSQL has %d free; lower --concurrency or raise its "
            "max_connections",
            concurrency,
            needed,
            free,
        )


def run_celery_worker(settings: WorkerSettings, concurrency: int, meanwhile: AbstractContextManager[None]) -> int:
    """Until it is told to stop; returns the exit status. `meanwhile` is entered once the setup has proved sound."""
    broker, database, concurrency = Broker(settings), Database.of(settings), pool_size(concurrency)
    broker.check_certificate()
    make_ready(database)
    _warn_of_database(database, concurrency)
    leases = Leases(database, settings)
    watchdog = Watchdog(settings, leases)

    @tolerating_database_errors()
    def reconcile() -> None:
        broker.reconcile(leases)
        if settings.heartbeat_file:
            settings.heartbeat_file.touch()

    @tolerating_database_errors()
    def watch(pool: Any) -> None:
        if watchdog.watch(pool.info["processes"]):
            broker.reconcile(leases)

    class Reconciler(bootsteps.StartStopStep):  # type: ignore[misc]
        """On Celery's own timer: a thread would be unsafe in a process that forks."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timers: tuple[Any, ...] = ()

        def start(self, consumer: Any) -> None:
            # Messages in hand need not go back to the queue: the reconciler makes new ones.
            consumer.task_consumer.channel.qos.restore_at_shutdown = False
            watch(consumer.pool)
            self.timers = (
                consumer.timer.call_repeatedly(settings.reconcile_seconds, reconcile),
                consumer.timer.call_repeatedly(WATCH_SECONDS, watch, (consumer.pool,)),
            )

        def stop(self, consumer: Any) -> None:
            for timer in self.timers:
                timer.cancel()

    add_task(broker.app, settings)
    broker.app.steps["consumer"].add(Reconciler)
    logging.getLogger("celery.worker.consumer.consumer").addFilter(_explain_certificate)
    ways_of_stopping: list[str] = []
    signals.worker_shutting_down.connect(lambda how, **_: ways_of_stopping.append(how), weak=False)
    broker.app.set_default()
    node = broker.app.Worker(
        concurrency=concurrency, quiet=True, without_gossip=True, without_mingle=True, without_heartbeat=True
    )
    log.info("worker with %d processes on %s", concurrency, database.label)
    end_of_start()
    with meanwhile:
        node.start()
    with tolerating_database_errors():
        watchdog.release_chunks()
    return 0 if ways_of_stopping == ["Warm"] else int(node.exitcode or 0)  # Celery counts Ctrl-C as a failure
