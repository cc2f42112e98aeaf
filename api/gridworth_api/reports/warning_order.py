"""Which warnings a reader sees first."""

from gridworth_api.languages.grouping import fold_warnings
from gridworth_core.messages.message import Message
from gridworth_core.results import Result


def warnings_to_show(result: Result) -> list[Message]:
    """Its own; and one beside the decision if sampling has not converged, of which a study gives only a caution."""
    if result.provenance.converged or any(warning.code == "sampling_too_few_events" for warning in result.warnings):
        return result.warnings
    unsettled = Message.changes_decision(
        "report_not_converged", "Sampling has not converged. More samples may change the figures and their order."
    )
    return [unsettled, *result.warnings]


def warnings_by_level(result: Result) -> tuple[list[Message], list[Message]]:
    """Those that may change the decision; and apart from them the cautions, then the notes. Many of a code are one."""
    folded = fold_warnings(warnings_to_show(result))
    decisive, cautions, notes = (
        [warning for warning in folded if warning.level == level] for level in ("changes_decision", "caution", "note")
    )
    return decisive, cautions + notes
