"""Life on the clock of thermal age: half of all units have failed when their paper has had its normal life."""

import math

from gridworth_core.inputs.fields import HOURS_PER_YEAR

NORMAL_LIFE_YEARS = 180_000 / HOURS_PER_YEAR
# An assumption: no standard gives one.
INSULATION_SHAPE = 4.0


def insulation_scale_years(shape: float) -> float:
    """Of the Weibull distribution."""
    return float(NORMAL_LIFE_YEARS / math.log(2) ** (1 / shape))


def polymerisation_from_furan(furan_ppm: float) -> float:
    """Chendong's relation for plain kraft paper, held between paper that has crumbled and new paper."""
    degree = (1.51 - math.log10(furan_ppm)) / 0.0035 if furan_ppm else math.inf
    return min(max(degree, 50.0), 1000.0)
