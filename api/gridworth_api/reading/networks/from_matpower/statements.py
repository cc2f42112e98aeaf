"""Split a case file, which is a MATLAB program, into its statements."""

import re
from collections.abc import Iterator

from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

# A quote straight after a value is a transpose, not the start of a text.
_TOKEN = re.compile(r"""(?<![\w\])}.'])'(?:[^']|'')*+'|"[^"]*+"|\.\.\.|[^'"%#;,.()\[\]{}]+|.""")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Those outside block comments, which may nest."""
    depth = 0
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if line.strip() in ("%{", "#{"):
            depth += 1
        elif depth:
            depth -= line.strip() in ("%}", "#}")
        else:
            yield number, line


def statements_of(text: str) -> Iterator[tuple[int, str]]:
    """Each with the line that it starts on, and without comments. Within brackets a line break becomes `;`."""
    parts: list[str] = []
    start = depth = 0
    for number, line in _lines(text):
        tokens = _TOKEN.findall(line)
        end = next((at for at, token in enumerate(tokens) if token in ("%", "#", "...")), len(tokens))
        for token in [*tokens[:end], " " if tokens[end : end + 1] == ["..."] else ";"]:
            depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
            if depth < 0:
                raise UnreadableError(
                    Message.error(
                        "matpower_bracket_not_opened", "line {line} closes a bracket that was not opened", line=number
                    )
                )
            if token in (";", ",") and not depth:
                if parts:
                    yield start, "".join(parts).strip()
                parts = []
            elif parts or token.strip():
                start = start if parts else number
                parts.append(token)
    if parts:
        raise UnreadableError(
            Message.error(
                "matpower_bracket_not_closed",
                "what begins on line {line} is never closed; the file may have been cut short",
                line=start,
            )
        )
