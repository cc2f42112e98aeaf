"""What pilots learnt of the outages that lose load, and the proposals that follow from it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.sampling.causes import Forcing, KnownCuts, Proposal, chance_of_cuts

# Of the samples: those drawn untuned, those that explore, and the least for the known cuts and for the tilts.
LEAST_SHARE = 0.1


@dataclass(frozen=True)
class Tuning:
    probability: Floats
    exploration: Floats
    """Raised chances for everything."""
    tilts: Floats
    """A row of chances for each mode of losing load that the cuts do not explain."""
    tilt_shares: Floats
    cuts: Ints
    cut_loss_mw: Floats

    def within(self, first: int, end: int) -> "Tuning":
        """For these causes alone."""
        probability, tilts = self.probability[first:end], self.tilts[:, first:end]
        modes, cuts = (tilts > probability).any(axis=1), (first <= self.cuts[:, 0]) & (self.cuts[:, 0] < end)
        own = tilts[modes], self.tilt_shares[modes], self.cuts[cuts] - first, self.cut_loss_mw[cuts]
        return Tuning(probability, self.exploration[first:end], *own)

    def cut_risk_mw(self) -> Floats:
        return chance_of_cuts(self.probability, self.cuts) * self.cut_loss_mw

    def known_cuts(self, without_each_of: int = 0) -> KnownCuts | None:
        """A cut is also forced without each of its members among the first so many causes, since what those add to
        the loss is seen where the rest of the cut is out."""
        cuts, chance, risk_mw = self.cuts, chance_of_cuts(self.probability, self.cuts), self.cut_risk_mw()
        if not risk_mw.any():
            return None
        # By energy, by time, and a little for each, so that small loads get figures too.
        importance = risk_mw / risk_mw.sum() + chance / chance.sum() + 0.5 / len(cuts)
        row, place = np.nonzero(
            (cuts < without_each_of) & (np.diff(cuts, prepend=-1) != 0) & (cuts[:, :1] != cuts[:, 2:])
        )
        rest = np.where(cuts[row] == cuts[row, place][:, None], -1, cuts[row])
        rest = np.sort(np.where(rest < 0, rest.max(axis=1, keepdims=True, initial=0), rest), axis=1)
        return KnownCuts(self.probability, np.vstack([cuts, rest]), np.append(importance, importance[row]))

    def tilted(self) -> Iterator[tuple[float, Proposal]]:
        for share, tilt in zip(self.tilt_shares.tolist(), self.tilts, strict=True):
            yield share, Forcing(self.probability, 0 * tilt, tilt)

    def proposals(self, without_each_of: int = 0) -> list[tuple[float, Proposal]]:
        """All but the untuned one, with shares that add up to at most 1 - LEAST_SHARE."""
        exploring = Forcing(self.probability, np.ones(len(self.probability)), self.exploration)
        proposals = [(LEAST_SHARE, exploring), *self.tilted()]
        known = self.known_cuts(without_each_of)
        return [*proposals, (1 - 2 * LEAST_SHARE - self.tilt_shares.sum(), known)] if known else proposals
