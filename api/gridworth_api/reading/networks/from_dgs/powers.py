"""A load's or machine's power, from whichever two of P, Q, S, current and power factor it is given by."""

import math

from gridworth_api.reading.networks.from_dgs.objects import DgsObject
from gridworth_core.messages.message import Word

# Input modes, in the order in which they are tried when the file names none.
_MODES = ("pq", "pc", "sc", "sp", "sq", "qc", "ic", "ip")


def _other_side(hypotenuse: float, side: float) -> float:
    return math.sqrt(max(hypotenuse**2 - side**2, 0))


def _in_mode(mode: str, given: dict[str, float], sign: int) -> complex | None:
    """`sign` is that of Q, where Q is not given."""
    if not given.keys() >= set(mode):
        return None
    p, q, cos = given.get("p", 0), given.get("q", 0), min(abs(given.get("c", 1)), 1)
    size, sin = abs(given.get("i" if "i" in mode else "s", 0)), _other_side(1, cos)
    direction = -1 if min(p, given.get("c", 0), given.get("s", 0)) < 0 else 1
    match mode:
        case "pq":
            return complex(p, q)
        case "pc" if cos:
            return complex(p, sign * abs(p) * sin / cos)
        case "sc" | "ic":
            return complex(direction * size * cos, sign * size * sin)
        case "sp" | "ip" if size >= abs(p) * 0.9999:
            return complex(p, sign * _other_side(size, p))
        case "sq":
            return complex(direction * _other_side(size, q), q)
        case "qc" if sin:
            return complex(direction * abs(q) * cos / sin, q)
    return None


def given_power(row: DgsObject, role: str, phase: str = "", kv: float = 0) -> complex | None:
    """In the object's own units. `role` is `l` for a load and `g` for generation; `kv` turns a current into power."""
    columns = {
        letter: f"{prefix}{role}ini{phase}" for letter, prefix in zip("pqsci", ("p", "q", "s", "cos", "i"), strict=True)
    }
    given = {letter: row.number(column) for letter, column in columns.items() if row.has(column)}
    if abs(given.get("c", 0)) > 1.0001:
        raise row.refusal(columns["c"], Word("a power factor, from -1 to 1"))
    if "i" in given:
        given["i"] *= kv * (1 / math.sqrt(3) if phase else math.sqrt(3))
    embedded = role == "g" and row.kind == "elmlodmv"
    sign = -1 if row.flag(f"pfg_recap{phase}" if embedded else f"pf_recap{phase}") or given.get("q", 0) < 0 else 1
    mode = row.word("mode_inp") or {"0": "sc", "1": "pc", "2": "ic"}.get(row.text("iopt_inp"), "")
    if (named := _in_mode("pc" if role == "g" and row.word("av_mode") == "constc" else mode, given, sign)) is not None:
        return named
    # Other programs write zeros in the columns that they do not use.
    found = [power for each in _MODES if (power := _in_mode(each, given, sign)) is not None]
    return next(filter(None, found), found[0] if found else None)
