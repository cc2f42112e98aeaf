"""How commands stop with a message."""

import sys
from collections.abc import Iterable

from gridworth_core.phrases import counted

BAD_INPUT, FAILED = 2, 1


class CommandError(Exception):
    def __init__(self, message: str, status: int = BAD_INPUT) -> None:
        super().__init__(message)
        self.status = status


def faults_in(file: object, faults: Iterable[tuple[str, str]]) -> CommandError:
    """Each fault is its message and its pointer."""
    lines = [f"\n  {message}" + (f"  [{pointer}]" if pointer else "") for message, pointer in faults]
    return CommandError(f"{file} has {counted(len(lines), 'fault')}:{''.join(lines)}")


def tell(message: str) -> None:
    print(f"gridworth: {message}", file=sys.stderr)
