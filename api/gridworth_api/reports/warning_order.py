"""Which warnings a reader sees first."""

from collections.abc import Sequence

from gridworth_api.languages.grouping import fold_warnings
from gridworth_core.messages.message import Message


def warnings_by_level(warnings: Sequence[Message]) -> tuple[list[Message], list[Message]]:
    """Those that may change the decision; and apart from them the cautions, then the notes. Many of a code are one."""
    folded = fold_warnings(warnings)
    decisive, cautions, notes = (
        [warning for warning in folded if warning.level == level] for level in ("changes_decision", "caution", "note")
    )
    return decisive, cautions + notes
