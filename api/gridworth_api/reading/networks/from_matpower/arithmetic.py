"""The part of MATLAB that case files use to state and rescale their data: arithmetic on numbers and columns."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from gridworth_core.arrays import Floats, Ints

_TOKEN = re.compile(
    r"\s*+((?:\d++(?:\.(?![*/^])\d*+)?|\.\d++)(?:[eEdD][-+]?\d++)?|[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)?|\.[*/^]|\S)",
    re.ASCII,
)
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "sqrt": np.sqrt, "abs": np.abs, "exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
}  # fmt: skip
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
# Over a whole file, so that a short one cannot ask for much work or memory.
_MOST_FIGURES, _MOST_TOKENS, _DEEPEST = 20_000_000, 500, 30


class NotArithmeticError(Exception):
    """It is beyond this interpreter, or has no real value."""


class Interpreter:
    """Every value is a matrix. Names are variables, or fields such as `mpc.bus`."""

    def __init__(self) -> None:
        self.values: dict[str, Floats] = {}
        self._tokens: list[str] = []
        self._figures = self._depth = 0

    def define(self, numbers: Mapping[str, float]) -> None:
        self.values |= {name: np.full((1, 1), float(number)) for name, number in numbers.items()}

    def evaluate(self, text: str) -> Floats:
        self._start(text)
        value = self._sum()
        self._expect("")
        return value

    def assign(self, name: str, subscripts: str, text: str) -> None:
        """`subscripts` are in their brackets, or empty for the whole variable."""
        value = self.evaluate(text)
        if not subscripts:
            self.values[name] = self._counted(value).copy()
            return
        if name not in self.values:
            raise NotArithmeticError
        self._start(subscripts)
        rows, columns = self._subscripts(self.values[name])
        self._expect("")
        if value.size != 1 and value.shape != (len(rows), len(columns)):
            raise NotArithmeticError
        self.values[name][np.ix_(rows, columns)] = value

    def _start(self, text: str) -> None:
        tokens = [found[1] for found, _ in zip(_TOKEN.finditer(text.strip()), range(_MOST_TOKENS), strict=False)]
        if len(tokens) == _MOST_TOKENS:
            raise NotArithmeticError
        self._tokens, self._depth = ["", *reversed(tokens)], 0

    def _take(self, *choices: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in choices else None

    def _expect(self, token: str) -> None:
        if self._take(token) is None:
            raise NotArithmeticError

    def _count(self, figures: int) -> None:
        self._figures += figures
        if self._figures > _MOST_FIGURES:
            raise NotArithmeticError

    def _counted(self, value: Floats) -> Floats:
        self._count(value.size)
        return value

    def _apply(self, operator: str, left: Floats, right: Floats) -> Floats:
        # Without a dot, these would be matrix products, solutions and powers.
        scalars = {"*": 1 in (left.size, right.size), "/": right.size == 1, "^": left.size == right.size == 1}
        if not scalars.get(operator, 1 in (left.size, right.size) or left.shape == right.shape):
            raise NotArithmeticError
        return self._real(_OPERATIONS[operator[-1]], left, right)

    def _real(self, function: Callable[..., Floats], *arguments: Floats) -> Floats:
        try:
            with np.errstate(all="ignore", invalid="raise"):
                return self._counted(function(*arguments))
        except FloatingPointError:
            raise NotArithmeticError from None

    def _sum(self) -> Floats:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise NotArithmeticError
        value = self._product()
        while operator := self._take("+", "-"):
            value = self._apply(operator, value, self._product())
        self._depth -= 1
        return value

    def _product(self) -> Floats:
        value = self._signed(self._power)
        while operator := self._take("*", "/", ".*", "./"):
            value = self._apply(operator, value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Floats]) -> Floats:
        negative = False
        while sign := self._take("+", "-"):
            negative ^= sign == "-"
        return self._counted(-operand()) if negative else operand()

    def _power(self) -> Floats:
        value = self._operand()
        while operator := self._take("^", ".^"):
            value = self._apply(operator, value, self._signed(self._operand))
        return value

    def _bracketed(self) -> Floats:
        self._expect("(")
        value = self._sum()
        self._expect(")")
        return value

    def _operand(self) -> Floats:
        if self._tokens[-1] in ("(", ""):
            return self._bracketed()
        token = self._tokens.pop()
        if token in self.values:
            value = self.values[token]
            return value[np.ix_(*self._subscripts(value))] if self._tokens[-1] == "(" else value
        if token in _FUNCTIONS:
            return self._real(_FUNCTIONS[token], self._bracketed())
        return self._number(token)

    def _number(self, token: str) -> Floats:
        if token in _CONSTANTS:
            return np.full((1, 1), _CONSTANTS[token])
        if not re.match(r"\.?[0-9]", token):
            raise NotArithmeticError
        return np.full((1, 1), float(token.lower().replace("d", "e")))

    def _subscripts(self, matrix: Floats) -> tuple[Ints, Ints]:
        self._expect("(")
        rows = self._places(matrix.shape[0])
        self._expect(",")
        columns = self._places(matrix.shape[1])
        self._expect(")")
        self._count(len(rows) * len(columns))
        return rows, columns

    def _places(self, count: int) -> Ints:
        """From `:`, a number, a range `2:5`, or a list `[PD, QD]`."""
        if self._take(":"):
            return np.arange(count)
        if not self._take("["):
            first = self._place(self._sum(), count)
            return np.arange(first, (self._place(self._sum(), count) if self._take(":") else first) + 1)
        places = []
        while not self._take("]"):
            token = self._tokens.pop()
            places.append(self._place(self.values[token] if token in self.values else self._number(token), count))
            self._take(",")
        return np.array(places, dtype=np.int64)

    @staticmethod
    def _place(value: Floats, count: int) -> int:
        if value.size != 1 or not 1 <= value.item() <= count or value.item() % 1:
            raise NotArithmeticError
        return int(value.item()) - 1
