"""What each process of a Celery worker does.

On macOS and Windows it is spawned, not forked. It then has only the app's configuration, and imports this module.
"""

import logging
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import billiard
from celery import Celery, current_app, shared_task, signals

from gridworth_worker.executors.broker import TASK, Broker
from gridworth_worker.jobs.working import Worker
from gridworth_worker.logs import start_logging
from gridworth_worker.processes import ignoring, lower_priority, release_inherited_sockets
from gridworth_worker.settings import WorkerSettings
from gridworth_worker.storage.database import Database, DatabaseUnavailableError

log = logging.getLogger(__name__)
# Celery kills a process that is not up in 4 seconds, and a spawned one has every library to import.
_LONGEST_START_SECONDS = 120


@contextmanager
def tolerating_database_errors() -> Iterator[None]:
    try:
        yield
    except DatabaseUnavailableError as error:
        log.warning("the database does not answer; the work waits in it: %s", error)


def add_task(app: Celery, settings: WorkerSettings) -> None:
    app.conf.update(imports=[__name__], gridworth_settings=settings, worker_proc_alive_timeout=_LONGEST_START_SECONDS)


@cache
def _worker_and_broker() -> tuple[Worker, Broker]:
    settings = current_app.conf.gridworth_settings
    return Worker(Database.of(settings), settings), Broker(settings)


@tolerating_database_errors()
def _work() -> None:
    worker, broker = _worker_and_broker()
    with ignoring(signal.SIGTERM):  # systemd sends it to the children too; the parent ends them in good order
        worker.take_turn(broker.announce)


def _keep_our_logging(**_: object) -> None:
    """That this answers Celery's signal is enough for all but the pool's logger."""
    billiard.get_logger().propagate = True


def _begin_process(**_: object) -> None:
    if billiard.get_start_method() == "fork":
        release_inherited_sockets()
    else:
        start_logging(current_app.conf.gridworth_settings)
    lower_priority()


shared_task(name=TASK)(_work)
signals.setup_logging.connect(_keep_our_logging)
signals.worker_process_init.connect(_begin_process)
