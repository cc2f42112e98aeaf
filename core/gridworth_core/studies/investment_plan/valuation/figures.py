"""The columns in which a plan's figures stand, with a row for each year. The first are the measures of the terms."""

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.studies.investment_plan.consequences.terms import ENS_COST, MEASURES

# The costs and the residual value are discounted to today, ENS_COST too; emergency spending is as it is paid.
(
    DEATH_COUNT,
    REPAIR_COUNT,
    EMERGENCY_SPENDING,
    FAILURE_COST,
    JOB_COST,
    RESIDUAL_VALUE,
    POOL_DEATHS,
    NO_SPARE,
    FIGURES,
) = range(MEASURES, MEASURES + 9)

# What each adds to the present cost.
COST_SIGNS: Floats = np.zeros(FIGURES)
COST_SIGNS[[ENS_COST, FAILURE_COST, JOB_COST, RESIDUAL_VALUE]] = 1, 1, 1, -1
