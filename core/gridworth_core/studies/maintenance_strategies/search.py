"""Search for each generator's interval, by the exact method: from the best common interval, change one generator at
a time until no change helps. The search is replayed in each round, as far as the plans evaluated so far allow."""

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.generation.system import HOURS
from gridworth_core.sampling.batches import Figures
from gridworth_core.studies.maintenance_strategies.schedule import MaintenanceSchedule
from gridworth_core.studies.maintenance_strategies.study import SEARCHED, MaintenanceStrategiesStudy, Strategy

# Months for each generator; 0 for no service.
Intervals = tuple[float, ...]
_MOST_PASSES = 4


def strategy_of(study: MaintenanceStrategiesStudy, intervals: Intervals) -> Strategy:
    return Strategy(
        id=SEARCHED, interval_months={row.id: m or None for row, m in zip(study.generators, intervals, strict=True)}
    )


def score(study: MaintenanceStrategiesStudy, intervals: Intervals) -> Floats:
    """Lower is better: by how much the worst year passes the limit, then the net benefit negated."""
    schedule, most = (
        MaintenanceSchedule(study, strategy_of(study, intervals)),
        study.search.max_lole_hours if study.search else None,
    )
    expected = schedule.exact.hours_and_mwh()
    benefit = schedule.net_benefit(Figures.exact(expected))
    assert benefit is not None
    return np.array([max(expected[:, HOURS].max() - (most or np.inf), 0), -benefit[1].values])


def coordinate_search(
    study: MaintenanceStrategiesStudy, known: dict[Intervals, tuple[float, ...]]
) -> tuple[Intervals, list[Intervals], float]:
    """The best so far; the plans to evaluate next, if any; and about how much of the search is done."""
    assert study.search is not None
    choices, count = [0.0, *study.search.interval_months], len(study.generators)
    best, settled = (0.0,) * count, 0
    for step in range(-1, _MOST_PASSES * count):
        row = step % count
        plans = [(months,) * count if step < 0 else (*best[:row], months, *best[row + 1 :]) for months in choices]
        if missing := [plan for plan in dict.fromkeys(plans) if plan not in known]:
            return best, missing, (step + 2) / (_MOST_PASSES * count + 2)
        better = min([best, *plans], key=known.__getitem__)
        best, settled = better, 0 if step < 0 else settled + 1 if better == best else 1
        if settled == count:
            break
    return best, [], 1.0
