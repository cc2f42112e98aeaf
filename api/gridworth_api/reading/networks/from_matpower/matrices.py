"""Work out a case's matrices. Beyond literals only arithmetic is followed, and any other code is refused."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from gridworth_api.reading import places
from gridworth_api.reading.networks.from_matpower.arithmetic import Interpreter, NotArithmeticError
from gridworth_api.reading.networks.from_matpower.columns import INDEX_FUNCTIONS
from gridworth_api.reading.networks.from_matpower.statements import statements_of
from gridworth_api.reading.text import UnreadableError
from gridworth_core.arrays import Floats
from gridworth_core.messages.message import Message

Matrix = list[list[float]]

_NUMBER = re.compile(r"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:[ed][-+]?\d++)?|inf|nan)", re.ASCII | re.IGNORECASE)
_HEADING = re.compile(r"function\b\s*+(?:\[?\s*+(\w++)\s*+\]?\s*+=)?")
_ASSIGNMENT = re.compile(r"(\w++)(?:\.(\w++))?([^=]*+)=(?!=)(.*)", re.DOTALL)
_COLUMN_NAMES = re.compile(r"\[([\w\s,~]*+)\]\s*+=\s*+(\w++)(?:\(\))?")
_LITERAL = re.compile(r"\[[^\[\]]*+\]")
_KEYWORD = re.compile(r"\w*+")
_OPENING, _CLOSING = ("if", "for", "while", "switch", "try"), ("end", "endif", "endfor", "endwhile", "endfunction")
_ADVICE = Message.phrase(
    "matpower_code_advice",
    "Gridworth follows only the arithmetic in a case file; load it in MATPOWER, write it again with savecase, and "
    "import that",
)


def _cell(text: str, interpreter: Interpreter) -> float:
    if _NUMBER.fullmatch(text):
        return float(text.lower().replace("d", "e"))
    if (value := interpreter.evaluate(text)).size != 1:
        raise NotArithmeticError
    return value.item()


def _matrix(literal: str, label: Message, interpreter: Interpreter) -> Floats:
    rows = [cells for row in literal.strip("[]").split(";") if (cells := row.replace(",", " ").split())]
    matrix = []
    for number, cells in enumerate(rows, 1):
        values: list[float] = []
        try:
            values.extend(_cell(cell, interpreter) for cell in cells)
        except NotArithmeticError:
            message = Message.error(
                "matpower_not_a_number",
                "{text} is not a plain number. {advice}",
                text=repr(cells[len(values)])[:40],
                advice=_ADVICE,
            )
            raise UnreadableError(message.at(places.within(label, places.row(number)))) from None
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
        matrix.append(values)
    return np.array(matrix) if matrix else np.zeros((0, 0))


class CaseProgram:
    def __init__(self, text: str, wanted: Collection[str]) -> None:
        self._interpreter, self._wanted = Interpreter(), wanted
        self._case: str | None = "mpc"
        self.other_fields: dict[str, None] = {}
        """Those that the case sets, and that are not wanted."""
        self.rescaled: dict[str, None] = {}
        self._run(statements_of(text))
        values = self._interpreter.values
        self.matrices: dict[str, Matrix] = {
            field: values[name].tolist() for field in wanted if (name := self._name_of(field)) in values
        }

    def _name_of(self, field: str) -> str:
        return f"{self._case}.{field}" if self._case else field

    def _run(self, statements: Iterator[tuple[int, str]]) -> None:
        code = None
        for position, (line, statement) in enumerate(statements):
            if position == 0 and (heading := _HEADING.match(statement)):
                self._case = heading[1]  # a version 1 file returns several plain variables instead
                continue
            if statement == "return":
                break
            try:
                self._follow(line, statement, statements)
            except NotArithmeticError:
                code = code or _quoted(line, statement)
        if code:
            raise UnreadableError(
                Message.error(
                    "matpower_code",
                    "line {line} ({statement}) is code, which may change its data. {advice}",
                    **code,
                    advice=_ADVICE,
                )
            )

    def _follow(self, line: int, statement: str, rest: Iterator[tuple[int, str]]) -> None:
        if statement == "define_constants":
            for numbers in INDEX_FUNCTIONS.values():
                self._interpreter.define(numbers)
        elif (call := _COLUMN_NAMES.fullmatch(statement)) and call[2] in INDEX_FUNCTIONS:
            names = call[1].replace(",", " ").split()
            self._interpreter.define(dict(zip(names, INDEX_FUNCTIONS[call[2]].values(), strict=False)))
        elif _keyword(statement) == "if":
            if (condition := self._interpreter.evaluate(statement[2:])).size != 1:
                raise NotArithmeticError
            if not condition.item():
                _skip_block(rest)
        elif assignment := _ASSIGNMENT.fullmatch(statement):
            self._assign(line, statement, assignment)
        elif statement not in _CLOSING:
            raise NotArithmeticError

    def _assign(self, line: int, statement: str, assignment: re.Match[str]) -> None:
        variable, field, subscripts, text = assignment[1], assignment[2], assignment[3].strip(), assignment[4].strip()
        if self._case and (variable == self._case) != bool(field):
            raise NotArithmeticError
        field = field if self._case else variable
        if field in self._wanted:
            self._assign_wanted(line, statement, field, subscripts, text)
        elif self._case and field:
            self.other_fields[field] = None
        else:
            try:
                self._interpreter.assign(variable, subscripts, text)
            except NotArithmeticError:
                self._interpreter.values.pop(variable, None)
                if self._case or subscripts:
                    raise
                self.other_fields[variable] = None

    def _assign_wanted(self, line: int, statement: str, field: str, subscripts: str, text: str) -> None:
        if not subscripts and _LITERAL.fullmatch(text):
            label = Message.phrase("place_matpower_matrix", "{matrix} (from line {line})", matrix=field, line=line)
            self._interpreter.values[self._name_of(field)] = _matrix(text, label, self._interpreter)
            return
        try:
            self._interpreter.assign(self._name_of(field), subscripts, text)
        except NotArithmeticError:
            raise UnreadableError(
                Message.error(
                    "matpower_code_changes_data",
                    "line {line} ({statement}) is code that rescales or changes its {matrix} data. {advice}",
                    **_quoted(line, statement),
                    matrix=field,
                    advice=_ADVICE,
                )
            ) from None
        if subscripts:
            self.rescaled[field] = None


def _quoted(line: int, statement: str) -> dict[str, int | str]:
    return {"line": line, "statement": " ".join(statement[:200].split())[:70]}


def _keyword(statement: str) -> str:
    return found[0] if (found := _KEYWORD.match(statement)) else ""


def _skip_block(statements: Iterator[tuple[int, str]]) -> None:
    """Of an `if` that does not hold."""
    depth = 1
    for _, statement in statements:
        depth += (_keyword(statement) in _OPENING) - (statement in _CLOSING)
        if not depth:
            return
        if depth == 1 and _keyword(statement) in ("else", "elseif"):
            break
    raise NotArithmeticError
