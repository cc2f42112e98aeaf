"""What a set of weighted states adds to each figure."""

from functools import cached_property

import numpy as np

from gridworth_core.arrays import Array, Bools, Floats
from gridworth_core.curtailment.outage_causes import OutageCauses
from gridworth_core.curtailment.zone_loss import ZonedNetwork, ZoneLoss
from gridworth_core.sampling.state_memo import StateMemo
from gridworth_core.sampling.states import no_outages, pack, put_back
from gridworth_core.studies.network_adequacy.study import NetworkAdequacyStudy
from gridworth_core.studies.steps import Tally

_SLICE_FIGURES = 2**19


class AdequacyModel(OutageCauses):
    """States have a column for each component that can affect a load, zone after zone."""

    def __init__(self, study: NetworkAdequacyStudy) -> None:
        self.study, self.network = study, ZonedNetwork(study, [])
        zones, components = self.network.zones, self.network.components
        chances = [components.repairable_unavailability[zone.components] for zone in zones]
        super().__init__(
            zones, chances, lambda number: self.losses[number], steady_load=len(self.network.demand.levels) == 1
        )
        numbers = np.concatenate([np.arange(0), *(zone.components for zone in zones)])
        row_of = {name: row for row, name in enumerate(dict.fromkeys(components.ids[number] for number in numbers))}
        self.ids = list(row_of)
        self.row_of_column = np.array([row_of[components.ids[number]] for number in numbers], dtype=np.int64)
        self._memos: list[StateMemo] = []

    @cached_property
    def losses(self) -> list[ZoneLoss]:
        return [ZoneLoss(self.network, zone) for zone in self.network.zones]

    @cached_property
    def intact_mw(self) -> list[float]:
        found = []
        for zone, loss in zip(self.network.zones, self.losses, strict=True):
            loss.restart()
            found.append(float(loss.losses(no_outages(1, len(zone.components)))[0, 0]))
        return found

    def restart(self) -> None:
        super().restart()
        self._memos = []
        for zone, loss, _ in zip(self.network.zones, self.losses, self.intact_mw, strict=True):
            loss.restart()
            self._memos.append(StateMemo(loss.losses, len(zone.components), self.network.measure_count))
            # No sample asks for the intact state, but its load flow counts.
            self._memos[-1](no_outages(1, len(zone.components)))

    def work_done(self) -> float:
        return sum(loss.work_done for loss in self.losses) + self.sampling_work()

    def add(self, present: Bools, weights: Floats, partial: Tally) -> None:
        self.states_seen += len(weights)
        system = np.zeros((len(weights), 3))
        by_load, attributions = np.zeros((2, 2, len(self.study.network.loads))), [np.zeros((4, 0))]
        for number, zone in enumerate(self.network.zones):
            out = present[:, self.first_column[number] : self.first_column[number + 1]]
            rows = np.arange(len(out)) if self.intact_mw[number] else np.flatnonzero(out.any(axis=1))
            if len(rows):
                states = pack(out[rows], len(zone.components))
                losses = self._memos[number](states)
                system[rows, 1:] += losses  # without values of lost load the cost repeats the MW, and is not shown
                losing = np.flatnonzero(losses[:, 0])
                chance, by_load[:, :, zone.grid.load_index] = self._split(
                    number, states[losing], weights[rows[losing]], losses[losing, 0]
                )
                # Load is lost from some level upwards, so the times at which zones lose it lie within each other.
                system[rows[losing], 0] = np.maximum(system[rows[losing], 0], chance)
                attributions.append(self._attribute(number, rows, out[rows], states, losses[:, 0]))
        terms = system * weights[:, None]
        partial.add("system", np.array([terms.sum(axis=0), np.square(terms).sum(axis=0)]))
        partial.add("loads", by_load)
        partial.add("components", self._by_component(np.hstack(attributions), weights, terms[:, 1]))
        partial.add("events", np.array(np.count_nonzero(system[:, 1])))

    def _split(self, number: int, states: Array, weights: Floats, loss_mw: Floats) -> tuple[Floats, Floats]:
        """Each state's chance of loss; and the moments of each load's chance and MW lost."""
        keys = states.view(f"V{states.shape[1] * 8}").ravel()
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        weight, squared = np.bincount(which, weights), np.bincount(which, weights**2)
        load_count = len(self.network.zones[number].grid.load_mw)
        chance, moments, step = (
            np.empty(len(first)),
            np.zeros((2, 2, load_count)),
            max(_SLICE_FIGURES // 8 // load_count, 1),
        )
        for start in range(0, len(first), step):
            some = slice(start, start + step)
            split = self.losses[number].split(states[first[some]])
            chance[some] = split.chance[:, -1]
            # The split may rest on other load levels than the whole did.
            split.mean_mw[:] *= (loss_mw[first[some]] / np.maximum(split.mean_mw.sum(axis=1), 1e-300))[:, None]
            for figures, sums in zip((split.chance[:, :-1], split.mean_mw), moments, strict=True):
                sums += [weight[some] @ figures, squared[some] @ figures**2]
        return chance[which], moments

    def _attribute(self, number: int, rows: Array, out: Bools, states: Array, loss_mw: Floats) -> Floats:
        """For each component out in a state: the state, the column, the MW attributed to it and its return's gain."""
        state, bit = np.nonzero(out)
        gain_mw = np.zeros(len(state))
        solved = self.losses[number].return_matters(states, loss_mw, state, bit)
        restored = put_back(states[state[solved]], bit[solved])
        gain_mw[solved] = loss_mw[state[solved]] - self._memos[number](restored)[:, 0]
        gain_mw[np.abs(gain_mw) <= 1e-9 * loss_mw[state]] = 0.0
        # Where no single return helps, as with two faults in series, all that are out share equally.
        claim = np.where(np.bincount(state, gain_mw > 0)[state] > 0, np.maximum(gain_mw, 0.0), 1.0)
        attributed_mw = (loss_mw[state] - self.intact_mw[number]) * claim / np.bincount(state, claim)[state]
        return np.array([rows[state], bit + self.first_column[number], attributed_mw, gain_mw])

    def _by_component(self, attributions: Floats, weights: Floats, totals: Floats) -> Floats:
        """Moments of the MW attributed, and of the gain. A generator's units are added up within each state first."""
        count, (state, column) = len(self.ids), attributions[:2].astype(np.int64)
        pairs, which = np.unique(state * count + self.row_of_column[column], return_inverse=True)
        state, row = np.divmod(pairs, max(count, 1))
        terms = [np.bincount(which, amounts) * weights[state] for amounts in attributions[2:]]
        return np.array(
            [[np.bincount(row, x * factor, count) for factor in (1, x, totals[state])] for x in terms], float
        )
