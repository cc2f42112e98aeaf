"""Linear and integer programmes, through HiGHS."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np
import scipy

from gridworth_core.arrays import Floats
from gridworth_core.messages.message import Message, Word

Bounds = tuple[Floats, Floats]
_FALLBACKS = (("presolve", "off"), ("simplex_strategy", 4), ("presolve", "on"), ("solver", "ipm"))


class SolverError(RuntimeError):
    """The solver gave no answer. The study fails rather than go on without the figure."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message


@contextmanager
def own_scheduler() -> Iterator[None]:
    """HiGHS keeps the number of threads of a thread's first solve, and refuses any later solve that asks for another.

    So neither a caller's number may reach our solves, nor ours the caller's. Other threads are not touched.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def build_programme(
    cost: Floats, columns: Bounds, matrix: Any, rows: Bounds, *, whole: bool = False, reuse: Any = None
) -> Any:
    """A quiet, single-threaded solver that minimises `cost` within the bounds; in whole numbers if asked."""
    row_count, column_count = matrix.shape
    if isinstance(matrix, np.ndarray):
        column, index = np.nonzero(matrix.T)
        entries = np.searchsorted(column, np.arange(column_count + 1)), index, matrix[index, column]
    else:
        matrix = scipy.sparse.csc_array(matrix)
        entries = matrix.indptr, matrix.indices, matrix.data
    solver: Any = reuse or highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    layout = (
        column_count,
        row_count,
        len(entries[2]),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
    )
    integrality = np.full(column_count, whole, dtype=np.int32)
    if solver.passModel(*layout, 0.0, cost, *columns, *rows, *entries, integrality) == highspy.HighsStatus.kError:
        raise SolverError(
            Message.error(
                "solver_refused_programme",
                "the solver refused its programme; look for impedances or costs of extreme size",
            )
        )
    return solver


def is_optimal(solver: Any) -> bool:
    return bool(solver.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def solve_programme(solver: Any, purpose: Word) -> None:
    """Solve from the last basis; if that stalls, from scratch, and then by other methods."""
    solver.run()
    for option, value in _FALLBACKS:
        if is_optimal(solver):
            return
        _, usual = solver.getOptionValue(option)
        solver.setOptionValue(option, value)
        solver.clearSolver()
        solver.run()
        solver.setOptionValue(option, usual)
    if not is_optimal(solver):
        status = solver.modelStatusToString(solver.getModelStatus())
        raise SolverError(
            Message.error(
                "programme_not_solved",
                "the programme for {purpose} was not solved ({status}); look for values of extreme size",
                purpose=purpose,
                status=status,
            )
        )
