"""What a count of events says of their expectation."""

import scipy


def count_ci95(count: float) -> tuple[float, float]:
    """Garwood's exact interval."""
    return float(scipy.special.gammaincinv(count, 0.025)) if count else 0.0, float(
        scipy.special.gammaincinv(count + 1, 0.975)
    )
