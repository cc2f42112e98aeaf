"""The zones of a ranking study, each with its ageing assets, to be enumerated or sampled."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, States
from gridworth_core.curtailment.zone_loss import ZonedNetwork, ZoneLoss
from gridworth_core.sampling.batches import BATCHES, batch_sums
from gridworth_core.sampling.causes import CauseSampler, Forcing
from gridworth_core.sampling.enumeration import LikelyStates
from gridworth_core.sampling.state_memo import StateMemo
from gridworth_core.sampling.states import chance_of_each, no_outages, numbered_states, pack
from gridworth_core.sampling.tuning import Tuning
from gridworth_core.studies.replacement_ranking.effects import ReplacementEffect, effects_in_states
from gridworth_core.studies.replacement_ranking.study import ReplacementRankingStudy

_MOST_AUTO_COMPONENTS = 18
_SLICE_WORDS = 2**18
_LEAST_FORCING = 0.15
# The least and most share of untuned samples. Losses are common if a plain sample's relative variance is under 20.
_UNTUNED, _COMMON_VARIANCE = (0.3, 0.85), 20.0
# An importance is the loss with the asset out, however unlikely that is. So none counts as rarer than this.
_LEAST_ASSET_CHANCE = 0.02


def network_of(study: ReplacementRankingStudy) -> ZonedNetwork:
    """Asset a is component a."""
    return ZonedNetwork(study, [asset.id for asset in study.assets])


class AssetZone:
    """Within a zone, assets are its first components and are numbered from 0."""

    def __init__(self, study: ReplacementRankingStudy, network: ZonedNetwork, number: int, ageing: Floats) -> None:
        zone = network.zones[number]
        self.number, self._network, self._seed = number, network, study.simulation.seed
        self.assets: Ints = zone.components[zone.components < len(ageing)]
        self.ageing, self.repairable = (
            ageing[self.assets],
            network.components.repairable_unavailability[zone.components],
        )
        self.component_count = len(zone.components)
        sampled_states = study.simulation.most_samples() * (len(self.assets) + 1)
        cheaper = self.component_count <= _MOST_AUTO_COMPONENTS and 2**self.component_count <= sampled_states
        self.exact = study.method == "exact" or (study.method == "auto" and cheaper) or not self.component_count
        self._backgrounds: dict[int, tuple[States, Floats]] = {}
        self._memo: StateMemo | None = None
        self._effects_found = 0
        self.sampler: CauseSampler | None = None

    @cached_property
    def loss(self) -> ZoneLoss:
        return ZoneLoss(self._network, self._network.zones[self.number])

    @property
    def memo(self) -> StateMemo:
        if self._memo is None:
            self._memo = StateMemo(self.loss.losses, self.component_count, self._network.measure_count)
        return self._memo

    def restart(self) -> None:
        self.loss.restart()
        self._memo, self._effects_found = None, 0

    def work_done(self) -> float:
        return self.loss.work_done + self._effects_found * (4e-8 + 4e-9 * (self.component_count // 64))

    @cached_property
    def intact_loss_mw(self) -> float:
        """It restarts the zone."""
        self.restart()
        found = float(self.loss.losses(no_outages(1, self.component_count))[0, 0])
        self.restart()
        return found

    @property
    def cause_chances(self) -> Floats:
        """Of its assets' deaths by age, then of its components' repairable failures."""
        return np.append(self.ageing, self.repairable)

    def local_order(self, order: Ints) -> list[int]:
        """The zone's own numbers for those of these assets that are in it, in the same order."""
        return list(np.searchsorted(self.assets, order[np.isin(order, self.assets)]).tolist())

    def can_lose(self, order: Sequence[int], counts: Ints) -> Bools:
        """For each count replaced along the order: whether more is lost with all that can still fail out."""
        turn = np.full(len(self.assets), len(order))
        turn[list(order)] = np.arange(len(order))
        out = np.tile(self.repairable > 0, (len(counts), 1))
        out[:, : len(turn)] |= (turn >= counts[:, None]) & (self.ageing > 0)
        losing = np.asarray(out.any(axis=1))
        if losing.any():
            intact_mw = self.intact_loss_mw
            losing[losing] = self.loss.losses(pack(out[losing], self.component_count))[:, 0] > intact_mw * (1 + 1e-9)
        return losing

    def tune(self, tuning: Tuning) -> None:
        """Untuned samples serve every asset alike, so they keep most of the share where losses are common.

        In those, deaths and repairable failures share the forcing by the root of how often they occur, within bounds.
        """
        chances = (self.ageing, self.repairable)
        roots = np.sqrt([chance.sum() for chance in chances])
        shares = np.maximum(roots / (roots.sum() or 1.0), _LEAST_FORCING)
        kinds = [share * (c > 0) / max(int(np.count_nonzero(c)), 1) for share, c in zip(shares, chances, strict=True)]
        risk_mw, tuned = tuning.cut_risk_mw(), tuning.proposals(without_each_of=len(self.assets))
        square_mw = float(risk_mw @ tuning.cut_loss_mw)
        common = risk_mw.sum() ** 2 / (risk_mw.sum() ** 2 + square_mw / _COMMON_VARIANCE) if square_mw else 0.0
        untuned = _UNTUNED[0] + (_UNTUNED[1] - _UNTUNED[0]) * common * (1 - tuning.tilt_shares.sum())
        share = untuned / (1 - untuned) * sum(share for share, _ in tuned)
        proposals = [(share, Forcing(self.cause_chances, np.concatenate(kinds))), *tuned]
        self.sampler = CauseSampler(len(self.cause_chances), proposals, self._seed, self.number)

    def _draws(self, first: int, end: int) -> Iterator[tuple[int, np.ndarray, np.ndarray, Floats]]:
        """In slices of bounded size: the first sample, who is dead of age, who is out for repair, and weights."""
        count = len(self.assets)
        step = max(_SLICE_WORDS // ((count + 1) * (self.component_count // 64 + 1) + self.component_count), 1)
        for start in range(first, end, step):
            assert self.sampler is not None
            present, weights = self.sampler.draw(start, min(step, end - start))
            yield start, present[:, :count], present[:, count:], weights

    def sample_effects(
        self, first: int, end: int, order: Sequence[int], effect: ReplacementEffect, replaced: Sequence[int] = ()
    ) -> tuple[Floats, int]:
        """For each measure, batch sums of each asset's effect; and how many samples lose load as drawn."""
        sums, losing, assets = (
            np.zeros((self._network.measure_count, BATCHES, len(order) + 2)),
            0,
            np.array(order, dtype=np.int64),
        )
        for start, aged, faulted, weights in self._draws(first, end):
            aged[:, list(replaced)] = False
            states = pack(aged, self.component_count), pack(faulted, self.component_count)
            effects = effects_in_states(self.memo, *states, assets, effect)
            sums += [batch_sums(start, weights, measure) for measure in effects]
            losing += int(np.count_nonzero(effects[0, :, 0]))
            self._effects_found += effects.size + len(weights) * self.component_count // 4
        return sums, losing

    def background_count(self, samples: int) -> int:
        """How many states of the components that do not age a table averages over."""
        others = self.component_count - len(self.assets)
        return 2**others if self.exact else len(self._sampled_backgrounds(samples)[1])

    def _sampled_backgrounds(self, samples: int) -> tuple[States, Floats]:
        if samples not in self._backgrounds:
            states, weights = [], []
            for _, _, faulted, weight in self._draws(0, samples):
                faulted[:, : len(self.assets)] = False
                states.append(pack(faulted, self.component_count))
                weights.append(weight)
            distinct, which = np.unique(np.concatenate(states), axis=0, return_inverse=True)
            totals = np.bincount(which.ravel(), np.concatenate(weights))
            self._backgrounds[samples] = distinct, totals / totals.sum()
        return self._backgrounds[samples]

    @cached_property
    def _likely(self) -> LikelyStates:
        chances = self.repairable.copy()
        chances[: len(self.assets)] = np.clip(chances[: len(self.assets)] + self.ageing, _LEAST_ASSET_CHANCE, 1)
        return LikelyStates(chances)

    def table_part(self, first: int, end: int, samples: int) -> tuple[int, Floats]:
        """Part of the table of mean loss for each set of assets out: the first set touched, and a row by measure.

        The table's terms are numbered set by set, and within a set by background.
        """
        count, backgrounds = len(self.assets), self.background_count(samples)
        first_set = first // backgrounds
        part = np.zeros((self._network.measure_count, (end - 1) // backgrounds - first_set + 1))
        step = max(_SLICE_WORDS // (self.component_count // 64 + 1), 1)
        for start in range(first, end, step):
            sets, background = np.divmod(np.arange(start, min(start + step, end)), backgrounds)
            if self.exact:
                kept = self._likely.among(sets | background << count)
                sets, background = sets[kept], background[kept]
                states = numbered_states(sets | background << count, self.component_count)
                terms = self.loss.losses(states).T * chance_of_each(background, self.repairable[count:])
            else:
                patterns, weights = self._sampled_backgrounds(samples)
                terms = self.memo(patterns[background] | numbered_states(sets, self.component_count)).T
                terms *= weights[background]
            part += [np.bincount(sets - first_set, measure, part.shape[1]) for measure in terms]
        return first_set, part
