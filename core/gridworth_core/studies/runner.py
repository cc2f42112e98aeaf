"""Run a study to its end without a database."""

from collections.abc import Callable, Iterable
from typing import Any

from gridworth_core.messages.message import Message
from gridworth_core.results import Result
from gridworth_core.studies.registry import parse_study, prepare
from gridworth_core.studies.steps import Calculation, Chunk, Tally

_LONGEST_EXPLANATION = 1000
# Runs a round's chunks and yields their partials in the same order.
RoundRunner = Callable[[list[Chunk], Tally], Iterable[Tally]]


def run_rounds(
    calculation: Calculation,
    run_round: RoundRunner | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Result:
    done, reached = Tally(), 0.0
    while (planned := calculation.plan(done)) is not None:
        done.merge(Tally(notes=planned.notes))
        begun = Tally(dict(done.sums), dict(done.notes))
        chunks = planned.chunks
        partials = run_round(chunks, begun) if run_round else (calculation.run(chunk, begun) for chunk in chunks)
        step = max(planned.progress - reached, 0.0) / len(chunks)
        for partial in partials:
            done.merge(partial)
            reached += step
            on_progress(reached)
    return calculation.finish(done)


def run_study(study: dict[str, Any]) -> dict[str, Any]:
    """Run a study, given as JSON data with its tables inline, in this process; return the result as JSON data.

    Raises InvalidStudyError, which lists every fault.
    """
    from gridworth_core.linear_programmes import own_scheduler  # noqa: PLC0415  (HiGHS and scipy are slow to load)

    with own_scheduler():
        return run_rounds(prepare(parse_study(study))).model_dump(mode="json")


def explain_failure(error: BaseException) -> Message:
    """Why a study failed, for its owner."""
    if isinstance(error, MemoryError):
        return Message.error("study_out_of_memory", "the study needs more memory than the machine has")
    name, reason = type(error).__name__, getattr(error, "message", None)
    if not isinstance(reason, Message):
        reason = str(error).replace("\0", "")[: _LONGEST_EXPLANATION - len(f"the calculation stopped with {name}: ")]
    return Message.error(
        "calculation_stopped", "the calculation stopped with {error}: {reason}", error=name, reason=reason
    )
