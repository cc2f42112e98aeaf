"""The words of a script: its lines, parameters, numbers, arrays and bus names."""

import io
import math
import operator
import re
import reprlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message, Word

# A name in lower case, empty if the value is known by its position; and the value without its quotes.
Parameter = tuple[str, str]
Triangle = tuple[tuple[float, ...], ...]

_BARE = r"(?:[^\s,=!/]++|/(?!/))++"
_QUOTED = r"""(?:"[^"]*+"?|'[^']*+'?|\([^)]*+\)?|\[[^\]]*+\]?|\{[^}]*+\}?)"""
_PARAMETER = re.compile(rf"""(?:!|//).*|(?=\S)(?:(?!["'(\[{{])({_BARE})\s*+=\s*+)?(?:({_QUOTED})|({_BARE}))?\s*+(,?)""")
_ITEM = re.compile(rf"({_QUOTED})|([^\s,|]+)")
_CLOSING = dict(zip("\"'([{", "\"')]}", strict=True))
_DECIMAL_COMMA = re.compile(r"=\s*+([-+]?\d++,\d++)(?![,.])")
_METRES = {"mi": 1609.344, "kf": 304.8, "km": 1000.0, "ft": 0.3048, "in": 0.0254, "cm": 0.01, "mm": 0.001}
_METRES |= {"m": 1.0, "me": 1.0, "fe": 0.3048}
_OPERATIONS: dict[str, tuple[int, Callable[..., float]]] = {
    "+": (2, operator.add),
    "-": (2, operator.sub),
    "*": (2, operator.mul),
    "/": (2, operator.truediv),
    "^": (2, math.pow),
    "atan2": (2, lambda y, x: math.degrees(math.atan2(y, x))),
    "sqr": (1, lambda x: x * x),
    "sqrt": (1, math.sqrt),
    "inv": (1, lambda x: 1 / x),
    "ln": (1, math.log),
    "log10": (1, math.log10),
    "exp": (1, math.exp),
    "sin": (1, lambda x: math.sin(math.radians(x))),
    "cos": (1, lambda x: math.cos(math.radians(x))),
    "tan": (1, lambda x: math.tan(math.radians(x))),
    "asin": (1, lambda x: math.degrees(math.asin(x))),
    "acos": (1, lambda x: math.degrees(math.acos(x))),
    "atan": (1, lambda x: math.degrees(math.atan(x))),
    "pi": (0, lambda: math.pi),
}


class Terminal(NamedTuple):
    bus: str
    """As it is spelt here; letter case does not tell buses apart."""
    nodes: tuple[int, ...]

    def conductors(self, phases: int) -> tuple[int, ...]:
        return (*self.nodes[:phases], *range(len(self.nodes) + 1, phases + 1))

    def is_between_phases(self) -> bool:
        """Of a single-phase winding or load."""
        return len(self.nodes) > 1 and all(map(is_phase, self.nodes[:2]))


def is_phase(node: int) -> bool:
    return 1 <= node <= 3


def invalid(name: str, wanted: Word, text: str) -> UnreadableError:
    return UnreadableError(
        Message.error(
            "opendss_value_invalid",
            "{name} should be {wanted}, not {value}",
            name=name,
            wanted=wanted,
            value=reprlib.repr(text),
        )
    )


def lines(text: str) -> Iterator[tuple[int, str]]:
    """With their numbers. A block comment begins at the start of a line, and takes the whole line in which it ends."""
    in_comment = False
    for count, whole in enumerate(io.StringIO(text, newline=None), 1):
        line = whole.strip()
        if in_comment or line.startswith("/*"):
            in_comment = "*/" not in line
        elif line and not line.startswith(("!", "//")):
            yield count, line


def _unquoted(text: str) -> str:
    return text[1:].removesuffix(_CLOSING[text[0]]).strip()


def parameters(line: str) -> list[Parameter]:
    return [
        (name.lower(), _unquoted(quoted) if quoted else bare)
        for name, quoted, bare, comma in _PARAMETER.findall(line)
        if name or quoted or bare or comma
    ]


def refuse_decimal_comma(line: str) -> None:
    """OpenDSS would give what follows the comma to the next property."""
    if "," in line and (found := _DECIMAL_COMMA.search(line.partition("!")[0].partition("//")[0])):
        raise UnreadableError(
            Message.error(
                "opendss_decimal_comma",
                "{value} seems to have a decimal comma; write a point, or a space between two values",
                value=found[1][:40],
            )
        )


def items(text: str) -> list[str]:
    return [_unquoted(quoted) if quoted else bare for quoted, bare in _ITEM.findall(text)]


def _reverse_polish(text: str) -> float:
    stack: list[float] = []
    for word in text.lower().replace(",", " ").split():
        if word == "swap":
            stack += [stack.pop(), stack.pop()]
        elif word in ("rollup", "rolldn"):
            stack.append(0.0) if word == "rollup" else stack.pop()
        elif word in _OPERATIONS:
            count, operation = _OPERATIONS[word]
            stack.append(operation(*reversed([stack.pop() for _ in range(count)])))
        else:
            stack.append(float(word))
    (result,) = stack
    return result


def number(name: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        try:
            value = _reverse_polish(text)
        except (ValueError, IndexError, ArithmeticError):
            value = math.nan
    if not math.isfinite(value) or "_" in text:
        raise invalid(name, Word("a number, or arithmetic that gives one"), text)
    return value


def numbers(name: str, text: str) -> tuple[float, ...]:
    return tuple(number(name, item) for item in items(text))


def whole(name: str, text: str, most: int, least: int = 1) -> int:
    if not least <= (value := round(number(name, text))) <= most:
        raise UnreadableError(
            Message.error(
                "opendss_count_out_of_range",
                "{name} should be from {least} to {most}, not {value}",
                name=name,
                least=least,
                most=most,
                value=text[:40],
            )
        )
    return value


def impedance(name: str, text: str) -> complex:
    if len(parts := numbers(name, text)) != 2:
        raise invalid(name, Word("a resistance and a reactance"), text)
    return complex(*parts)


def triangle(name: str, text: str, order: int) -> Triangle:
    """The lower triangle of a symmetric matrix, which may be given whole, and without bars between its rows."""
    rows = [numbers(name, row) for row in text.strip("| ").split("|")]
    if len(rows) == 1 and len(flat := rows[0]) in (order**2, order * (order + 1) // 2):
        starts = [at * order if len(flat) == order**2 else at * (at + 1) // 2 for at in range(order)]
        rows = [flat[start:] for start in starts]
    if any(len(row) <= at for at, row in enumerate(rows)):
        raise invalid(name, Word("a matrix with a row for each phase"), text)
    return tuple(row[: at + 1] for at, row in enumerate(rows))


def is_yes(name: str, text: str) -> bool:
    if (letter := text[:1].lower()) not in ("y", "t", "n", "f"):
        raise invalid(name, Word("yes or no"), text)
    return letter in "yt"


def is_delta(name: str, text: str) -> bool:
    if not text.lower().startswith(("d", "ll", "w", "y", "ln", "s")):
        raise invalid(name, Word("wye or delta"), text)
    return text.lower().startswith(("d", "ll"))


def metres(name: str, text: str) -> float | None:
    """In that unit of length."""
    if (start := text[:2].lower()) not in _METRES and start != "no":
        raise invalid(name, Word("mi, kft, km, m, ft, in, cm, mm or none"), text)
    return _METRES.get(start)


def terminal(name: str, text: str) -> Terminal:
    bus, *nodes = text.rstrip(".").split(".")
    if not bus or not all(node.isdecimal() and len(node) < 9 for node in nodes):
        raise invalid(name, Word("a bus and its nodes, such as b12.1.3"), text)
    return Terminal(bus, tuple(map(int, nodes)))
