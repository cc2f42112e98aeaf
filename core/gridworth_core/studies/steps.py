"""A study is three pure steps: plan a round of chunks, run each chunk, finish.

The partials of a round are merged into one tally, in the order of its chunks, before the next plan. So the figures
do not depend on who ran which chunk, and memory does not grow with the number of rounds.
"""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from gridworth_core.arrays import Array
from gridworth_core.results import Estimate, Result

# Plain JSON data that tells `run` what to do.
Chunk = dict[str, Any]


@dataclass
class Tally:
    """Partial results: those of one chunk, or all so far."""

    sums: dict[str, Array] = field(default_factory=dict)
    """Merged by adding."""
    notes: dict[str, Array] = field(default_factory=dict)
    """Merged by replacing."""

    def add(self, name: str, amount: Any) -> None:
        if name in self.sums and np.shape(self.sums[name]) != np.shape(amount):  # numpy might stretch one to fit
            raise ValueError(f"the parts of the sum {name} differ in shape")
        self.sums[name] = self.sums[name] + amount if name in self.sums else amount

    def count(self, name: str) -> int:
        return int(self.sums.get(name, 0))

    def merge(self, partial: "Tally") -> None:
        # Laid out as if they had been stored, since the order in memory can change the last digit of a sum.
        for name, amount in partial.sums.items():
            self.add(name, np.asarray(amount, order="C"))
        self.notes.update({name: np.asarray(note, order="C") for name, note in partial.notes.items()})


@dataclass
class Round:
    """Chunks that may run in any order, anywhere."""

    chunks: list[Chunk]
    progress: float
    """The share of the whole study that is done once this round is."""
    notes: dict[str, Array] = field(default_factory=dict)
    """What the plan decided; merged into the tally before the chunks run."""
    running_estimate: tuple[int, Estimate] | None = None
    """The samples so far and the main figure from them, once its error can be trusted."""


class Calculation(Protocol):
    """One study, ready to run. It may keep what it derives from the study, but nothing from earlier calls."""

    def plan(self, done: Tally) -> Round | None:
        """The next round, or None when it is time to finish."""

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        """A few seconds of work. `done` is the tally as the round began."""

    def finish(self, done: Tally) -> Result: ...


class Unsplit:
    """Base for a calculation so quick that `finish` does it all."""

    def plan(self, done: Tally) -> Round | None:
        return None

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        raise NotImplementedError("this kind of study plans no chunks")
