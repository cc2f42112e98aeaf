"""`gridworth run`: one study on this machine's cores, with no database."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import repeat

from gridworth_core.inputs.study import Study
from gridworth_core.results import Result
from gridworth_core.studies.registry import definition_of, prepare, prepare_definition
from gridworth_core.studies.runner import run_rounds
from gridworth_core.studies.steps import Calculation, Chunk, Tally
from gridworth_worker.cores import pool_size

_study: list[str] = []


def _start_process(kind: str, definition: str) -> None:
    _study[:] = kind, definition
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@cache
def _calculation() -> Calculation:
    return prepare_definition(*_study)


def _run_chunk(chunk: Chunk, done: Tally) -> Tally:
    return _calculation().run(chunk, done)


def run_locally(study: Study, worker_count: int, on_progress: Callable[[float], None] = lambda share: None) -> Result:
    calculation = prepare(study)
    pool: ProcessPoolExecutor | None = None

    def run_round(chunks: list[Chunk], done: Tally) -> Iterator[Tally]:
        nonlocal pool
        if worker_count == 1 or len(chunks) == 1:
            return (calculation.run(chunk, done) for chunk in chunks)
        # Started only now: most studies end before a process could have.
        context, definition = multiprocessing.get_context("spawn"), (study.kind, definition_of(study))
        pool = pool or ProcessPoolExecutor(pool_size(worker_count), context, _start_process, definition)
        return pool.map(_run_chunk, chunks, repeat(done))

    try:
        return run_rounds(calculation, run_round, on_progress)
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
