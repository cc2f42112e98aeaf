"""Rounds made of named tasks, for a study whose stages are lists of separate pieces of work."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gridworth_core.arrays import Array
from gridworth_core.sampling import schedule
from gridworth_core.studies.steps import Chunk, Round, Tally

Outputs = Mapping[str, Mapping[str, Array]]
"""By task, the named arrays that it gave."""


class Task(NamedTuple):
    name: str
    work: float
    run: Callable[[], Mapping[str, Any]]
    """Gives one array or more."""


def outputs_of(done: Tally) -> Outputs:
    outputs = defaultdict[str, dict[str, Array]](dict)
    for key, note in done.notes.items():
        task, _, name = key.rpartition("/")
        outputs[task][name] = note
    return dict(outputs)


def round_of_tasks(stage: str, tasks: Sequence[Task], outputs: Outputs, span: tuple[float, float]) -> Round | None:
    """The next of the tasks that have given nothing yet. Small ones share a chunk."""
    chunks: list[Chunk] = []
    filled, left = np.inf, 0.0
    for task in (task for task in tasks if task.name not in outputs):
        if filled + task.work > schedule.CHUNK_WORK:
            if len(chunks) == schedule.MOST_CHUNKS_PER_ROUND:
                left += task.work
                continue
            chunks.append({"stage": stage, "tasks": []})
            filled = 0.0
        chunks[-1]["tasks"].append(task.name)
        filled += task.work
    share = 1 - left / (sum(task.work for task in tasks) or 1.0)
    return Round(chunks, span[0] + (span[1] - span[0]) * share) if chunks else None


def run_tasks(chunk: Chunk, tasks: Iterable[Task]) -> Tally:
    wanted = set(chunk["tasks"])
    return Tally(
        notes={f"{t.name}/{name}": np.asarray(a) for t in tasks if t.name in wanted for name, a in t.run().items()}
    )
