"""Building a hundred thousand rows sets the cycle collector off again and again, and it finds nothing."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY = 20_000


@contextmanager
def collector_paused() -> Iterator[None]:
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if gc.get_count()[0] > _MANY and not gc.get_freeze_count():
            gc.freeze()  # these two make the new objects old without a look at each
            gc.unfreeze()
        if was_running:
            gc.enable()
