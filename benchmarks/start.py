"""What a person waits for: the whole command on a small study, and its first run on an empty cache."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measuring import Row, duration, seconds
from gridworth_api import examples

_GRIDWORTH = str(Path(sys.executable).with_name("gridworth"))
_BARE_PYTHON = [sys.executable, "-c", "import numpy; from pydantic import BaseModel"]
_REPEATS = 7


def _command_seconds(command: list[str], **variables: str) -> float:
    # Both sides keep their bytecode, as an installed package does.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"} | variables
    return seconds(partial(subprocess.run, command, env=environment, capture_output=True, check=True), 1)


def _run_command(name: str) -> list[str]:
    return [_GRIDWORTH, "run", str(Path(examples.__file__).with_name(f"{name}.json"))]


def _row(work: str, ours: float, beside: str, theirs: float) -> Row:
    return work, duration(ours), f"{beside}: {duration(theirs)}", f"{ours / theirs:.1f}x the time"


def small_study() -> Row:
    commands = (_run_command("six-transformers"), _BARE_PYTHON)
    # In turn, since the machine's speed drifts.
    times = [[_command_seconds(command) for command in commands] for _ in range(_REPEATS)]
    ours, theirs = map(statistics.median, zip(*times, strict=True))
    return _row("`gridworth run`, six transformers", ours, "Python importing numpy and `BaseModel`", theirs)


def first_run(name: str) -> tuple[float, Row]:
    with tempfile.TemporaryDirectory() as cache:
        first, second = (_command_seconds(_run_command(name), NUMBA_CACHE_DIR=cache) for _ in range(2))
    row = _row(f"`{name}`", first, "Its second run", second)
    print(*row, sep=" | ", file=sys.stderr, flush=True)
    return first / second, row


def rows() -> Iterator[Row]:
    yield small_study()
    ranked = [row for _, row in sorted(map(first_run, examples.names()))]
    for place, (name, *figures) in (("median", ranked[len(ranked) // 2]), ("worst", ranked[-1])):
        ours, beside, ratio = figures
        yield f"First run on an empty cache, the {place} of {len(ranked)} examples: {name}", ours, beside, ratio
