"""Put the result of `transformer_life` together."""

import math
from collections.abc import Iterator

from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.messages.formatting import figure
from gridworth_core.phrases import counted, listed
from gridworth_core.results import Provenance
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.studies.steps import Tally
from gridworth_core.studies.transformer_life.bank import AGEING, LOSS_HOURS, LOSSES, LOST_MVAH
from gridworth_core.studies.transformer_life.result import LostSupply, ThermalAge, TransformerLifeResult, UnitLife
from gridworth_core.studies.transformer_life.station import Station
from gridworth_core.studies.transformer_life.study import LifeEconomics, TransformerLifeStudy
from gridworth_core.studies.transformer_life.unit_lives import unit_lives
from gridworth_core.thermal.defaults import data_warnings, validity_warnings

_NORMAL_LIFE_YEARS = 180_000 / HOURS_PER_YEAR
_ROUGH = 0.2


def standing(stations: list[Station], done: Tally) -> Sampled:
    total, samples = Figures.exact(0.0), done.count("samples")
    for station in stations:
        added = station.added_by_outages(done)
        total = sum((added[AGEING + unit] for unit in range(len(station.units))), total)
    return Sampled(stations[0].study.simulation, samples, total.estimate(samples), samples)


def _lost_supply(station: Station, done: Tally) -> LostSupply:
    study, samples = station.study, done.count("samples")
    sums = station.added_by_outages(done)[:AGEING] + Figures.exact(station.usual[0][:, :AGEING].sum(axis=0))
    year = sums * (1 / study.horizon_years)
    return LostSupply(
        id=station.name,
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


def assemble_result(stations: list[Station], done: Tally) -> TransformerLifeResult:
    study, sampling = stations[0].study, standing(stations, done) if done.count("samples") else None
    units = [unit for station in stations for unit in unit_lives(station, done)]
    life_hours = {
        u.id: hours for station in stations for u, hours in zip(station.units, station.life_hours, strict=True)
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
        summary=_spent(units) + _summary(study, next((u for u in units if u.replace_in_years is not None), units[0])),
        warnings=[*(sampling.warnings("the extra loss of life") if sampling else ()), *_warnings(stations, units)],
        provenance=sampling.provenance() if sampling else Provenance(),
        currency=study.economics.currency if study.economics else None,
        transformers=units,
        substations=[_lost_supply(station, done) for station in stations],
        assets_by_thermal_age=[
            ThermalAge(id=u.id, age_years=min(u.life_used * _NORMAL_LIFE_YEARS, 1000), replacement_cost=costs[u.id])
            for u in units
        ],
        life_by_thermal_age={
            "distribution": "weibull",
            "shape": shape,
            "scale_years": _NORMAL_LIFE_YEARS / math.log(2) ** (1 / shape),
        },
        convergence=sampling.trace(done.notes.get("trace")) if sampling else [],
    )


def _spent(units: list[UnitLife]) -> str:
    spent = [unit.id for unit in units if unit.life_used >= 1]
    return f"The insulation of {listed(spent)} is past its normal life. " if spent else ""


def _summary(study: TransformerLifeStudy, first: UnitLife) -> str:
    horizon = counted(study.horizon_years, "year")
    timing = first.larger_replacement if first.best_successor == "larger" else first.replacement
    loss = (
        f"Over {horizon} {first.id} loses {figure(first.loss_of_life_without_outages_hours)} hours of life, and "
        f"{first.extra_loss_of_life_hours} more through outages"
    )
    if timing is None:
        end = first.expected_life_end_year
        return f"{loss}; " + (
            f"its normal life ends in year {end}." if end else "no unit is expected to use up its life."
        )
    if timing.best_year is None:
        return f"Replace nothing within {horizon}: keeping each unit until it fails costs least. {loss}."
    when, (low, high) = f"in {counted(timing.best_year, 'year')}" if timing.best_year else "now", timing.near_best_years
    successor = "a larger unit" if first.best_successor == "larger" else "a like unit"
    leeway = f"; any year from {low} to {high} costs within 1 % of that" if low < high else ""
    return f"Replace {first.id} {when}, with {successor}{leeway}. {loss}."


def _warnings(stations: list[Station], units: list[UnitLife]) -> Iterator[str]:
    study, economics = stations[0].study, stations[0].study.economics
    usual_c = {u.id: peak for station in stations for u, peak in zip(station.units, station.usual[1], strict=True)}
    yield from validity_warnings(usual_c, " with no outage")
    yield from validity_warnings({u.id: u.worst_event.peak_hot_spot_c for u in units if u.worst_event}, " in outages")
    extras = [(unit.id, unit.extra_loss_of_life_hours) for unit in units]
    if rough := [name for name, extra in extras if extra.std_error > _ROUGH * max(abs(extra.value), 100)]:
        yield f"A few extreme events decide the extra loss of life of {listed(rough)}; see shed_at, or sample more."
    yield from data_warnings(study.transformers, study.standard)
    yield from dict.fromkeys(warning for timeline in study.timelines.values() for warning in timeline.warnings)
    if mixed := [s.name for s in stations if 0 < sum(u.impedance_percent is None for u in s.units) < len(s.units)]:
        yield f"Some units have no impedance_percent, so all share load by rating in {listed(mixed)}."
    if not study.has_outages():
        yield "No transformer has outage data, so none is ever out."
    unmeasured = [u for u in study.transformers if u.life_used is None and u.degree_of_polymerisation is None]
    if aged := [unit.id for unit in unmeasured if unit.age_years]:
        yield f"The life used by {listed(aged)} is guessed from their age at today's load, with no past outages."
    if new := [unit.id for unit in unmeasured if unit.age_years is None]:
        yield f"These have no age or life used, and are taken to be new: {listed(new)}."
    if economics and study.life is None:
        yield "With no life given, only heat wears a unit out, so a cool one lasts for ever."
    if economics and economics.lead_time_years and not economics.ens_cost_per_mwh:
        yield "With no ens_cost_per_mwh, the load lost while a failed unit's successor is awaited costs nothing."
    if economics and _spent(units):
        yield "Spent paper can fail at any short circuit, even when cool. The costs count only further ageing."
    if not economics and any(unit.new_unit_cost or unit.larger_unit_cost for unit in study.transformers):
        yield "Prices of new units are used only with economics."
    own_air = [row.id for row in study.substations if row.ambient_c is not None]
    if own_air and any(step.ambient_c is not None for step in study.profile):
        yield f"Profile rows that have an ambient_c keep it, whatever that of these substations: {listed(own_air)}."
    if study.life and not economics:
        yield "life is used only with economics."
    if doomed := [u.id for u in units if u.replacement and u.replacement.chance_of_failing_first > 0.9]:
        yield f"These will very likely fail before their cheapest year, so they run to failure: {listed(doomed)}."
