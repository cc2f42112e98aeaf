"""Whether the winner owes its place to the dates on which services happen to fall."""

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.generation.system import HOURS
from gridworth_core.sampling.batches import Figures
from gridworth_core.studies.maintenance_strategies.schedule import MaintenanceSchedule
from gridworth_core.studies.steps import Tally

SHIFTS = 4


def shifted_scores(schedule: MaintenanceSchedule, shift: int) -> Floats:
    """LOLE and the net benefit negated, with every service earlier by so many quarters of its interval."""
    if shift and schedule.services.any():
        schedule = MaintenanceSchedule(schedule.study, schedule.strategy, shift / SHIFTS)
    expected = schedule.exact.hours_and_mwh()
    benefit = schedule.net_benefit(Figures.exact(expected))
    return np.array([expected[:, HOURS].sum(), -benefit[1].values if benefit else 0.0])


def winners_by_timing(done: Tally, candidates: list[int], score: int) -> set[int]:
    if "timing/0/0" not in done.notes:
        return set()
    return {min(candidates, key=lambda n: done.notes[f"timing/{n}/{shift}"][score]) for shift in range(SHIFTS)}
