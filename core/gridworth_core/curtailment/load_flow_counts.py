"""How many states needed a special rule under `ac`, and an example of each."""

from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum
from typing import Literal, Self

import numpy as np
from pydantic import Field

from gridworth_core.arrays import Array
from gridworth_core.curtailment.binding_limits import LimitReached, limits_in_words
from gridworth_core.messages.message import Message
from gridworth_core.network.study import NetworkStudy
from gridworth_core.results import ResultModel


class LoadFlowOutcome(IntEnum):
    """Positions in an array of counts of states."""

    EVALUATED = 0
    NOT_CONVERGED = 1
    ABANDONED = 2
    LIMITS_NOT_MET = 3


class LoadFlowExample(ResultModel):
    """A state with few outages that needed a special rule."""

    outcome: Literal["not_converged", "abandoned", "limits_not_met"]
    out: list[str]
    """Empty for the intact network."""
    limits: list[LimitReached]
    """Those that bind in it, or stay broken."""

    def warning(self) -> Message:
        state = (
            Message.phrase("with_out", "with {ids} out", ids=self.out)
            if self.out
            else Message.phrase("with_nothing_out", "with nothing out")
        )
        limits = [limit for limit in self.limits if not limit.met or self.outcome != "limits_not_met"]
        if self.outcome == "abandoned" or not limits:
            return Message.caution("load_flow_example", "One such state is {state}.", state=state)
        if self.outcome == "limits_not_met":
            return Message.caution(
                "load_flow_example_broken",
                "One such state is {state}, where no shedding meets {limits}.",
                state=state,
                limits=limits_in_words(limits),
            )
        return Message.caution(
            "load_flow_example_limited",
            "One such state is {state}, where load is held back by {limits}.",
            state=state,
            limits=limits_in_words(limits),
        )


EXAMPLES = "load_flow_examples"


def as_note(examples: Iterable[LoadFlowExample]) -> Array:
    return np.array([example.model_dump_json() for example in examples], dtype=str)


def examples_in(notes: Mapping[str, Array]) -> list[LoadFlowExample]:
    """Of each outcome, the one with fewest outages in the notes whose names hold EXAMPLES."""
    texts = sorted({text for name, note in notes.items() if EXAMPLES in name for text in note.tolist()})
    found = sorted(map(LoadFlowExample.model_validate_json, texts), key=lambda example: -len(example.out))
    return sorted({example.outcome: example for example in found}.values(), key=lambda example: example.outcome)


class LoadFlowReport(ResultModel):
    """Counts of the states evaluated under `ac`. None of them is left out of the figures."""

    states: int
    """Zone by zone; a state that was evaluated in several chunks counts in each."""
    not_converged: int
    """Where the load flow found no solution at full load, and load had to be shed."""
    abandoned: int
    """Of those, where none was found at any load. All load in that part counts as lost."""
    limits_not_met: int
    """Where a limit stays broken whatever is shed."""
    examples: list[LoadFlowExample] = Field(default=[])

    @classmethod
    def of(cls, study: NetworkStudy, counts: Array | None, notes: Mapping[str, Array]) -> Self | None:
        if study.network_model != "ac":
            return None
        numbers = [0] * len(LoadFlowOutcome) if counts is None else counts.tolist()
        return cls(**dict(zip(cls.model_fields, numbers, strict=False)), examples=examples_in(notes))

    def _example_warnings(self, outcome: str) -> Iterator[Message]:
        return (example.warning() for example in self.examples if example.outcome == outcome)

    def warnings(self) -> Iterator[Message]:
        if self.not_converged and self.abandoned:
            yield Message.changes_decision(
                "load_flow_abandoned",
                "The load flow did not converge at full load in {not_converged:,} of {states:state|states}; load was "
                "cut until it did. In {abandoned:,} it never did, and all load there counts as lost.",
                not_converged=self.not_converged,
                states=self.states,
                abandoned=self.abandoned,
            )
        elif self.not_converged:
            yield Message.caution(
                "load_flow_not_converged",
                "The load flow did not converge at full load in {not_converged:,} of {states:state|states}; load was "
                "cut until it did.",
                not_converged=self.not_converged,
                states=self.states,
            )
        yield from self._example_warnings("abandoned" if self.abandoned else "not_converged")
        if self.limits_not_met:
            yield Message.caution(
                "load_flow_limits_not_met",
                "In {limits_not_met:,} of {states:state|states} no shedding meets every limit, as when a voltage is "
                "above the band. Check taps, source voltages and voltage_band.",
                limits_not_met=self.limits_not_met,
                states=self.states,
            )
            yield from self._example_warnings("limits_not_met")
