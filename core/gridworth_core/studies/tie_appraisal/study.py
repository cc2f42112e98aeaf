"""Input of `tie_appraisal`."""

from typing import Annotated, Literal

from pydantic import Field

from gridworth_core.economics.model import Prices
from gridworth_core.feeders.study import FeederStudy, Reinforcement
from gridworth_core.inputs.fields import Count, Fraction, Growth, InputModel, NonNegative, Positive, Table
from gridworth_core.sampling.settings import SampledStudy


class Candidate(Reinforcement):
    """A new tie, from `from_bus` to `to_bus`; or a new `switch` or `protection` on an existing `branch`."""

    normally_open: bool = Field(default=True, exclude=True)
    """A new tie always is."""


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
