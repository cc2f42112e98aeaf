"""Building a hundred thousand rows sets the cycle collector off again and again, and it finds nothing."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY = 20_000
_host_freezes = False


def _may_freeze() -> bool:
    """Not in a program that keeps objects frozen itself. Counting those takes long, so it is done once."""
    global _host_freezes
    _host_freezes = _host_freezes or gc.get_freeze_count() > 0
    return not _host_freezes


@contextmanager
def collector_paused() -> Iterator[None]:
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if gc.get_count()[0] > _MANY and _may_freeze():
            gc.freeze()  # these two make the new objects old without a look at each
            gc.unfreeze()
        if was_running:
            gc.enable()
