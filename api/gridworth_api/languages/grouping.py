"""Many faults or warnings of one kind as one message: the first in full, the count, and the next few places."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from gridworth_core.inputs.faults import Fault
from gridworth_core.messages.message import UNCODED, Message

# So many of a kind are simply listed. Of more, the first is shown, with the places of so many others.
_FEW = 3


def _places(messages: Sequence[Message], pointers: Sequence[str]) -> list[Any]:
    """What best tells the later ones from the first: a file's row, an element, a pointer, or a name in the text."""
    wheres = [message.values.get("where", []) for message in messages]
    candidates: list[Sequence[Any]] = [*zip(*wheres, strict=False), pointers]
    candidates += [[message.values.get(name) for message in messages] for name in messages[0].values if name != "where"]

    def distinct(values: Sequence[Any]) -> list[Any]:
        return [v for n, v in enumerate(values) if n and v and not isinstance(v, int | float) and v not in values[:n]]

    return max(map(distinct, candidates), key=len)


def _count_of_kind(count: int, first: Sequence[Message], pointers: Sequence[str] = ()) -> Message:
    if places := _places(first, pointers):
        return Message.phrase(
            "count_of_kind_with_places",
            "{count:,} of this kind in all, including {places:semicolons}",
            count=count,
            places=places,
        )
    return Message.phrase("count_of_kind", "{count:,} of this kind in all", count=count)


@dataclass
class FaultGroup:
    """Faults with one message code, in one field of one table."""

    count: int = 0
    first: list[Fault] = field(default_factory=list)
    """Enough of them to show."""

    def listed(self) -> list[Fault]:
        """Those that are shown in full."""
        return self.first if self.count <= _FEW else self.first[:1]

    def rest(self) -> Message | None:
        """The line that stands for those that are not."""
        if self.count <= _FEW:
            return None
        return _count_of_kind(self.count, [f.message for f in self.first], [f.pointer for f in self.first])


def group_faults(faults: Iterable[Fault]) -> list[FaultGroup]:
    """In the order in which each kind first appears."""
    groups: defaultdict[Hashable, FaultGroup] = defaultdict(FaultGroup)
    for fault in faults:
        group = groups[fault.message.code, *(step for step in fault.location if isinstance(step, str))]
        group.count += 1
        if len(group.first) <= _FEW:
            group.first.append(fault)
    return list(groups.values())


def fold_warnings(warnings: Sequence[Message]) -> list[Message]:
    """More than three of one code become one, of their level, where the first stood.

    One that changes the decision is never folded, nor text without a code, whose kind is not known.
    """
    counts = Counter(each.code for each in warnings if each.level != "changes_decision" and each.code != UNCODED)
    folded, seen = [], set()
    for warning in warnings:
        if counts[warning.code] <= _FEW:
            folded.append(warning)
        elif warning.code not in seen:
            seen.add(warning.code)
            rest = _count_of_kind(counts[warning.code], [w for w in warnings if w.code == warning.code][: _FEW + 1])
            whole = Message.phrase("folded_warnings", "{first} ({rest})", first=warning, rest=rest)
            folded.append(Message(whole, whole.code, warning.level, whole.values))
    return folded
