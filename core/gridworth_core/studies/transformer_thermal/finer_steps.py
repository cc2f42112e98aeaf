"""Ageing is summed at each step's end, as the standards do it, which overstates it in a short overload."""

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.studies.transformer_thermal.loading import Loading
from gridworth_core.thermal.heating import AGEING_RATE, CORRECTED, TOP_OIL_C, run_steps

_MOST_CHECKED_STEPS, _SCREENED_STEPS, _TOLERANCE = 5_000_000, 512, 0.05
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def _clearly_fine_enough(loading: Loading, unit: int, found: Floats, parts: int) -> bool:
    """Judged from some steps, picked in proportion to their ageing at either end."""
    rates, numbers = found[AGEING_RATE], np.arange(_SCREENED_STEPS)
    # With a corrected time constant, finer steps also change the state in which the next step begins.
    if len(rates) < 4 * _SCREENED_STEPS or loading.units[unit, CORRECTED]:
        return False
    sizes = np.maximum(rates, np.roll(rates, 1))
    reached = np.cumsum(sizes * loading.hours)
    # Uneven spacing keeps the picks from falling in time with a daily cycle.
    picked = np.searchsorted(reached, (numbers + numbers * _GOLDEN_RATIO % 1) / _SCREENED_STEPS * reached[-1])
    starts = np.ascontiguousarray(found[:TOP_OIL_C, picked].T)
    steps = loading.load_pu[unit, picked], loading.ambient_c[picked], loading.hours[picked]
    finer = run_steps(loading.units, unit, starts, *steps, parts)[AGEING_RATE]
    changes = (finer - rates[picked]) / sizes[picked] * reached[-1]
    change, error = changes.mean(), changes.std() / _SCREENED_STEPS**0.5
    return bool(abs(change) + 4 * error < _TOLERANCE * (rates @ loading.hours + change))


def finer_ageing_hours(loading: Loading, unit: int, found: Floats) -> float | None:
    """The unit's ageing in finer steps, if that differs enough to matter from what its run `found`."""
    parts = min(int(loading.hours.max() * 12), 24, _MOST_CHECKED_STEPS // loading.load_pu.size)
    if parts < 2 or _clearly_fine_enough(loading, unit, found, parts):
        return None
    finer = float(loading.run(unit, parts=parts)[AGEING_RATE] @ loading.hours)
    return finer if abs(finer - found[AGEING_RATE] @ loading.hours) > _TOLERANCE * finer else None
