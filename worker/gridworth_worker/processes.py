"""Bounds on a process's time and memory that hold even while its code never comes back to Python."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

import psutil


def resident_mb(process: psutil.Process) -> float | None:
    """None once it has ended."""
    try:
        alive = process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return float(process.memory_info().rss / 2**20) if alive else None
    except psutil.NoSuchProcess:
        return None


@contextmanager
def dying_after(seconds: float) -> Iterator[None]:
    """Unless the block ends in time, the operating system ends this process. For the main thread."""
    if not hasattr(signal, "setitimer"):
        yield
        return
    handler = signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
