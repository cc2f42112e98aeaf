"""Linear and integer programmes, through HiGHS."""

from typing import Any

import highspy
from scipy.sparse import csc_array

from gridworth_core.arrays import Floats

Bounds = tuple[Floats, Floats]


class SolverError(RuntimeError):
    """The solver gave no answer. The study fails rather than go on without the figure."""


def build_programme(cost: Floats, columns: Bounds, matrix: Any, rows: Bounds, *, whole: bool = False) -> Any:
    """A quiet, single-threaded solver that minimises `cost` within the bounds; in whole numbers if asked."""
    matrix = csc_array(matrix)
    programme = highspy.HighsLp()
    programme.num_row_, programme.num_col_ = matrix.shape
    programme.col_cost_ = cost
    programme.col_lower_, programme.col_upper_ = columns
    programme.row_lower_, programme.row_upper_ = rows
    programme.a_matrix_.start_ = matrix.indptr
    programme.a_matrix_.index_ = matrix.indices
    programme.a_matrix_.value_ = matrix.data
    if whole:
        programme.integrality_ = [highspy.HighsVarType.kInteger] * len(cost)
    solver: Any = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    if solver.passModel(programme) == highspy.HighsStatus.kError:
        raise SolverError("the solver refused its programme; look for impedances or costs of extreme size")
    return solver


def is_optimal(solver: Any) -> bool:
    return bool(solver.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def solve_programme(solver: Any, purpose: str) -> None:
    """Solve from the last basis; if that stalls, from scratch."""
    solver.run()
    if not is_optimal(solver):
        solver.clearSolver()
        solver.run()
    if not is_optimal(solver):
        status = solver.modelStatusToString(solver.getModelStatus())
        raise SolverError(f"the programme for {purpose} was not solved ({status}); look for values of extreme size")
