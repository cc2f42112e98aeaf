"""`python -m benchmarks [NAME ...]` prints a table for each benchmark, or for those named."""

import logging
import os
import sys
import warnings
from importlib import import_module

NAMES = (
    "start",
    "networks",
    "sweep",
    "importing",
    "scale",
    "feeders",
    "million",
    "plans",
    "investment",
    "thermal",
    "generation",
    "service",
)

if __name__ == "__main__":
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # one core for us and for the peers alike
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"No benchmark {', '.join(unknown)}; there are {', '.join(NAMES)}.")
    for name in sys.argv[1:] or NAMES:
        print(f"\n{name}\n\n| Work | Gridworth | Beside | Ratio |\n|---|---|---|---|", flush=True)
        for row in import_module(f"benchmarks.{name}").rows():
            print("|", " | ".join(row), "|", flush=True)
