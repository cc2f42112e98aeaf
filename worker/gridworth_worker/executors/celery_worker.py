"""`gridworth worker`: run chunks as Celery announces them."""

import logging
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import billiard
from celery import bootsteps, signals

from gridworth_worker.executors.broker import TASK, Broker
from gridworth_worker.executors.watchdog import WATCH_SECONDS, Watchdog
from gridworth_worker.jobs.working import Worker
from gridworth_worker.processes import ignoring, lower_priority, release_inherited_sockets
from gridworth_worker.settings import WorkerSettings
from gridworth_worker.storage.database import Database, DatabaseUnavailableError
from gridworth_worker.storage.schema import make_ready

log = logging.getLogger(__name__)


@contextmanager
def _tolerating_database_errors() -> Iterator[None]:
    try:
        yield
    except DatabaseUnavailableError as error:
        log.warning("the database does not answer; the work waits in it: %s", error)


def _keep_our_logging(**_: object) -> None:
    """That this answers Celery's signal is enough for all but the pool's logger."""
    billiard.get_logger().propagate = True


def run_celery_worker(settings: WorkerSettings, concurrency: int) -> int:
    """Until it is told to stop; returns the exit status."""
    broker, database = Broker(settings), Database(settings.database_url, settings.lease_seconds)
    make_ready(database)
    if database.is_sqlite:
        log.warning("this worker gets only the studies of an API that uses this very file: %s", database.label)
    worker = Worker(database, settings)
    watchdog = Watchdog(settings, worker.leases)

    @_tolerating_database_errors()
    def work() -> None:
        with ignoring(signal.SIGTERM):  # systemd sends it to the children too; the parent ends them in good order
            worker.take_turn(broker.announce)

    def begin_child(**_: object) -> None:
        database.engine.dispose(close=False)
        release_inherited_sockets()
        lower_priority()

    @_tolerating_database_errors()
    def reconcile() -> None:
        broker.reconcile(worker.leases)
        if settings.heartbeat_file:
            settings.heartbeat_file.touch()

    @_tolerating_database_errors()
    def watch(pool: Any) -> None:
        if watchdog.watch(pool.info["processes"]):
            broker.reconcile(worker.leases)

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

    broker.app.task(name=TASK)(work)
    broker.app.steps["consumer"].add(Reconciler)
    signals.worker_process_init.connect(begin_child, weak=False)
    signals.setup_logging.connect(_keep_our_logging, weak=False)
    ways_of_stopping: list[str] = []
    signals.worker_shutting_down.connect(lambda how, **_: ways_of_stopping.append(how), weak=False)
    broker.app.set_default()
    node = broker.app.Worker(
        concurrency=concurrency, quiet=True, without_gossip=True, without_mingle=True, without_heartbeat=True
    )
    log.info("worker with %d processes on %s", concurrency, database.label)
    node.start()
    with _tolerating_database_errors():
        watchdog.release_chunks()
    return 0 if ways_of_stopping == ["Warm"] else int(node.exitcode or 0)  # Celery counts Ctrl-C as a failure
