"""Result of `network_adequacy`."""

from typing import Literal

from pydantic import Field

from gridworth_core.curtailment.binding_limits import LimitReached
from gridworth_core.curtailment.load_flow_counts import LoadFlowReport
from gridworth_core.curtailment.outage_results import WorstOutage, worst_outage_tables
from gridworth_core.results import (
    ConvergencePoint,
    Estimate,
    RankingEntry,
    Result,
    ResultModel,
    SummaryTable,
    labelled,
    percent,
)


class Adequacy(ResultModel):
    lolp: Estimate
    """The share of time in which some load is not served."""
    lole_hours_per_year: Estimate
    eens_mwh_per_year: Estimate
    """Expected energy not supplied."""
    ens_cost_per_year: Estimate | None
    """That energy at its value; null without values of lost load."""


class LoadAdequacy(Adequacy):
    """One load's part."""

    id: str
    full_name: str | None = None
    """As in the network."""
    bus: str


class ComponentRisk(ResultModel):
    """What an element, or a common-mode group, adds to the risk. The units of a generator count together."""

    rank: int
    id: str
    full_name: str | None = None
    """As in the network."""
    unavailability: float
    """Of one unit."""
    eens_mwh_per_year: Estimate
    """Each state's loss, divided among the components that are out by how much each one's return would restore."""
    share: Estimate | None
    """That over the system's; null if the system loses nothing."""
    eens_saved_mwh_per_year: Estimate
    """What would be saved if one unit of it never failed. These overlap, so they add up to more than the whole."""


class NetworkAdequacyResult(Adequacy, Result):
    """Load lost by the system and by each load, and each component's share of it."""

    main_figure = "eens_mwh_per_year"

    kind: Literal["network_adequacy"] = "network_adequacy"
    demand_mwh_per_year: float
    intact_eens_mwh_per_year: float
    """What the network would lose with nothing ever out. No component is blamed for it."""
    loads: list[LoadAdequacy]
    components: list[ComponentRisk]
    """By falling share. Those that cannot affect any load are left out."""
    worst_outages: list[WorstOutage] = Field(default=[])
    """The ten that lose most energy, and the limits that bind in each."""
    intact_limits: list[LimitReached] = Field(default=[])
    """What binds where the network loses load with nothing out."""
    load_flow: LoadFlowReport | None
    """Null unless the network model is `ac`."""
    pilot_samples: int
    """Drawn first, to learn which outages matter; they are not in the figures or in `provenance.samples`."""
    convergence: list[ConvergencePoint]
    """`eens_mwh_per_year` as samples were added; empty when exact."""

    def stored_ranking(self) -> list[RankingEntry]:
        return [RankingEntry.of(row, "share") for row in self.components]

    def tables(self) -> list[SummaryTable]:
        loads = sorted(self.loads, key=lambda load: -load.eens_mwh_per_year.value)
        return [
            SummaryTable(
                "Components, by share of the risk",
                ["Rank", "Component", "Unavailability (%)", "Share (%)", "EENS (MWh/year)"],
                [
                    [
                        c.rank,
                        labelled(c.id, c.full_name),
                        percent(c.unavailability),
                        percent(c.share),
                        c.eens_mwh_per_year,
                    ]
                    for c in self.components
                ],
            ),
            SummaryTable(
                "Loads, worst first",
                ["Load", "LOLP", "LOLE (h/year)", "EENS (MWh/year)"],
                [
                    [labelled(load.id, load.full_name), load.lolp, load.lole_hours_per_year, load.eens_mwh_per_year]
                    for load in loads
                ],
            ),
            *worst_outage_tables(self.worst_outages),
        ]
