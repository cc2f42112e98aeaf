"""Whether the winner owes its place to the dates on which services happen to fall."""

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.generation.system import HOURS
from gridworth_core.sampling.batches import Figures
from gridworth_core.studies.maintenance_strategies.programme import Programme
from gridworth_core.studies.steps import Tally

SHIFTS = 4


def shifted_scores(programme: Programme, shift: int) -> Floats:
    """LOLE and the net benefit negated, with every service earlier by so many quarters of its interval."""
    if shift and programme.services.any():
        programme = Programme(programme.study, programme.strategy, shift / SHIFTS)
    benefit = programme.net_benefit(Figures.exact(programme.expected))
    return np.array([programme.expected[:, HOURS].sum(), -benefit[1].values if benefit else 0.0])


def winners_by_timing(done: Tally, rivals: list[int], score: int) -> set[int]:
    if "timing/0/0" not in done.notes:
        return set()
    return {min(rivals, key=lambda n: done.notes[f"timing/{n}/{shift}"][score]) for shift in range(SHIFTS)}
