"""Put the result of `transformer_life` together."""

import math

from gridworth_core.lifetime.insulation import NORMAL_LIFE_YEARS, insulation_scale_years
from gridworth_core.messages.message import Word
from gridworth_core.results import Provenance
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.studies.steps import Tally
from gridworth_core.studies.transformer_life.lost_supply import lost_supply
from gridworth_core.studies.transformer_life.replacement import Replacements
from gridworth_core.studies.transformer_life.result import ThermalAge, TransformerLifeResult, UnitLife
from gridworth_core.studies.transformer_life.study import LifeEconomics
from gridworth_core.studies.transformer_life.substation import SubstationModel
from gridworth_core.studies.transformer_life.summary import summary_of
from gridworth_core.studies.transformer_life.unit_lives import unit_lives
from gridworth_core.studies.transformer_life.warnings import warnings_of


def _years_left(unit: UnitLife) -> float:
    years = (unit.replace_in_years, unit.replacement.even_odds_year if unit.replacement else None)
    return -1 if unit.life_used >= 1 else min((each for each in years if each is not None), default=math.inf)


def assemble_result(
    substations: list[SubstationModel], replacements: Replacements, sampling: Sampled | None, done: Tally
) -> TransformerLifeResult:
    study = substations[0].study
    units = [unit for substation in substations for unit in unit_lives(substation, replacements, done)]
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
        substations=[lost_supply(substation, done) for substation in substations],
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
