"""`gridworth run`: one study on this machine's cores, with no database."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import repeat

from gridworth_core.inputs.study import Study
from gridworth_core.kernels.choice import Kernel
from gridworth_core.results import Result
from gridworth_core.studies.registry import definition_of, prepare, prepare_definition
from gridworth_core.studies.runner import run_rounds
from gridworth_core.studies.steps import Calculation, Chunk, Tally
from gridworth_worker.cores import pool_size
from gridworth_worker.orphans import exit_with_parent

_source: list[Calculation | tuple[str, str]] = []


def _start_process(source: Calculation | tuple[str, str]) -> None:
    _source[:] = [source]
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The parent does the talking. At a fork, its progress bar's thread may have held the locks of these streams.
    Kernel.on_compiling = None
    sys.stdout = sys.stderr = open(2, "w", errors="backslashreplace", closefd=False)  # noqa: SIM115
    exit_with_parent()


@cache
def _calculation() -> Calculation:
    (source,) = _source
    return prepare_definition(*source) if isinstance(source, tuple) else source


def _run_chunk(chunk: Chunk, done: Tally) -> Tally:
    return _calculation().run(chunk, done)


def _may_fork() -> bool:
    """On Linux, unless a library has threads of its own, for which the child would wait for ever."""
    with suppress(OSError):
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == threading.active_count()
    return False


def _start_pool(study: Study, calculation: Calculation, worker_count: int) -> ProcessPoolExecutor:
    """A forked process has the libraries, the kernels and the prepared study at once; a spawned one takes seconds."""
    method, source = ("fork", calculation) if _may_fork() else ("spawn", (study.kind, definition_of(study)))
    return ProcessPoolExecutor(pool_size(worker_count), multiprocessing.get_context(method), _start_process, (source,))


def run_locally(study: Study, worker_count: int, on_progress: Callable[[float], None] = lambda share: None) -> Result:
    calculation = prepare(study)
    pool: ProcessPoolExecutor | None = None

    def run_round(chunks: list[Chunk], done: Tally) -> Iterator[Tally]:
        nonlocal pool
        if worker_count == 1 or len(chunks) == 1:
            return (calculation.run(chunk, done) for chunk in chunks)
        # Started only now: most studies have no round to share.
        pool = pool or _start_pool(study, calculation, worker_count)
        return pool.map(_run_chunk, chunks, repeat(done))

    try:
        return run_rounds(calculation, run_round, on_progress)
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
