"""Clocks and memory gauges."""

import multiprocessing
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from gridworth_api.reading.files import LocalFiles
from gridworth_api.reading.studies import read_study
from gridworth_core import run_study
from gridworth_core.messages.formatting import figure
from gridworth_core.studies.registry import prepare
from gridworth_core.studies.runner import run_rounds

Row = tuple[str, str, str, str]
Study = dict[str, Any]
Maker = Callable[..., Study | Path]


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of some runs, so that compiling and importing do not count."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def run(study: Study | Path) -> object:
    """A study as data, or as a file."""
    if isinstance(study, dict):
        return run_study(study)
    return run_rounds(prepare(read_study(study.read_bytes(), study.name, LocalFiles(study.parent)).study))


def _measure(make: Maker, warm_up: tuple[Any, ...], arguments: tuple[Any, ...]) -> tuple[float, float]:
    run(make(*warm_up))
    study = make(*arguments)
    return seconds(lambda: run(study), 1), peak_megabytes()


def peak_megabytes() -> float:
    """Unlike getrusage, this peak is not inherited from the parent process."""
    (peak_kb,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(peak_kb) / 1024


def seconds_and_megabytes(make: Maker, warm_up: tuple[Any, ...], *arguments: Any) -> tuple[float, float]:
    """Of the study `make(*arguments)` in a new process, after a small one. The memory is the process's peak."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, make, warm_up, arguments).result()


def duration(taken: float) -> str:
    for unit, size in (("h", 3600), ("s", 1), ("ms", 1e-3)):
        if taken >= size:
            return f"{figure(taken / size, 3)} {unit}"
    return f"{figure(taken * 1e6, 3)} µs"


def faster(work: str, ours: float, peer: str, theirs: float) -> Row:
    return work, duration(ours), f"{peer}: {duration(theirs)}", f"{figure(theirs / ours, 3)}x"


def growth(work: str, large: tuple[float, float], smaller: str, small: tuple[float, float]) -> Row:
    ours, beside = (f"{duration(taken)}, {megabytes:,.0f} MB" for taken, megabytes in (large, small))
    return work, ours, f"{smaller}: {beside}", f"{large[0] / small[0]:.1f}x the time"
