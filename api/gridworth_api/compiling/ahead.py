"""Fill the cache of compiled code, in this process or in the background."""

import logging
import multiprocessing
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

from gridworth_api.compiling.record import cache_root, in_turn, is_complete, record_complete
from gridworth_worker.limits import SetupError
from gridworth_worker.logs import start_logging
from gridworth_worker.orphans import exit_with_parent
from gridworth_worker.processes import lower_priority
from gridworth_worker.settings import WorkerSettings

log = logging.getLogger(__name__)


def compile_kernels() -> None:
    try:
        with in_turn():
            if is_complete():  # by the process whose turn it was
                return
            from gridworth_api.compiling.small_studies import run_compiled, small_studies  # noqa: PLC0415
            from gridworth_core.kernels.machine_code import cache_folder  # noqa: PLC0415  (numba is slow to load)

            record_complete({cache_folder(kernel.py_func) for kernel in run_compiled(small_studies())})
    except OSError as error:
        raise SetupError(
            f"cannot keep compiled code in {cache_root()}: {error.strerror}; set NUMBA_CACHE_DIR to a folder that "
            "can be written"
        ) from None


def _compile_in_background(settings: WorkerSettings) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    exit_with_parent()
    lower_priority()  # no lower than the workers', since one of them may be waiting for the kernel in hand
    start_logging(settings)
    began = time.monotonic()
    try:
        compile_kernels()
    except SetupError as error:
        log.warning("%s", error)
    except Exception:
        log.exception("could not compile ahead; studies will compile what they need")
    else:
        log.info("the engine is compiled, after %.0f s", time.monotonic() - began)


@contextmanager
def compiling_in_background(settings: WorkerSettings, *, runs_studies: bool = True) -> Iterator[None]:
    """Leaving the block ends it at once. Each kernel is saved whole, so the next start goes on from there."""
    if not (runs_studies and settings.compile_at_start) or is_complete():
        yield
        return
    log.info("compiling the engine in the background, into %s", cache_root())
    process = multiprocessing.get_context("spawn").Process(target=_compile_in_background, args=(settings,), daemon=True)
    process.start()
    try:
        yield
    finally:
        process.kill()
        process.join()
