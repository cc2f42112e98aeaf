"""Leaving out the rows that cannot be used, where the study asks for that."""

from collections.abc import Iterator, Mapping

from gridworth_api.reading.read_tables import ReadTable
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_MOST_SHARE, _SHARE_THAT_MATTERS, _MOST_LISTED = 0.5, 0.02, 1000


def leave_out(table: ReadTable, causes: Mapping[int, Message]) -> bool:
    """Whether they were. If most rows are bad, it is the table that is misread."""
    count = len(table.left_out)
    if not table.may_leave_out or count + len(causes) > _MOST_SHARE * (count + len(table.row_numbers)):
        return False
    table.left_out += [causes[index] for index in sorted(causes)]
    table.remove(causes)
    return True


def settle_bad_rows(table: ReadTable) -> None:
    """Those that the reader itself has found."""
    causes = {index: cause.at(table.place((index,))) for index, cause in table.bad.items()}
    table.bad = {}
    if causes and not leave_out(table, causes):
        raise UnreadableError(*(causes[index] for index in sorted(causes)))


def left_out_warnings(table: ReadTable) -> Iterator[Message]:
    if not (count := len(table.left_out)):
        return
    total, causes = count + len(table.row_numbers), table.left_out[:_MOST_LISTED]
    if count < _SHARE_THAT_MATTERS * total:
        yield Message.caution(
            "bad_rows_left_out",
            "{count:bad row|bad rows} of {total:,} left out ({share:.2%}): {causes:list3}.",
            count=count,
            total=total,
            share=count / total,
            causes=causes,
        )
    else:
        yield Message.changes_decision(
            "many_bad_rows_left_out",
            "{count:bad row|bad rows} of {total:,} left out ({share:.1%}), enough to change the figures: "
            "{causes:list3}.",
            count=count,
            total=total,
            share=count / total,
            causes=causes,
        )
