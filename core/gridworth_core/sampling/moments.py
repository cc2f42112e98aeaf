"""Standard errors from sums and sums of squares, for figures too many to keep batches of."""

from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.results import Estimate
from gridworth_core.sampling.batches import estimates_from


@dataclass(frozen=True)
class Moments:
    """Rows: the sum of each figure's terms, of their squares, and optionally of their products with a total's."""

    sums: Floats
    samples: int
    """0 if the sums are exact expectations."""

    @property
    def means(self) -> Floats:
        return np.asarray(self.sums[0] / max(self.samples, 1))

    def _errors(self, squares: Floats, scale: Floats) -> Floats:
        """From the squared deviations; what is within rounding of `scale` is no error."""
        if self.samples < 2:
            return np.zeros_like(squares)
        return np.asarray(np.sqrt(np.where(squares > 1e-13 * scale, squares, 0.0) / self.samples / (self.samples - 1)))

    def estimates(self, factor: float | Floats = 1.0, floor: float = 0.0) -> list[Estimate]:
        errors = self._errors(self.sums[1] - self.sums[0] * self.means, self.sums[1])
        return estimates_from(self.means * factor, errors * factor, self.samples, floor)

    def shares(self, total: Floats, floor: float = 0.0) -> list[Estimate]:
        """Each figure over a total, given by its sum and sum of squares."""
        ratio = self.sums[0] / total[0]
        errors = self._errors(self.sums[1] - 2 * ratio * self.sums[2] + ratio**2 * total[1], self.sums[1])
        return estimates_from(ratio, errors * max(self.samples, 1) / total[0], self.samples, floor)
