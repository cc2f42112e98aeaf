"""Exact feeder reliability of a million sections, from CSV files to the result as JSON."""

import multiprocessing
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.feeders import feeders, our_json, write_for_us
from benchmarks.measuring import Row, growth, peak_megabytes, seconds


def _measure(warm_up: Path, folder: Path) -> tuple[float, float]:
    seconds(lambda: our_json(warm_up), 10)  # often enough for the kernels to be loaded
    return seconds(lambda: our_json(folder), 1), peak_megabytes()


def measure(sections: int) -> tuple[float, float]:
    """Seconds and peak megabytes of a new process, which has only the files."""
    with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
        write_for_us(feeders(5000, 500), Path(small))
        write_for_us(feeders(sections, 500), Path(large))
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(_measure, Path(small), Path(large)).result()


def rows() -> Iterator[Row]:
    smaller = measure(100_000)
    yield growth("Exact, from files to JSON, a million sections in 2,000 feeders", measure(10**6), "100,000", smaller)
