"""Draw which independent causes of outage are present, with weights that undo any bias in the drawing."""

import numpy as np
import scipy

from gridworth_core.arrays import Bools, Floats, Ints, group_by
from gridworth_core.compiled import kernel
from gridworth_core.sampling.streams import uniforms

# The shares of samples in which no cause, one cause and two causes are forced.
_PLAIN, _ONE_FORCED, _TWO_FORCED = 0.5, 0.25, 0.25
# Rarer causes than this are never forced: their weights would underflow, and they add nothing.
_RAREST = 1e-100


def _chosen(shares: Floats, numbers: Floats) -> Ints:
    edges = np.cumsum(shares)
    return np.searchsorted(edges / edges[-1], numbers, side="right")


def causes_present(present: Bools) -> tuple[Ints, Ints]:
    """The sample and the cause of each true entry."""
    return np.divmod(np.flatnonzero(present), max(present.shape[1], 1))


class Forcing:
    """Causes come with the chances in `tilt`, and in half of the samples one or two more are forced.

    Plain sampling misses rare outages and then reports zero with no error. Untilted, no weight here exceeds 2, so
    the worst case, with any number of causes, is about the error of half the samples.
    """

    def __init__(self, probability: Floats, importance: Floats, tilt: Floats | None = None) -> None:
        """`importance` says how often each cause is the forced one, in any scale."""
        self._tilt = probability if tilt is None else tilt
        importance = np.where(probability > _RAREST, importance, 0.0)
        self._pick = importance / importance.sum() if importance.any() else importance
        self._boost = self._pick / np.maximum(self._tilt, _RAREST)
        moved = self._tilt != probability
        absent = np.log1p(-self._tilt[moved]) - np.log1p(-probability[moved])
        self._log_ratio_of_none, self._log_ratio = absent.sum(), np.zeros(len(probability))
        self._log_ratio[moved] = np.log(self._tilt[moved]) - np.log(probability[moved]) - absent

    def draw(self, numbers: Floats, choices: Floats) -> Bools:
        present = numbers < self._tilt
        for pick, share in enumerate((_ONE_FORCED + _TWO_FORCED, _TWO_FORCED) if self._pick.any() else (), 1):
            forced = np.flatnonzero(choices[:, 0] < share)
            present[forced, _chosen(self._pick, choices[forced, pick])] = True
        return present

    def likelihood_ratio(self, present: Bools, sample: Ints, cause: Ints) -> Floats:
        """How much likelier than in truth this proposal makes each sample, given the causes present."""
        count, boost = len(present), self._boost[cause]
        single = np.bincount(sample, boost, count)
        # Two picks land on two present causes, or twice on the same one.
        double = np.bincount(sample, boost * (single[sample] - boost + self._pick[cause]), count)
        forcing = _PLAIN + _ONE_FORCED * single + _TWO_FORCED * double if self._pick.any() else 1.0
        tilting = self._log_ratio_of_none + np.bincount(sample, self._log_ratio[cause], count)
        return np.asarray(np.exp(np.minimum(tilting + np.log(forcing), 600)))


@kernel
def _sum_over_cuts(present: Bools, sample: Ints, cause: Ints, start: Ints, cuts: Ints, boost: Floats) -> Floats:
    """For each sample, the boosts of the cuts that it holds. Cuts are grouped by their first cause, so only those that
    start with a cause present are tried."""
    sums = np.zeros(len(present))
    for row, first in zip(sample, cause):  # noqa: B905
        for cut in range(start[first], start[first + 1]):
            if present[row, cuts[cut, 1]] and present[row, cuts[cut, 2]]:
                sums[row] += boost[cut]
    return sums


class KnownCuts:
    """One of some cuts is forced, and the rest come as in truth. A cut is a row of three causes, with repeats
    side by side where it has fewer."""

    def __init__(self, probability: Floats, cuts: Ints, importance: Floats) -> None:
        self._start, order = group_by(cuts[:, 0], len(probability))
        self._probability, self._cuts, self._pick = probability, cuts[order], importance[order] / importance.sum()
        self._boost = self._pick / np.maximum(chance_of_cuts(probability, self._cuts), _RAREST**2)

    def draw(self, numbers: Floats, choices: Floats) -> Bools:
        present = numbers < self._probability
        present[np.arange(len(present))[:, None], self._cuts[_chosen(self._pick, choices[:, 0])]] = True
        return present

    def likelihood_ratio(self, present: Bools, sample: Ints, cause: Ints) -> Floats:
        return _sum_over_cuts(present, sample, cause, self._start, self._cuts, self._boost)


def chance_of_cuts(probability: Floats, cuts: Ints) -> Floats:
    return np.asarray(np.where(np.diff(cuts, prepend=-1) == 0, 1.0, probability[cuts]).prod(axis=1))


class TiltedGroups:
    """One of some groups of causes is chosen, and each of its members is present with a high chance."""

    def __init__(self, probability: Floats, groups: list[Ints], chance: float) -> None:
        self._probability, self._chance = probability, chance
        group, cause = np.repeat(np.arange(len(groups)), list(map(len, groups))), np.concatenate(groups)
        self._members = scipy.sparse.csr_array(
            (np.ones(len(cause), dtype=bool), (group, cause)), (len(groups), len(probability))
        )
        true = np.clip(probability[cause], _RAREST, chance)
        absent = np.log1p(-chance) - np.log1p(-true)
        self._log_ratio_of_none = np.bincount(group, absent)
        self._log_ratio = scipy.sparse.csr_array(
            (np.log(chance / true) - absent, (cause, group)), self._members.shape[::-1]
        )

    def draw(self, numbers: Floats, choices: Floats) -> Bools:
        tilted = self._members[(choices[:, 0] * self._members.shape[0]).astype(np.int64)].toarray()
        return np.asarray((numbers < self._probability) | (tilted & (numbers < self._chance)))

    def likelihood_ratio(self, present: Bools, sample: Ints, cause: Ints) -> Floats:
        touched = (
            scipy.sparse.csr_array((np.ones(len(sample)), (sample, cause)), present.shape) @ self._log_ratio
        ).tocoo()
        of_none = self._log_ratio_of_none[touched.col]
        more = np.exp(np.minimum(of_none + touched.data, 600)) - np.exp(of_none)
        total = np.exp(self._log_ratio_of_none).sum() + np.bincount(touched.row, more, len(present))
        return np.asarray(total / self._members.shape[0])


Proposal = Forcing | KnownCuts | TiltedGroups


class CauseSampler:
    """Importance sampling: a sample's weight is its true probability over that under a mixture of proposals."""

    def __init__(self, cause_count: int, proposals: list[tuple[float, Proposal]], seed: int, stream: int) -> None:
        self._cause_count, self._proposals, self._seed, self._stream = (
            cause_count,
            [proposal for _, proposal in proposals],
            seed,
            stream,
        )
        self._shares = np.array([share for share, _ in proposals]) / sum(share for share, _ in proposals)

    def draw(self, first_sample: int, count: int) -> tuple[Bools, Floats]:
        """Which causes are present in each sample, and the samples' weights."""
        numbers = uniforms(self._seed, (self._stream,), first_sample, count, self._cause_count + 4)
        present, drawn_by = np.empty((count, self._cause_count), dtype=bool), _chosen(self._shares, numbers[:, -1])
        for number, proposal in enumerate(self._proposals):
            rows = slice(None) if len(self._proposals) == 1 else np.flatnonzero(drawn_by == number)
            present[rows] = proposal.draw(numbers[rows, :-4], numbers[rows, -4:-1])
        sample, cause = causes_present(present)
        return present, 1 / (
            self._shares @ [proposal.likelihood_ratio(present, sample, cause) for proposal in self._proposals]
        )
