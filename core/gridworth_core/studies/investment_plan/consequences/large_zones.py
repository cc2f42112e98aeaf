"""Zones with too many causes to solve every combination.

Their terms of one, two and three causes that matter are kept. What those leave out, the *remainder*, is sampled twice:
roughly, so that the search knows how each position moves it; and for each final plan, so that no figure is biased.
"""

from collections import defaultdict
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
import scipy

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.sampling.causes import CauseSampler, Forcing, Proposal
from gridworth_core.sampling.cross_entropy import raise_odds
from gridworth_core.sampling.streams import uniforms
from gridworth_core.studies.investment_plan.consequences.network import PlanZone
from gridworth_core.studies.investment_plan.consequences.terms import MEASURES, MWH, NONE, padded, without_rounding
from gridworth_core.studies.pilots import Pilots

ORDER = 3
# Work to spend on finding pairs, and as much on triples; then, at each load factor, on the terms and on the slopes.
_SEARCH_WORK, _TERMS_WORK, _SLOPES_WORK = 4.0, 1.0, 0.5
_MOST_CANDIDATES, _LIKELIEST, _ALL_TRIPLES_UP_TO, _PAIRS_EXTENDED = 200_000, 600, 80, 500
# The pilots are those of a study of so many samples.
_PILOTS_WORK, _PILOTS_SAMPLES, _PILOT_STREAMS = 1.0, (400, 4000), 2**40
_SLICE_CAUSES = 2**22
_SLOPE_SAMPLES, _SAMPLING_WORK = (32, 1024), 2e-8


def _present(subsets: Ints, cause_count: int) -> Bools:
    present = np.zeros((len(subsets), cause_count + 1), dtype=bool)
    present[np.arange(len(subsets))[:, None], subsets] = True
    return present[:, :-1]


def coefficients_of(zone: PlanZone, subsets: Ints, factor: int) -> Floats:
    """What each set of causes loses beyond what its smaller sets account for."""
    inside = (np.arange(2**ORDER)[:, None] >> np.arange(ORDER) & 1).astype(bool)
    parts = -np.sort(-np.where(inside, subsets[:, None], NONE), axis=2)
    signs = (-1.0) ** (~inside & (subsets[:, None] != NONE)).sum(axis=2) * ~(inside & (subsets[:, None] == NONE)).any(
        axis=2
    )
    distinct, which = np.unique(parts.reshape(-1, ORDER), axis=0, return_inverse=True)
    slices = np.array_split(distinct, 1 + len(distinct) * zone.cause_count // _SLICE_CAUSES)
    losses = np.concatenate([zone.losses(_present(each, zone.cause_count), [factor])[:, 0] for each in slices])
    return without_rounding(np.einsum("sp,spm->sm", signs, losses[which.reshape(signs.shape)]), losses)


def _likeliest(subsets: Ints, chances: Floats) -> Ints:
    subsets = np.unique(-np.sort(-subsets, axis=1), axis=0)
    order = np.argsort(-np.append(chances, 1.0)[subsets].prod(axis=1), kind="stable")
    return np.asarray(subsets[order[:_MOST_CANDIDATES]])


def _tried(zone: PlanZone, candidates: Ints, chances: Floats, factor: int) -> tuple[Ints, Floats]:
    """As many as the work allows, and how much each adds to the expected loss."""
    limit, done, sizes = zone.work_done + _SEARCH_WORK, 0, [np.zeros(0)]
    while done < len(candidates) and zone.work_done < limit:
        subsets = candidates[done : (done := 2 * done + 64)]
        sizes.append(
            np.abs(coefficients_of(zone, subsets, factor)[:, MWH]) * np.append(chances, 1.0)[subsets].prod(axis=1)
        )
    return candidates[:done], np.concatenate(sizes)


def terms_that_matter(zone: PlanZone, chances: Floats, factor: int) -> Ints:
    """Sets of causes, judged at this load factor and these chances. Neighbours are tried first, then the likeliest."""
    count, at_bus = zone.cause_count, [each for each in zone.causes_by_bus() if len(each) <= _ALL_TRIPLES_UP_TO]
    singles = padded([(), *((cause,) for cause in range(count))], ORDER)
    near = _likeliest(padded([pair for each in at_bus for pair in combinations(each, 2)], ORDER), chances)
    likely = np.argsort(-chances, kind="stable")[:_LIKELIEST].tolist()
    pairs, pair_sizes = _tried(
        zone, _first_of_each(near, _likeliest(padded(list(combinations(likely, 2)), ORDER), chances)), chances, factor
    )
    strongest = pairs[
        np.argsort(-pair_sizes, kind="stable")[: min(np.count_nonzero(pair_sizes), _PAIRS_EXTENDED)], :2
    ].tolist()
    partners = defaultdict(set)
    for one, other in [*strongest, *near[:, :2].tolist()]:
        partners[one].add(other)
        partners[other].add(one)
    close = [(a, b, c) for a, b in strongest for c in (partners[a] | partners[b]) - {a, b}]
    close += islice((triple for each in at_bus for triple in combinations(each, 3)), _MOST_CANDIDATES)
    others = padded(list(combinations(likely[:_ALL_TRIPLES_UP_TO], 3)), ORDER)
    triples, triple_sizes = _tried(
        zone, _first_of_each(_likeliest(padded(close, ORDER), chances), _likeliest(others, chances)), chances, factor
    )
    subsets, sizes = np.concatenate([pairs, triples]), np.concatenate([pair_sizes, triple_sizes])
    affordable = max(int(_TERMS_WORK * len(subsets) / max(zone.work_done, 1e-9)), 200)
    kept = np.argsort(-sizes, kind="stable")[:affordable]
    return np.concatenate([singles, subsets[kept[sizes[kept] > 1e-9 * sizes.sum()]]])


def _first_of_each(*lists: Ints) -> Ints:
    subsets = np.concatenate(lists)
    return np.asarray(subsets[np.sort(np.unique(subsets, axis=0, return_index=True)[1])])


class Modes(NamedTuple):
    """The ways in which a zone loses what its terms leave out."""

    tilts: Floats
    """For each mode, the chance with which it draws each cause; 0 for those that it leaves alone."""
    shares: Floats


class _Outages:
    """A zone's causes that are outages, and the size of its remainder, as pilots take them."""

    steady_load, load_mw = False, np.inf

    def __init__(self, remainder: "Remainder", zone: PlanZone, chances: Floats) -> None:
        self._remainder, self._zone, self.columns = remainder, zone, np.flatnonzero(zone.is_outage)
        self.probability, self.zone_of_column = chances[self.columns], 0 * self.columns
        self.slice_length = max(_SLICE_CAUSES // 8 // zone.cause_count, 1)

    def groups_at_buses(self) -> list[Ints]:
        groups = (
            np.flatnonzero(np.isin(self.columns, each)) for each in self._zone.causes_by_bus() if len(each) > ORDER
        )
        return [group for group in groups if len(group) > ORDER]

    def added_loss_mw(self, present: Bools) -> Floats:
        causes = np.zeros((len(present), self._zone.cause_count), dtype=bool)
        causes[:, self.columns] = present
        return np.abs(self._remainder.of(causes)[:, MWH]) if len(causes) else np.zeros(0)


class Remainder:
    """A zone's true loss at one load factor, less that of its terms."""

    def __init__(
        self, zone: PlanZone, subsets: Ints, coefficients: Floats, factor: int, seed: int, modes: Modes | None = None
    ) -> None:
        self._modes = modes or Modes(np.zeros((0, zone.cause_count)), np.zeros(0))
        self._zone, self._coefficients, self._factor, self._seed = zone, coefficients, factor, seed
        term, column = np.nonzero(subsets != NONE)
        self._members = scipy.sparse.csr_array(
            (np.ones(len(term), np.int8), (subsets[term, column], term)), (zone.cause_count, len(subsets))
        )
        self._orders = np.bincount(term, minlength=len(subsets))

    def of(self, present: Bools) -> Floats:
        met = scipy.sparse.csr_array(present.astype(np.int8)) @ self._members
        met.data = (met.data == self._orders[met.indices]).astype(float)
        losses = self._zone.losses(present, [self._factor])[:, 0]
        left = losses - met @ self._coefficients - self._coefficients[self._orders == 0].sum(axis=0)
        return without_rounding(left, np.concatenate([losses, self._coefficients]))

    def tune(self, chances: Floats) -> Modes:
        """By pilots. Its terms already are the cuts of up to three."""
        zone, outages = self._zone, _Outages(self, self._zone, np.clip(chances, 1e-12, 1 - 1e-12))
        if len(outages.columns):
            samples = int(np.clip(_PILOTS_WORK / zone.worst_work_per_state, *_PILOTS_SAMPLES))
            pilots = Pilots(outages, samples, self._seed, _PILOT_STREAMS + 16 * zone.number, cuts=False)
            tuning = pilots.run_all(lambda: zone.work_done, _PILOTS_WORK)
            self._modes = Modes(np.zeros((len(tuning.tilts), zone.cause_count)), tuning.tilt_shares)
            self._modes.tilts[:, outages.columns] = np.where(tuning.tilts > outages.probability, tuning.tilts, 0.0)
        return self._modes

    def draw(self, chances: Floats, stream: int, first: int, count: int) -> tuple[Bools, Floats]:
        """States with more outages than is likely, and the weights that undo that."""
        zone, chances = self._zone, np.clip(chances, 1e-12, 1 - 1e-12)
        outage = zone.is_outage
        tilt, importance = chances.copy(), np.sqrt(chances) * outage
        tilt[outage] = raise_odds(raise_odds(chances[outage])) if outage.any() else []
        ways: list[tuple[float, Proposal]] = [
            (1.0, Forcing(chances, importance)),
            (1.0, Forcing(chances, importance, tilt)),
            *(
                (3 * share, Forcing(chances, 0 * importance, np.maximum(own, chances)))
                for own, share in zip(*self._modes, strict=True)
            ),
        ]
        return CauseSampler(len(chances), ways, self._seed, stream).draw(first, count)

    def draw_for_plans(self, chances: Floats, stream: int, first: int, count: int) -> tuple[Bools, Floats]:
        """For a row of chances of each plan. States are drawn at the highest chances and thinned to each plan's, so
        plans share the weights, and differ only in the causes that they change."""
        highest = chances.max(axis=0)
        present, weights = self.draw(highest, stream, first, count)
        numbers = uniforms(self._seed, (stream, 1), first, count, len(highest))
        return present & (numbers * highest < chances[:, None]), weights

    def slopes(self, chances: Floats, stream: int) -> Floats:
        """To add to the coefficients of no cause and of each single one: the remainder's mean, and by how much each
        position moves it, where that is clear of the sampling error."""
        zone, added = self._zone, np.zeros((1 + self._zone.cause_count, MEASURES))
        own, changes, values = np.flatnonzero(zone.variables != NONE), [], list[Floats]()
        limit, step = (
            zone.work_done + _SLOPES_WORK,
            max(min(_SLOPE_SAMPLES[0], _SLICE_CAUSES // (len(own) + 1) // zone.cause_count), 1),
        )
        while (done := step * len(values)) < _SLOPE_SAMPLES[1] and zone.work_done + _SAMPLING_WORK * done * len(
            own
        ) * zone.cause_count < limit:
            present, weights = self.draw(chances, stream, done, step)
            flipped = np.repeat(present[:, None], len(own) + 1, axis=1)
            flipped[:, np.arange(1, len(own) + 1), own] ^= True
            found = self.of(flipped.reshape(-1, zone.cause_count)).reshape(step, -1, MEASURES) * weights[:, None, None]
            changes.append((found[:, 1:] - found[:, :1]) * np.where(present[:, own], -1, 1)[..., None])
            values.append(found[:, 0])
        if done >= _SLOPE_SAMPLES[0]:
            change = np.concatenate(changes)
            clear = np.abs(change[..., MWH].mean(axis=0)) > 2 * change[..., MWH].std(axis=0) / np.sqrt(done)
            added[1 + own] = change.mean(axis=0) * clear[:, None]
            added[0] = np.concatenate(values).mean(axis=0) - chances @ added[1:]
        return added
