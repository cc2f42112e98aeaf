"""A stored result as it is served: whole, or the fields that were chosen."""

import json
from typing import Any

from gridworth_core.gc_pause import collector_paused
from gridworth_core.results import Result
from gridworth_core.studies.registry import KINDS

_ADDED = {"summary_messages", "messages"}


def with_messages(stored: str) -> str:
    """A stored result, given the records of its text if it lacks them. All else stays, to the byte.

    It may be very long, but it is compact JSON that begins with the fields of `Result`, so only those are parsed.
    """
    decode, head, end = json.JSONDecoder().raw_decode, {}, 0
    for _ in Result.model_fields.keys() - _ADDED:
        name, colon = decode(stored, end + 1)
        head[name], end = decode(stored, colon + 1)
    if stored.startswith(',"summary_messages":', end):
        return stored
    added = Result.model_validate(head).model_dump_json(include=_ADDED)
    return f"{stored[:end]},{added[1:-1]}{stored[end:]}"


@collector_paused()
def chosen_fields(kind: str, stored: str, choice: dict[str, Any] | None) -> bytes:
    """Through the model, so that a field that is newer than the result has its default."""
    return KINDS[kind].result_model.model_validate_json(stored).model_dump_json(include=choice).encode()
