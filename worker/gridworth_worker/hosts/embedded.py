"""The workers that `gridworth serve` keeps when there is no broker."""

import logging
import multiprocessing
import signal
import time
from multiprocessing.process import BaseProcess
from types import FrameType

from gridworth_worker.jobs.leases import Leases, worker_name
from gridworth_worker.jobs.working import DATABASE_AWAY, Worker
from gridworth_worker.logs import start_logging
from gridworth_worker.settings import WorkerSettings
from gridworth_worker.storage.database import Database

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
    start_logging()
    worker, parent = Worker(Database(settings.database_url), settings), multiprocessing.parent_process()
    pause = _QUICKEST_POLL_SECONDS
    while not stopping and parent and parent.is_alive():
        try:
            if worker.work_once() is not None:
                pause = _QUICKEST_POLL_SECONDS
                continue
        except DATABASE_AWAY as error:
            log.warning("the database does not answer: %s", error)
            time.sleep(1)
        time.sleep(pause)
        pause = min(pause * 1.2, _SLOWEST_POLL_SECONDS)


class EmbeddedWorkers:
    def __init__(self, settings: WorkerSettings, leases: Leases, count: int) -> None:
        self._settings, self._leases = settings, leases
        self._processes = [self._spawn() for _ in range(count)]

    def _spawn(self) -> BaseProcess:
        context = multiprocessing.get_context("spawn")
        process = context.Process(target=_work_until_stopped, args=(self._settings,), daemon=True)
        process.start()
        return process

    def supervise(self) -> None:
        """Replace dead workers, and free their chunks without waiting for the leases to run out."""
        for place, process in enumerate(self._processes):
            if (code := process.exitcode) is not None:
                how = f"was killed by signal {-code}, perhaps for lack of memory" if code < 0 else f"exited with {code}"
                self._leases.take_back_from(worker_name(process.pid), f"its worker {how}", counts=code != 0)
                self._processes[place] = self._spawn()

    def stop(self) -> None:
        """Let chunks in hand finish if they are quick; the rest wait in the database for the next start."""
        for process in self._processes:
            process.terminate()
        deadline = time.monotonic() + _DRAIN_SECONDS
        for process in self._processes:
            process.join(max(deadline - time.monotonic(), 0))
            process.kill()
            process.join()
        for process in self._processes:
            self._leases.take_back_from(worker_name(process.pid), "the service stopped", counts=False)
