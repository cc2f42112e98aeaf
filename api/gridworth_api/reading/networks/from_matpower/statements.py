"""Take the literal numbers from a case file. It is a MATLAB program, and none of it is ever run."""

import re
from collections.abc import Collection, Iterator

from gridworth_api.reading import places
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

Matrix = list[list[float]]

# A quote straight after a value is a transpose, not the start of a text.
_TOKEN = re.compile(r"""(?<![\w\])}.'])'(?:[^']|'')*+'|"[^"]*+"|\.\.\.|[^'"%#;,.()\[\]{}]+|.""")
_NUMBER = re.compile(r"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:[ed][-+]?\d++)?|inf|nan)", re.ASCII | re.IGNORECASE)
_HEADING = re.compile(r"function\b\s*+(?:\[?\s*+(\w++)\s*+\]?\s*+=)?")
_ASSIGNMENT = re.compile(r"(\w++)(?:\.(\w++))?([^=]*+)=(?!=)(.*)", re.DOTALL)
_PLAIN = re.compile(r"\[[^\[\]]*+\]|[-+]?[\w.]++(?:[-+]\d++)?")
_HARMLESS = ("end", "endfunction", "define_constants")
_ADVICE = Message.phrase(
    "matpower_code_advice",
    "Gridworth never runs a case file; load it in MATPOWER, write it again with savecase, and import that",
)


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


def _statements(text: str) -> Iterator[tuple[int, str]]:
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


def _matrix(literal: str, label: Message) -> Matrix:
    rows = [cells for row in literal.strip("[]").split(";") if (cells := row.replace(",", " ").split())]
    for number, cells in enumerate(rows, 1):
        if odd := next((cell for cell in cells if not _NUMBER.fullmatch(cell)), None):
            raise UnreadableError(
                Message.error(
                    "matpower_not_a_number",
                    "{text} is not a plain number. {advice}",
                    text=repr(odd)[:40],
                    advice=_ADVICE,
                ).at(places.within(label, places.row(number)))
            )
        if len(cells) != len(rows[0]):
            raise UnreadableError(
                Message.error(
                    "matpower_rows_unequal",
                    "{matrix}, row {row} has {count} values, but row 1 has {expected}",
                    matrix=label,
                    row=number,
                    count=len(cells),
                    expected=len(rows[0]),
                )
            )
    return [[float(cell.lower().replace("d", "e")) for cell in cells] for cells in rows]


def read_matrices(text: str, wanted: Collection[str]) -> dict[str, Matrix]:
    """The wanted fields of the case. Refuses any code that could change them."""
    matrices: dict[str, Matrix] = {}
    case: str | None = "mpc"
    code = None
    for position, (line, statement) in enumerate(_statements(text)):
        if position == 0 and (heading := _HEADING.match(statement)):
            case = heading[1]  # a version 1 file returns several plain variables instead
            continue
        if statement == "return":
            break
        quoted = {"line": line, "statement": " ".join(statement[:200].split())[:70]}
        assignment = _ASSIGNMENT.fullmatch(statement)
        if assignment is None or (case and (assignment[1] != case or not assignment[2])):
            code = code or (None if statement in _HARMLESS else quoted)
            continue
        field, part, value = assignment[2 if case else 1], assignment[3].strip(), assignment[4].strip()
        if field not in wanted:
            code = code or (quoted if part and not case else None)
        elif part or not _PLAIN.fullmatch(value):
            raise UnreadableError(
                Message.error(
                    "matpower_code_changes_data",
                    "line {line} ({statement}) is code that rescales or changes its {matrix} data. {advice}",
                    **quoted,
                    matrix=field,
                    advice=_ADVICE,
                )
            )
        else:
            matrices[field] = _matrix(
                value, Message.phrase("place_matpower_matrix", "{matrix} (from line {line})", matrix=field, line=line)
            )
    if code:
        raise UnreadableError(
            Message.error(
                "matpower_code",
                "line {line} ({statement}) is code, which may change its data. {advice}",
                **code,
                advice=_ADVICE,
            )
        )
    return matrices
