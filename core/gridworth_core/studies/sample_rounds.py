"""Rounds of chunks that are ranges of samples.

A chunk of the stage `samples` adds its length to the tally's `samples`, its counted work to `work`, and the
number of its samples that add to the main figure to `events`.
"""

from collections.abc import Callable
from dataclasses import replace

from gridworth_core.arrays import Array
from gridworth_core.sampling.schedule import CHUNK_WORK, Sampled
from gridworth_core.sampling.settings import Simulation
from gridworth_core.studies.steps import Chunk, Round, Tally

_FIRST_SAMPLES = 1024


def round_of(
    stage: str, ranges: list[tuple[int, int]], progress: float, notes: dict[str, Array] | None = None
) -> Round:
    chunks: list[Chunk] = [{"stage": stage, "first": first, "end": end} for first, end in ranges]
    # If a study has something to hand on to later rounds, one chunk is enough to do it.
    chunks[0]["share"] = True
    return Round(chunks, progress, notes or {})


def first_count(worst_work: float, most: int) -> int:
    """Few samples need the worst, and later rounds are sized by what this one took."""
    return min(max(int(4 * CHUNK_WORK / worst_work), 2), most)


def work_per_sample(done: Tally) -> float:
    return float(done.sums["work"]) / done.count("samples")


def plan_samples(
    done: Tally,
    simulation: Simulation,
    sampled_so_far: Callable[[], Sampled],
    worst_work: Callable[[], float],
    span: tuple[float, float] = (0.0, 1.0),
) -> Round | None:
    """The next round of the stage `samples`, which takes up `span` of the study's progress."""
    most, notes, so_far = simulation.most_samples(), {}, None
    if done.count("samples") == 0:
        ranges = [(0, first_count(worst_work(), min(most, _FIRST_SAMPLES)))]
    else:
        sampling = sampled_so_far()
        ranges, most = sampling.next_ranges(work_per_sample(done)), sampling.expected_samples()
        notes["trace"] = sampling.extend_trace(done.notes.get("trace"))
        so_far = (sampling.samples, sampling.main) if sampling.trusted() else None
    if not ranges:
        return None
    return replace(
        round_of("samples", ranges, span[0] + (span[1] - span[0]) * ranges[-1][1] / most, notes),
        running_estimate=so_far,
    )
