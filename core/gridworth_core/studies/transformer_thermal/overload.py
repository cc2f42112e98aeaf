"""The factor on the whole profile at which a unit reaches a limit."""

from collections.abc import Callable

import numpy as np
import scipy

from gridworth_core.arrays import Floats
from gridworth_core.studies.transformer_thermal.loading import Loading
from gridworth_core.thermal.heating import AGEING_RATE, TOP_OIL_C, memory_hours, temperatures_c

_MOST_LOAD_PU, _MOST_STEPS_TRIED, _REACHED_K = 100, 6, 1e-6


def _factor_at_limit(excess_k: Callable[[float], float], most: float) -> float | None:
    if excess_k(0.0) > 0 or excess_k(most) < 0:
        return None
    return float(scipy.optimize.brentq(excess_k, 0, most, rtol=1e-10))


def _excess_at(loading: Loading, limits_c: Floats, unit: int, limit: int, step: int) -> Callable[[float], float]:
    """Over one limit at one step, which only the last few days bear on."""
    first = int(np.searchsorted(loading.ends, loading.ends[step] - memory_hours(loading.units)))
    if not first:
        return lambda factor: float(loading.run(unit, factor)[TOP_OIL_C + limit, step] - limits_c[limit])
    load_pu, *steps = (each[first : step + 1] for each in (loading.load_pu[unit], loading.ambient_c, loading.hours))
    return lambda factor: float(
        temperatures_c(loading.units, unit, factor * load_pu, steps[0], steps[1], 0.0)[limit, -1] - limits_c[limit]
    )


def greatest_factor(loading: Loading, found_c: Floats, limits_c: Floats) -> tuple[float, int, int] | None:
    """With the unit and the limit that set it. `found_c` is by unit; top oil, then hot spot; and step.

    The step that looks nearest a limit is solved alone, and the whole profile is then run to see if another is over.
    """
    if not loading.load_pu.any():
        return None

    def excess_k(factor: float) -> Floats:
        runs = (loading.run(unit, factor) for unit in range(len(found_c)))
        return np.array([run[TOP_OIL_C:AGEING_RATE] - limits_c[:, None] for run in runs])

    def place_of_greatest(values: Floats) -> list[int]:
        """The first of those that differ only by rounding, as like units do."""
        return [int(index) for index in np.unravel_index((values >= values.max() - 1e-9).argmax(), values.shape)]

    most = _MOST_LOAD_PU / loading.load_pu.max()
    room_used = (found_c - loading.ambient_c) / np.maximum(limits_c[:, None] - loading.ambient_c, _REACHED_K)
    unit, limit, step = place_of_greatest(room_used)
    for _ in range(_MOST_STEPS_TRIED):
        if (factor := _factor_at_limit(_excess_at(loading, limits_c, unit, limit, step), most)) is None:
            break
        unit, limit, step = place_of_greatest(excess := excess_k(factor))
        if abs(excess[unit, limit, step]) < _REACHED_K:
            return factor, unit, limit
    if (factor := _factor_at_limit(lambda factor: float(excess_k(factor).max()), most)) is None:
        return None
    unit, limit, _ = place_of_greatest(excess_k(factor))
    return factor, unit, limit
