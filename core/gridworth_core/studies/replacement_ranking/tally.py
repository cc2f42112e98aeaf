"""What a ranking keeps in its tally. No other module of the study knows the names or the layout."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

import numpy as np

from gridworth_core.arrays import Array, Floats, Ints
from gridworth_core.studies.replacement_ranking.asset_zones import AssetZone
from gridworth_core.studies.replacement_ranking.effects import ReplacementEffect
from gridworth_core.studies.steps import Tally

StageName = Literal["enumerate", "samples", "tabulate", "search", "scenarios"]
OrderName = Literal["ranking", "reranked", "budget"]
SearchCriterion = Literal["saving", "saving_per_cost"]


class SearchKey(NamedTuple):
    """Names one step of one greedy search."""

    zone: int
    criterion: SearchCriterion
    replaced_count: int
    effect: ReplacementEffect


@dataclass(frozen=True)
class Orders:
    """Assets, in each order of replacement whose scenarios are evaluated."""

    by_name: dict[OrderName, Ints]
    """`budget`, the best set within it, only if there is a budget."""
    budget_proven: bool
    """Whether no affordable set saves more."""


@dataclass(frozen=True)
class RankingTally:
    """A typed view of a tally: the one so far, to read, or a chunk's own, to add to.

    Sums over samples have a row for each measure of loss, and in it a row for each batch.
    """

    stored: Tally = field(default_factory=Tally)

    # Every stage

    def completed(self, stage: StageName) -> int:
        """Its chunks, for a stage that makes tables; else its samples."""
        return self.stored.count(stage)

    def add_completed(self, stage: StageName, count: int) -> None:
        self.stored.add(stage, np.array(count))

    def load_flow_counts(self) -> Array | None:
        return self.stored.sums.get("load_flow_counts")

    def known_states(self, zone: AssetZone) -> Array | None:
        return self.stored.notes.get(f"memo/{zone.number}")

    def note_known_states(self, zone: AssetZone, states: Array) -> None:
        self.stored.notes[f"memo/{zone.number}"] = states

    # Enumeration and tabulation

    def loss_tables(self, zones: list[AssetZone], measure: int) -> dict[int, Floats]:
        """For each zone that has one, by its number: the mean loss with each set of its assets out."""
        tables: dict[int, Floats] = {}
        # Parts overlap where a set was split between chunks; sorting fixes the order of those sums.
        for key in sorted(key for key in self.stored.sums if key.startswith("table/")):
            number, first_set = map(int, key.split("/")[1:3])
            table = tables.setdefault(number, np.zeros(2 ** len(zones[number].assets)))
            part = self.stored.sums[key][measure]
            table[first_set : first_set + len(part)] += part
        return tables

    def add_table_part(self, zone: AssetZone, first_set: int, losses: Floats) -> None:
        self.stored.add(f"table/{zone.number}/{first_set}/{losses.shape[1]}", losses)

    # Sampling. `sample_rounds` reads the samples and their work, and notes the trace.

    @property
    def samples(self) -> int:
        return self.completed("samples")

    @property
    def samples_with_loss(self) -> int:
        """A sample counts once for each zone in which it loses load."""
        return self.stored.count("events")

    def convergence_trace(self) -> Array | None:
        return self.stored.notes.get("trace")

    def importance_sums(self, zone: AssetZone) -> Floats:
        return self.stored.sums[f"importance/{zone.number}"]

    def evaluation_work(self, zone: AssetZone) -> tuple[float, float]:
        """The work of finding the loss in the zone's sampled states, and how many states were evaluated."""
        work, states = self.stored.sums[f"cost/{zone.number}"]
        return work, states

    def add_samples(self, zone: AssetZone, importance_sums: Floats, samples_with_loss: int) -> None:
        """Also the work that the zone has counted since its restart."""
        self.stored.add(f"importance/{zone.number}", importance_sums)
        self.stored.add("events", np.array(samples_with_loss))
        self.stored.add("work", np.array(zone.work_done()))
        self.stored.add(f"cost/{zone.number}", np.array([zone.loss.work_done, zone.memo.evaluations]))

    # Search

    def search_sums(self, key: SearchKey) -> Floats | None:
        """Of the deciding measure over all batches; None until that step has been run."""
        return self.stored.sums.get(_search_name(key))

    def add_search_sums(self, key: SearchKey, sums: Floats) -> None:
        self.stored.add(_search_name(key), sums)

    # Scenarios

    def orders(self) -> Orders | None:
        notes = self.stored.notes
        by_name = {name: notes[f"order/{name}"] for name in get_args(OrderName) if f"order/{name}" in notes}
        return Orders(by_name, bool(notes["budget_proven"])) if by_name else None

    def note_orders(self, orders: Orders) -> None:
        self.stored.notes.update({f"order/{name}": order for name, order in orders.by_name.items()})
        self.stored.notes["budget_proven"] = np.array(orders.budget_proven)

    def scenario_sums(self, zone: AssetZone, order: OrderName) -> Floats:
        return self.stored.sums[f"after/{order}/{zone.number}"]

    def add_scenario_sums(self, zone: AssetZone, order: OrderName, sums: Floats) -> None:
        self.stored.add(f"after/{order}/{zone.number}", sums)


def _search_name(key: SearchKey) -> str:
    return f"search/{key.zone}/{key.criterion}/{key.replaced_count}/{key.effect.value}"
