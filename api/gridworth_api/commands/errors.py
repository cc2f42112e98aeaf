"""How commands stop with a message."""

import sys
from collections.abc import Iterator, Sequence

from gridworth_api.languages.grouping import FaultGroup
from gridworth_api.languages.translator import Translator
from gridworth_core.messages.message import Message, Word

BAD_INPUT, FAILED = 2, 1
_MOST_KINDS = 30
_SYSTEM_ERRORS = (
    Word("No such file or directory"),
    Word("Permission denied"),
    Word("Is a directory"),
    Word("Not a directory"),
    Word("File exists"),
    Word("Read-only file system"),
    Word("No space left on device"),
)


class CommandError(Exception):
    def __init__(self, message: Message, status: int = BAD_INPUT) -> None:
        super().__init__(message)
        self.message, self.status = message, status

    def text(self, translator: Translator) -> str:
        return translator.text(self.message)


class FaultyFileError(CommandError):
    def __init__(self, file: object, groups: Sequence[FaultGroup], *, with_pointers: bool = True) -> None:
        count = sum(group.count for group in groups)
        super().__init__(Message.error("file_has_faults", "{file} has {count:fault|faults}:", file=file, count=count))
        self._groups, self._with_pointers = groups, with_pointers

    def _lines(self, translator: Translator) -> Iterator[str]:
        for group in self._groups[:_MOST_KINDS]:
            for fault in group.listed():
                pointer = f"  [{fault.pointer}]" if self._with_pointers and fault.pointer else ""
                yield translator.text(fault.message) + pointer
            if rest := group.rest():
                yield f"  {translator.text(rest)}"
        if hidden := self._groups[_MOST_KINDS:]:
            more = Message.phrase(
                "more_kinds_of_fault",
                "and {count:more fault|more faults}, of {kinds:other kind|other kinds}",
                count=sum(group.count for group in hidden),
                kinds=len(hidden),
            )
            yield translator.text(more)

    def text(self, translator: Translator) -> str:
        return "\n  ".join([super().text(translator), *self._lines(translator)])


def cause_of(error: Exception) -> str:
    """As a value of a message. The operating system's commonest reasons are translated."""
    if isinstance(error, CommandError):
        return error.message
    cause = getattr(error, "strerror", None) or str(error)
    return next((known for known in _SYSTEM_ERRORS if known == cause), cause)


def not_written(file: object, error: OSError) -> Message:
    return Message.error("file_not_written", "{file} cannot be written: {cause}", file=file, cause=cause_of(error))


def print_error(text: str) -> None:
    print(f"gridworth: {text}", file=sys.stderr)
