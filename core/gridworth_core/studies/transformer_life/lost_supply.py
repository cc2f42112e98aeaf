"""A substation's lost supply: shed with no outage, shed in outages, and lost with every unit out."""

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.sampling.batches import Figures
from gridworth_core.studies.steps import Tally
from gridworth_core.studies.transformer_life.bank import AGEING, LOSS_HOURS, LOSSES, LOST_MVAH, Bank, total_until
from gridworth_core.studies.transformer_life.result import LostSupply
from gridworth_core.studies.transformer_life.substation import SubstationModel


def _with_all_out(bank: Bank) -> Floats:
    """Over the horizon. Units fail independently, so these sums are exact however rare the event."""
    odds = (bank.rates * bank.repair_hours).sum(axis=1)
    if not odds.all():
        return np.zeros(AGEING)
    chance = np.prod(odds / (1 + odds))
    returns_an_hour = ((bank.rates * (bank.repair_hours > 0)).sum(axis=1) / odds).sum()
    hours, new_years = np.diff(bank.ends, prepend=0.0), HOURS_PER_YEAR * np.arange(len(bank.growth) + 1.0)
    loaded_hours = total_until(bank, np.cumsum(hours * (bank.load_mva > 0)), new_years)[-1]
    demand_mvah = bank.growth @ np.diff(total_until(bank, np.cumsum(hours * bank.load_mva), new_years))
    return np.asarray(chance * np.array([returns_an_hour * loaded_hours, loaded_hours, demand_mvah]))


def lost_supply(substation: SubstationModel, done: Tally) -> LostSupply:
    study, samples = substation.study, done.count("samples")
    exact = substation.intact[0][:, :AGEING].sum(axis=0) + _with_all_out(substation.bank)
    year = (substation.added_by_outages(done)[:AGEING] + Figures.exact(exact)) * (1 / study.horizon_years)
    return LostSupply(
        id=substation.name,
        losses_per_year=year[LOSSES].estimate(samples, floor=0),
        hours_per_year=year[LOSS_HOURS].estimate(samples, floor=0),
        hours_per_loss=(year[LOSS_HOURS] / year[LOSSES]).estimate(samples, floor=0)
        if year.values[LOSSES] > 0
        else None,
        probability=(year[LOSS_HOURS] * (1 / HOURS_PER_YEAR)).estimate(samples, floor=0),
        ens_mwh_per_year=(year[LOST_MVAH] * study.power_factor).estimate(samples, floor=0),
    )
