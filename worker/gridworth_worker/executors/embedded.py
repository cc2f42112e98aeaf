"""The workers that `gridworth serve` keeps when there is no broker."""

import logging
import multiprocessing
import signal
import time
from contextlib import suppress
from multiprocessing.process import BaseProcess
from types import FrameType

from gridworth_core import docstrings
from gridworth_worker.executors.watchdog import Watchdog
from gridworth_worker.jobs.leases import Leases
from gridworth_worker.jobs.working import Worker
from gridworth_worker.logs import start_logging
from gridworth_worker.processes import end_of_start, lower_priority
from gridworth_worker.settings import WorkerSettings
from gridworth_worker.storage.database import Database, DatabaseUnavailableError

log = logging.getLogger(__name__)
_QUICKEST_POLL_SECONDS, _SLOWEST_POLL_SECONDS = 0.005, 0.1
_DRAIN_SECONDS = 8.0


def _work_until_stopped(settings: WorkerSettings) -> None:
    stopping = False

    def stop(_signal: int, _frame: FrameType | None) -> None:
        nonlocal stopping
        stopping = True

    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    docstrings.are_read = False
    end_of_start()
    start_logging(settings)
    lower_priority()
    worker = Worker(Database.of(settings), settings)
    parent, pause = multiprocessing.parent_process(), _QUICKEST_POLL_SECONDS
    while not stopping and parent and parent.is_alive():
        try:
            if worker.take_turn():
                pause = _QUICKEST_POLL_SECONDS
                continue
        except DatabaseUnavailableError as error:
            log.warning("the database does not answer: %s", error)
            time.sleep(1)
        time.sleep(pause)
        pause = min(pause * 1.2, _SLOWEST_POLL_SECONDS)


class EmbeddedWorkers:
    def __init__(self, settings: WorkerSettings, leases: Leases, count: int) -> None:
        self._settings, self._watchdog = settings, Watchdog(settings, leases)
        self._processes = [self._spawn() for _ in range(count)]

    def _spawn(self) -> BaseProcess:
        context = multiprocessing.get_context("spawn")
        process = context.Process(target=_work_until_stopped, args=(self._settings,), daemon=True)
        process.start()
        return process

    def supervise(self) -> None:
        for place, process in enumerate(self._processes):
            if process.exitcode is not None:
                log.warning("worker %s ended with status %d and is replaced", process.pid, process.exitcode)
                self._processes[place] = self._spawn()
        self._watchdog.watch(process.pid for process in self._processes if process.pid)

    def stop(self) -> None:
        """Let chunks in hand finish if they are quick; the rest wait in the database for the next start."""
        for process in self._processes:
            process.terminate()
        deadline = time.monotonic() + _DRAIN_SECONDS
        for process in self._processes:
            process.join(max(deadline - time.monotonic(), 0))
            process.kill()
            process.join()
        with suppress(DatabaseUnavailableError):  # then their leases run out instead
            self._watchdog.release_chunks()
