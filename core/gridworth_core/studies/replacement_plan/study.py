"""Input of `replacement_plan`."""

from typing import Annotated, Literal

from pydantic import Field

from gridworth_core.economics.model import Prices
from gridworth_core.inputs.fields import (
    Count,
    Fraction,
    Growth,
    InputModel,
    Name,
    NonNegative,
    Table,
    Years,
    compact_row,
)
from gridworth_core.inputs.files import FromFile
from gridworth_core.network.model import Network
from gridworth_core.network.study import Share
from gridworth_core.outages.study import OutageLogStudy


@compact_row
class PlanCandidate:
    """A component that could be replaced. By age t it is expected to have failed scale * t ^ beta times."""

    id: Name
    replacement_cost: NonNegative
    """At today's prices."""
    scale: NonNegative
    beta: Annotated[float, Field(strict=True, gt=0, le=20)]
    age_years: Years
    """On that model's clock, when the plan starts."""
    repair_hours: NonNegative
    new_failure_rate_per_year: NonNegative = 0.0
    """Once replaced."""
    interrupted_mw: NonNegative | None = None
    """Default: from the network, where its id is that of a branch or source."""
    customers: NonNegative | None = None
    """Interrupted by each failure. Default: likewise."""
    repair_exponent: Annotated[float, Field(strict=True, ge=-20, le=20)] = 0.0
    """Repairs at age t take repair_hours * (t / age_years) ^ this."""


class PlanEconomics(Prices):
    """Any of the three limits gives the best `plan`; `ens_cost_per_mwh` gives the `least_cost_plan`."""

    interest_rate: Fraction
    """Yearly, as a fraction: 0.07 is 7 %."""
    cost_escalation_rate: Growth = 0.0
    """The yearly rise in replacement costs."""
    max_annual_cost: NonNegative | None = None
    """A limit on the equivalent annual cost."""
    yearly_budget: NonNegative | list[NonNegative] | None = None
    """A limit on each year's spending, at that year's prices: one for all years, or one for each."""
    ens_target_mwh: NonNegative | None = None
    """A limit on the energy not supplied over the whole horizon; the plan is then the cheapest that meets it."""
    discount_ens: bool = False
    """Whether the cost of lost energy is discounted too, from the middle of each year."""


class Nsga2(InputModel):
    """Also search for the front with the source's genetic algorithm."""

    population: Annotated[Count, Field(ge=4, le=2000)] = 100
    generations: Annotated[Count, Field(ge=1, le=100_000)] = 200
    seed: Count = 1


class ReplacementPlanStudy(OutageLogStudy):
    """Choose a year, or none, for replacing each candidate. Candidates are listed, or come from an outage log."""

    kind: Literal["replacement_plan"]
    horizon_years: Annotated[Count, Field(ge=1, le=50)]
    candidates: Table[PlanCandidate] = Field(default=[])
    """One with the id of a component in the log takes its place."""
    candidates_from: Literal["trends", "rates"] = "trends"
    """With a log: the worst components of its deteriorating groups, or those of any group at their shrunk rates."""
    economics: PlanEconomics
    load_growth_per_year: Growth = 0.0
    customer_growth_per_year: Growth = 0.0
    total_customers: Annotated[Count, Field(ge=1)] | None = None
    """Of the whole system in the first year, for SAIFI and SAIDI. Default: the network's."""
    repair_model: Literal["constant", "trend"] = "constant"
    """For candidates from the log: their group's mean repair time, or its trend where that is significant."""
    network: Annotated[Network, FromFile()] | None = None
    """Radial feeders. A failure interrupts the mean load beyond the protective device that clears it."""
    load_factor: Share | None = None
    """For the network's loads that have no `average_mw`."""
    switching_hours: NonNegative | None = None
    """If given, load that the network's switches and ties can restore waits only for them."""
    front_points: Annotated[Count, Field(ge=2, le=1_000_000)] = 200
    """A front with more points is thinned to so many."""
    nsga2: Nsga2 | None = None
