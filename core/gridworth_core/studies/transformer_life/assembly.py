"""Put the result of `transformer_life` together."""

import math

from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.lifetime.insulation import NORMAL_LIFE_YEARS, insulation_scale_years
from gridworth_core.messages.message import Word
from gridworth_core.results import Provenance
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.studies.steps import Tally
from gridworth_core.studies.transformer_life.bank import AGEING, LOSS_HOURS, LOSSES, LOST_MVAH
from gridworth_core.studies.transformer_life.result import LostSupply, ThermalAge, TransformerLifeResult, UnitLife
from gridworth_core.studies.transformer_life.study import LifeEconomics
from gridworth_core.studies.transformer_life.substation import SubstationModel
from gridworth_core.studies.transformer_life.summary import summary_of
from gridworth_core.studies.transformer_life.unit_lives import unit_lives
from gridworth_core.studies.transformer_life.warnings import warnings_of


def sampling_status(substations: list[SubstationModel], done: Tally) -> Sampled:
    total, samples = Figures.exact(0.0), done.count("samples")
    for substation in substations:
        added = substation.added_by_outages(done)
        total = sum((added[AGEING + unit] for unit in range(len(substation.units))), total)
    return Sampled(substations[0].study.simulation, samples, total.estimate(samples), samples)


def _lost_supply(substation: SubstationModel, done: Tally) -> LostSupply:
    study, samples = substation.study, done.count("samples")
    sums = substation.added_by_outages(done)[:AGEING] + Figures.exact(substation.intact[0][:, :AGEING].sum(axis=0))
    year = sums * (1 / study.horizon_years)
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


def _years_left(unit: UnitLife) -> float:
    years = (unit.replace_in_years, unit.replacement.even_odds_year if unit.replacement else None)
    return -1 if unit.life_used >= 1 else min((each for each in years if each is not None), default=math.inf)


def assemble_result(substations: list[SubstationModel], done: Tally) -> TransformerLifeResult:
    study, sampling = substations[0].study, sampling_status(substations, done) if done.count("samples") else None
    units = [unit for substation in substations for unit in unit_lives(substation, done)]
    life_hours = {
        u.id: hours
        for substation in substations
        for u, hours in zip(substation.units, substation.life_hours, strict=True)
    }
    units.sort(
        key=lambda u: (
            _years_left(u),
            -u.life_used - u.loss_of_life_hours.value / life_hours[u.id],
        )
    )
    for rank, unit in enumerate(units, 1):
        unit.rank = rank
    shape = (study.economics or LifeEconomics(interest_rate=1.0)).insulation_shape
    costs = {unit.id: unit.new_unit_cost for unit in study.transformers}
    return TransformerLifeResult(
        summary=summary_of(study, units),
        warnings=[
            *(sampling.warnings(Word("the extra loss of life")) if sampling else ()),
            *warnings_of(substations, units),
        ],
        provenance=sampling.provenance() if sampling else Provenance(),
        currency=study.economics.currency if study.economics else None,
        transformers=units,
        substations=[_lost_supply(substation, done) for substation in substations],
        assets_by_thermal_age=[
            ThermalAge(id=u.id, age_years=min(u.life_used * NORMAL_LIFE_YEARS, 1000), replacement_cost=costs[u.id])
            for u in units
        ],
        life_by_thermal_age={
            "distribution": "weibull",
            "shape": shape,
            "scale_years": insulation_scale_years(shape),
        },
        convergence=sampling.trace(done.notes.get("trace")) if sampling else [],
    )
