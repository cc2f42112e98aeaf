"""What can be amiss with a network's states: load flows that fail, and loss with nothing out."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Self

from gridworth_core.arrays import Array
from gridworth_core.messages.message import Message
from gridworth_core.network.study import NetworkStudy
from gridworth_core.results import ResultModel


class LoadFlowOutcome(IntEnum):
    """Positions in an array of counts of states."""

    EVALUATED = 0
    NOT_CONVERGED = 1
    ABANDONED = 2
    LIMITS_NOT_MET = 3


class LoadFlowReport(ResultModel):
    """Counts of the states evaluated under `ac`. None of them is left out of the figures."""

    states: int
    """Zone by zone; a state that was evaluated in several chunks counts in each."""
    not_converged: int
    """With no solution at full load, at some load level. Load was cut until there was one, then shed by the rule."""
    abandoned: int
    """Of those, with no solution even near zero load. All load in that part counts as lost."""
    limits_not_met: int
    """Where a limit stays broken whatever is shed. A voltage above the band loses no load."""

    @classmethod
    def of(cls, study: NetworkStudy, counts: Array | None) -> Self | None:
        numbers = [0] * len(LoadFlowOutcome) if counts is None else counts.tolist()
        return cls(**dict(zip(cls.model_fields, numbers, strict=True))) if study.network_model == "ac" else None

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
        if self.limits_not_met:
            yield Message.caution(
                "load_flow_limits_not_met",
                "In {limits_not_met:,} of {states:state|states} no shedding meets every limit, as when a voltage is "
                "above the band. Check taps, source voltages and voltage_band.",
                limits_not_met=self.limits_not_met,
                states=self.states,
            )


def intact_loss_warnings(lost_mwh: float) -> Iterator[Message]:
    if lost_mwh:
        yield Message.changes_decision(
            "intact_network_loses_load",
            "The network loses {ens_mwh:figure} MWh with everything in service: check its limits and its loads.",
            ens_mwh=lost_mwh,
        )
