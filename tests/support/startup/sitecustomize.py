"""Loaded into every Python process that tests start."""

import atexit
import gc
import os

# Imports make a million objects that last. The collector need not look at them again and again, nor at exit.
gc.set_threshold(30_000)
atexit.register(gc.freeze)

# At nice 10, a service's workers would get a tenth of a core while other tests compute.
if not os.environ.get("GRIDWORTH_TEST_REAL_PRIORITIES"):
    os.nice = lambda _increment: 0
