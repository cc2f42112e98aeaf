"""What the service asks of the operating system for its processes. It holds even while they are deep in a library."""

import faulthandler
import gc
import os
import signal
import stat
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

import psutil

_NICENESS = 10
_NEW_OBJECTS_BETWEEN_COLLECTIONS = 2000


def resident_mb(process: psutil.Process) -> float | None:
    """None once it has ended."""
    try:
        alive = process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return float(process.memory_info().rss / 2**20) if alive else None
    except psutil.NoSuchProcess:
        return None


@contextmanager
def _ended_by_thread_after(seconds: float) -> Iterator[Callable[[], object]]:
    """Windows has no alarm signal. faulthandler's thread needs no GIL, which a library may never give up."""
    with open(os.devnull, "wb") as nowhere:
        seconds = min(seconds, threading.TIMEOUT_MAX - 1)
        (start := partial(faulthandler.dump_traceback_later, seconds, exit=True, file=nowhere))()
        try:
            yield start
        finally:
            faulthandler.cancel_dump_traceback_later()


@contextmanager
def killed_after(seconds: float) -> Iterator[Callable[[], object]]:
    """Unless the block ends in time, this process is ended. For the main thread. What it yields restarts the time."""
    if not hasattr(signal, "setitimer"):
        with _ended_by_thread_after(seconds) as restart:
            yield restart
        return
    handler = signal.signal(signal.SIGALRM, signal.SIG_DFL)
    (start := partial(signal.setitimer, signal.ITIMER_REAL, seconds))()
    try:
        yield start
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)


@contextmanager
def ignoring(stop: signal.Signals) -> Iterator[None]:
    handler = signal.signal(stop, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(stop, handler)


def lower_priority() -> None:
    """So that the API answers promptly while every core is busy. All its children alike, so that none starves."""
    if hasattr(os, "nice"):
        os.nice(_NICENESS)


def release_inherited_sockets() -> None:
    """While a forked child holds a socket that its parent has closed, the parent's epoll reports it without end."""
    with open(os.devnull, "rb") as nothing:
        for number in map(int, os.listdir("/dev/fd")):
            with suppress(OSError):
                if number > 2 and stat.S_ISSOCK(os.fstat(number).st_mode):
                    os.dup2(nothing.fileno(), number)  # not closed, since its old owner may yet close that number


def end_of_start() -> None:
    """What is loaded by now lasts, so no collection need look at it again, nor copy it in a forked child."""
    gc.freeze()
    gc.set_threshold(_NEW_OBJECTS_BETWEEN_COLLECTIONS)
