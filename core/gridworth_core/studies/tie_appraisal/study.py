"""Input of `tie_appraisal`."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from gridworth_core.economics.model import Prices
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.inputs.faults import Fault, duplicate_ids
from gridworth_core.inputs.fields import Count, Fraction, Growth, InputModel, Name, NonNegative, Positive, Table
from gridworth_core.network.checks import branch_faults, outage_data_faults
from gridworth_core.network.model import Branch
from gridworth_core.sampling.settings import SampledStudy

_OF_A_DEVICE = {"id", "investment", "upkeep_per_year", "branch", "protection", "switch", "switching_hours"}


class Candidate(Branch):
    """A new tie, from `from_bus` to `to_bus`; or a new `switch` or `protection` on an existing `branch`."""

    from_bus: Name | None = None  # type: ignore[assignment]
    to_bus: Name | None = None  # type: ignore[assignment]
    normally_open: bool = Field(default=True, exclude=True)
    """A new tie always is."""
    branch: Name | None = None
    """The branch that gets the device. With `switching_hours`, it also makes an existing switch or tie quicker."""
    investment: NonNegative
    """Paid now."""
    upkeep_per_year: NonNegative = 0.0


class TieProposals(InputModel):
    """Propose ties between buses that have coordinates."""

    max_length_km: Positive
    cost_per_km: NonNegative
    fixed_cost: NonNegative = 0.0
    """Of each tie, such as for its switch."""
    rating_mva: Positive | None = None
    switching_hours: NonNegative | None = None
    most_candidates: Annotated[Count, Field(ge=1, le=5000)] = 100
    """Only so many of the most promising are appraised."""


class AppraisalEconomics(Prices):
    """Savings come at the end of each year."""

    interest_rate: Fraction
    """Yearly, as a fraction: 0.07 is 7 %."""
    years: Annotated[Count, Field(ge=1, le=200)]
    demand_growth: Growth = 0.0
    """Yearly growth of the saving from the second year on. Ratings are checked at today's load."""
    budget: NonNegative | None = None
    """For the best set of candidates."""


class TieAppraisalStudy(SampledStudy, FeederStudy):
    """What each new tie, switch or recloser saves and is worth, and the best set of them within a budget."""

    kind: Literal["tie_appraisal"]
    candidates: Table[Candidate] = Field(default=[], max_length=5000)
    propose_ties: TieProposals | None = None
    economics: AppraisalEconomics

    def general_value_per_mwh(self) -> float | None:
        return self.value_of_lost_load_per_mwh or self.economics.ens_cost_per_mwh

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from duplicate_ids((("candidates",), "candidate", self.candidates))
        if self.economics.ens_cost_per_mwh is None and self.load_values_per_mwh() is None:
            yield Fault(("economics", "ens_cost_per_mwh"), "economics.ens_cost_per_mwh is required", "missing")
        if not self.candidates and not self.propose_ties:
            yield Fault(("candidates",), "give candidates, or propose_ties", "missing")
        branches = {branch.id: branch for branch in self.network.branches}
        for index, candidate in enumerate(self.candidates):
            yield from self._candidate_faults(candidate, index, branches)
        if self.propose_ties:
            from gridworth_core.studies.tie_appraisal.proposals import proposal_faults  # noqa: PLC0415

            yield from proposal_faults(self, self.propose_ties)

    def _candidate_faults(self, candidate: Candidate, index: int, branches: dict[str, Branch]) -> Iterator[Fault]:
        at, label = ("candidates", index), f"candidate {candidate.id}"
        if candidate.branch is None:
            ends = {"from_bus": candidate.from_bus, "to_bus": candidate.to_bus}
            for field, bus in ends.items():
                if bus is None:
                    yield Fault((*at, field), f"{label}: give {field} for a tie, or branch for a device", "missing")
                elif bus not in self.layout.bus_node:
                    yield Fault((*at, field), f"{label}: no source feeds a bus '{bus}'", "unknown_reference")
            if not candidate.normally_open:
                yield Fault((*at, "normally_open"), f"{label}: a new tie is normally open, or it would close a loop")
            if all(ends.values()):
                yield from branch_faults(candidate, at, set(), label)
            yield from outage_data_faults(candidate, at, label)
            by_km = any(row.type == candidate.type and row.failure_rate_per_km_year for row in self.outage_data)
            if by_km and candidate.switch in ("from", "to") and candidate.length_km is candidate.repair_hours is None:
                yield Fault((*at, "length_km"), f"{label}: outage_data gives its type a rate for each km", "missing")
        elif (branch := branches.get(candidate.branch)) is None:
            yield Fault(
                (*at, "branch"), f"{label}: the network has no branch '{candidate.branch}'", "unknown_reference"
            )
        elif extra := sorted(candidate.model_dump(exclude_defaults=True).keys() - _OF_A_DEVICE):
            yield Fault((*at, extra[0]), f"{label}: {extra[0]} is for a new tie, and does not go with branch")
        elif branch.normally_open and candidate.switching_hours is None:
            yield Fault(
                (*at, "switching_hours"), f"{label}: {branch.id} is a tie; give its new switching_hours", "missing"
            )
        elif not (
            candidate.switch or candidate.protection or (candidate.switching_hours is not None and branch.operable())
        ):
            yield Fault((*at, "switch"), f"{label}: give the switch or protection to add to {branch.id}", "missing")
