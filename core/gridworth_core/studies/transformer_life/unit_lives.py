"""The result for each unit of one substation."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.results import Estimate, Percentile
from gridworth_core.sampling.batches import BATCHES, Figures
from gridworth_core.sampling.spread import chance_of, percentiles_of
from gridworth_core.studies.steps import Tally
from gridworth_core.studies.transformer_life.bank import AGEING
from gridworth_core.studies.transformer_life.outage_events import BEGIN, END, UNIT
from gridworth_core.studies.transformer_life.replacement import Replacements
from gridworth_core.studies.transformer_life.result import UnitLife, UnitOutage, WorstEvent
from gridworth_core.studies.transformer_life.samples import replay_event
from gridworth_core.studies.transformer_life.substation import SubstationModel
from gridworth_core.thermal.defaults import defaults_for
from gridworth_core.thermal.timeline import hottest_of_stretches

_TRACE_POINTS = 100


def _worst_event(substation: SubstationModel, unit: int, done: Tally) -> WorstEvent | None:
    noted = [rows[unit] for key, rows in done.notes.items() if key.startswith(f"worst/{substation.number}/")]
    if not noted or (worst := max(noted, key=lambda row: (row[0], -row[1])))[0] <= 0:
        return None
    outages, trace = replay_event(substation, int(worst[1]), int(worst[2]))
    times, demand, oil, spot = trace[hottest_of_stretches(trace[:, unit, -1], _TRACE_POINTS), unit].T
    start = outages[0, BEGIN]
    return WorstEvent(
        year=int(start / HOURS_PER_YEAR) + 1,
        extra_loss_of_life_hours=worst[0],
        peak_hot_spot_c=spot.max(),
        outages=[
            UnitOutage(
                id=substation.units[int(row[UNIT])].id, start_hour=row[BEGIN] - start, hours=row[END] - row[BEGIN]
            )
            for row in outages
        ],
        trace_hours=(times - start).tolist(),
        demand_mva=demand.tolist(),
        top_oil_c=oil.tolist(),
        hot_spot_c=spot.tolist(),
    )


def unit_lives(substation: SubstationModel, replacements: Replacements, done: Tally) -> Iterator[UnitLife]:
    study, samples, count = substation.study, done.count("samples"), len(substation.units)
    added, by_year = substation.added_by_outages(done), substation.extra_by_year(done)
    for number, unit in enumerate(substation.units):
        extra, intact_hours, spare = (
            added[AGEING + number],
            substation.intact[0][:, AGEING + number].sum(),
            substation.life_left_hours[number],
        )
        end_year = substation.life_end_year(number, by_year[number])
        ends, percentiles = (
            [Estimate.exact(x <= 0) for x in spare],
            [Percentile(percent=p, value=Estimate.exact(0)) for p in study.percentiles],
        )
        if samples:
            ends = [
                chance_of(so_far, samples) for so_far in np.cumsum(done.sums[f"spent/{substation.number}"][number, :-1])
            ]
            percentiles = percentiles_of(
                done.sums[f"histograms/{substation.number}"][number], samples, study.percentiles
            )
        like = larger = None
        years_left = end_year - 1 if end_year else None
        if replacement := replacements.of(substation, number):
            error = float(extra.std_errors(samples) / abs(extra.values)) if extra.values else 0.0
            outage_ageing = by_year[number], error, min(samples, BATCHES)
            like = replacement.timing(*outage_ageing, larger=False)
            larger = replacement.timing(*outage_ageing, larger=True) if unit.larger_rating_mva else None
        best = larger if larger and like and larger.present_cost.value < like.present_cost.value else like
        yield UnitLife(
            rank=0,
            id=unit.id,
            substation=substation.name,
            defaults_used=defaults_for(unit, study.standard),
            life_used=substation.life_used[number],
            thermal_age_years=substation.life_used[number] * substation.life_hours[number] / HOURS_PER_YEAR,
            outages=added[AGEING + count + number].estimate(samples, floor=0),
            outage_hours=added[AGEING + 2 * count + number].estimate(samples, floor=0),
            loss_of_life_without_outages_hours=intact_hours,
            loss_of_life_hours=(extra + Figures.exact(intact_hours)).estimate(samples, floor=0),
            extra_loss_of_life_hours=extra.estimate(samples),
            extra_loss_of_life_percentiles=percentiles,
            life_ends_by_year=ends,
            expected_life_end_year=end_year,
            worst_event=_worst_event(substation, number, done),
            replacement=like,
            larger_replacement=larger,
            best_successor=None if best is None else "larger" if best is larger else "like_for_like",
            replace_in_years=best.best_year if best else years_left,
        )
