"""How a figure varies from one sample to the next, from histograms that merge by adding."""

from collections.abc import Sequence

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.compiled import kernel_leaf
from gridworth_core.results import Estimate, Percentile

# Bins are evenly spaced in the logarithm, this many powers of ten to either side of a typical value.
_DECADES = 4.0
_Z95 = 1.959963984540054


@kernel_leaf
def bin_of(value: float, typical: float, bin_count: int) -> int:
    """For a positive value. A histogram has, for each bin, the count and the sum of its values; zeros are left out."""
    return int(min(max((np.log10(value / typical) / _DECADES + 1) / 2 * bin_count, 0), bin_count - 1))


def percentiles_of(histogram: Floats, samples: float, percents: Sequence[float]) -> list[Percentile]:
    """Each value is the mean of the bin that it falls in. Its interval spans the ranks that it could have, and half
    a bin more to either side."""
    filled = histogram[histogram[:, 0] > 1e-9]
    reached = samples - filled[:, 0].sum() + np.append(0.0, np.cumsum(filled[:, 0]))
    means, half_bin = np.append(0.0, filled[:, 1] / filled[:, 0]), 10 ** (_DECADES / len(histogram))
    share = np.array(percents) / 100
    ranks = samples * share + np.outer([-_Z95, 0, _Z95], np.sqrt(samples * share * (1 - share)))
    low, value, high = means[np.minimum(np.searchsorted(reached, np.maximum(ranks, 0.5)), len(means) - 1)].tolist()
    return [
        Percentile(
            percent=percent,
            value=Estimate(
                value=x, std_error=(b * half_bin - a / half_bin) / 2 / _Z95, ci95=(a / half_bin, b * half_bin)
            ),
        )
        for percent, a, x, b in zip(percents, low, value, high, strict=True)
    ]


def percentiles_of_values(values: Floats, percents: Sequence[float]) -> list[Percentile]:
    """For few enough samples to keep. Each interval spans the ranks that the percentile could have."""
    share = np.array(percents) / 100
    shares = share + np.outer([-_Z95, 0, _Z95], np.sqrt(share * (1 - share) / len(values)))
    rows = zip(percents, *np.quantile(values, np.clip(shares, 0, 1)).tolist(), strict=True)
    return [
        Percentile(percent=p, value=Estimate(value=x, std_error=(b - a) / 2 / _Z95, ci95=(a, b))) for p, a, x, b in rows
    ]


def chance_of(count: float, samples: int) -> Estimate:
    """With Wilson's interval, which stays honest when the count is zero."""
    share, pull = count / samples, _Z95**2 / samples
    middle, half = share + pull / 2, float(np.sqrt(pull * share * (1 - share) + pull**2 / 4))
    interval = min(max((middle - half) / (1 + pull), 0.0), share), max(min((middle + half) / (1 + pull), 1.0), share)
    return Estimate(value=share, std_error=float(np.sqrt(share * (1 - share) / samples)), ci95=interval)
