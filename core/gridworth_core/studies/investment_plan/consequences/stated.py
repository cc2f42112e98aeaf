"""The terms of assets that are in neither network, and state their own consequence."""

import numpy as np

from gridworth_core.studies.investment_plan.assets.asset_base import DEAD, DEATHS, REPAIRS, AssetBase
from gridworth_core.studies.investment_plan.consequences.terms import LoadFactors, Terms, variable


def stated_terms(base: AssetBase, factors: LoadFactors) -> list[Terms]:
    register, study = base.register, base.study
    rows = register.positions_in(None)
    mw = np.outer(register.column("interrupted_mw", 0.0)[rows], factors.distinct)
    value = register.column("value_of_lost_load_per_mwh", study.general_value_per_mwh())[rows, None]
    customers, nothing = register.column("customers", 0.0)[rows, None] + 0 * mw, np.zeros(mw.shape)
    an_hour = np.stack([mw, mw * value, customers, nothing], axis=-1)
    an_outage = np.stack([nothing, nothing, nothing, customers], axis=-1)
    mortal, repairable = base.failures.mortal[rows], base.failures.repairable[rows]
    repair_hours = np.nan_to_num(base.failures.laws.repair_hours[rows, None, None])
    return [
        Terms(variable(rows[kept], curve)[:, None], coefficients[kept])
        for curve, kept, coefficients in (
            (DEAD, mortal, an_hour * study.year_hours()),
            (DEATHS, mortal, an_outage),
            (REPAIRS, repairable, an_hour * repair_hours + an_outage),
        )
    ]
