"""How many samples to draw next, and when to stop. Every sampled study follows this schedule."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gridworth_core.arrays import Array
from gridworth_core.messages.message import Message, Word
from gridworth_core.results import ConvergencePoint, Estimate, Provenance
from gridworth_core.sampling.settings import Simulation

# Work is counted, never timed, so that chunks are the same on every machine. One unit takes about a second.
CHUNK_WORK = 2.0
MOST_CHUNKS_PER_ROUND = 64
# An error worked out from a handful of events is itself unreliable, and stopping on it would bias the figure.
_EVENTS_TO_TRUST = 100
_SAMPLES_TO_STOP = 2000
_GOOD_ENOUGH = 0.05
_TRACE_SPACING = 1.2


def split_evenly(first: int, end: int, work_each: float) -> list[tuple[int, int]]:
    """One round's ranges, from `first` and not past `end`, each a few seconds long."""
    longest = max(int(CHUNK_WORK / max(work_each, 1e-9)), 1)
    end = min(end, first + longest * MOST_CHUNKS_PER_ROUND)
    count = math.ceil((end - first) / longest)
    if end - first > max(count, longest // 4):
        count += count % 2  # an odd chunk would leave one of two workers idle
    return list(pairwise(first + (end - first) * step // count for step in range(count + 1)))


@dataclass(frozen=True)
class Sampled:
    """Where sampling stands."""

    simulation: Simulation
    samples: int
    main: Estimate
    """The figure that the target applies to."""
    events: int
    """The samples that added to it."""

    def relative_error(self) -> float:
        return self.main.std_error / abs(self.main.value) if self.main.value else math.inf

    def trusted(self) -> bool:
        return self.events >= _EVENTS_TO_TRUST

    def converged(self) -> bool:
        target = self.simulation.target_relative_error or _GOOD_ENOUGH
        return self.trusted() and self.relative_error() <= target

    def expected_samples(self) -> int:
        """How many there will be at the end, as far as can be told."""
        most, target = self.simulation.most_samples(), self.simulation.target_relative_error
        if target is None or not self.trusted() or not self.main.value:
            return most
        if self.converged():
            return min(max(self.samples, _SAMPLES_TO_STOP), most)
        return math.ceil(min(1.1 * self.samples * (self.relative_error() / target) ** 2, most))

    def next_ranges(self, work_per_sample: float) -> list[tuple[int, int]]:
        """The next round; none when it is time to stop. Rounds grow fourfold, so the trace has a point per step."""
        end = min(self.expected_samples(), 4 * self.samples)
        return split_evenly(self.samples, end, work_per_sample) if end > self.samples else []

    def extend_trace(self, trace: Array | None) -> Array:
        """Add this point. The last one goes if it is close to the one before it, so the trace stays short."""
        rows = [] if trace is None else [row for row in trace.tolist() if row[0] < self.samples]
        if len(rows) > 1 and rows[-1][0] < _TRACE_SPACING * rows[-2][0]:
            rows.pop()
        return np.array([*rows, [self.samples, self.main.value, self.main.std_error]], dtype=float)

    def trace(self, earlier: Array | None) -> list[ConvergencePoint]:
        rows = self.extend_trace(earlier)
        return [ConvergencePoint(samples=int(count), value=value, std_error=error) for count, value, error in rows]

    def provenance(self) -> Provenance:
        seed = self.simulation.seed
        return Provenance(method="monte_carlo", seed=seed, samples=self.samples, converged=self.converged())

    def warnings(self, name: Word) -> list[Message]:
        """`name` is that of the main figure."""
        if self.converged():
            return []
        return [self._error_too_large(name) if self.trusted() else self._too_few_events(name)]

    def _too_few_events(self, name: Word) -> Message:
        return Message.changes_decision(
            "sampling_too_few_events",
            "Only {events} of {samples:,} samples added to {figure}: the figures and their errors are unreliable, "
            "and a zero is no proof of zero. Raise simulation.samples.",
            events=self.events,
            samples=self.samples,
            figure=name,
        )

    def _error_too_large(self, name: Word) -> Message:
        error = Message.phrase("relative_error_unknown", "unknown")
        if self.main.value:
            error = Message.phrase("relative_error", "{share:.2%} of it", share=self.relative_error())
        if target := self.simulation.target_relative_error:
            return Message.caution(
                "sampling_target_missed",
                "After {samples:,} samples the standard error of {figure} is {error}, above the target of "
                "{target:.2%}. Raise simulation.samples.",
                samples=self.samples,
                figure=name,
                error=error,
                target=target,
            )
        return Message.caution(
            "sampling_error_large",
            "After {samples:,} samples the standard error of {figure} is {error}. Raise simulation.samples.",
            samples=self.samples,
            figure=name,
            error=error,
        )
