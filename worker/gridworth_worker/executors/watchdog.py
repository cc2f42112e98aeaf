"""Watches a host's worker processes from outside, since one that has crashed or run wild cannot speak for itself."""

from collections.abc import Iterable
from contextlib import suppress

import psutil

from gridworth_worker.jobs.leases import Leases, LossCause, worker_name
from gridworth_worker.processes import resident_mb
from gridworth_worker.settings import WorkerSettings

WATCH_SECONDS = 0.25


class Watchdog:
    def __init__(self, settings: WorkerSettings, leases: Leases) -> None:
        self._most_mb, self._leases = settings.max_memory_mb, leases
        self._watched: dict[int, psutil.Process] = {}
        self._lost: dict[int, LossCause] = {}

    def watch(self, process_ids: Iterable[int]) -> bool:
        """Kill workers that take too much memory, and free the chunks of the dead. True if any had died."""
        for process_id in set(process_ids) - self._watched.keys():
            with suppress(psutil.NoSuchProcess):
                self._watched[process_id] = psutil.Process(process_id)
        for process_id, process in list(self._watched.items()):
            if (size := resident_mb(process)) is None:
                self._lost.setdefault(process_id, "crash")
                del self._watched[process_id]
            elif size > self._most_mb:
                self._lost[process_id] = "memory"
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        dead = self._lost.keys() - self._watched.keys()
        for process_id in dead:
            self._leases.take_back_from(worker_name(process_id), self._lost[process_id])
            del self._lost[process_id]  # only now, since the database may be away
        return bool(dead)

    def release_chunks(self) -> None:
        """Once the workers have been stopped on purpose."""
        for process_id in self._watched:
            self._leases.take_back_from(worker_name(process_id), "stop")
