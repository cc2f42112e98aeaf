"""The units that a heading may name, and what each is in the field's own unit."""

import re
from fractions import Fraction

from gridworth_api.reading.vocabulary import words, words_in_order

Spellings = dict[str, Fraction]
ONE, PERCENT = Fraction(1), Fraction(1, 100)


def _same(*spellings: str, factor: Fraction = ONE) -> Spellings:
    return dict.fromkeys(spellings, factor)


def _prefixed(own: str, base: str) -> Spellings:
    sizes = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
    symbols = {prefix + base: Fraction(size, sizes[own]) for prefix, size in sizes.items()}
    prefixes = {"": "", "kilo": "k", "mega": "m"} if base == "w" else {}
    return symbols | {
        long + name: symbols[short + base] for long, short in prefixes.items() for name in ("watts", "vatios")
    }


def _time(minutes_each: int) -> Spellings:
    sizes = {("h", "hr", "hrs", "hours", "horas"): 60, ("min", "minutes", "minutos"): 1, ("days", "días"): 1440}
    seconds = _same("s", "sec", "seg", "seconds", "segundos", factor=Fraction(1, 60 * minutes_each))
    return seconds | {name: Fraction(minutes, minutes_each) for names, minutes in sizes.items() for name in names}


# By the end of a field's name; the longer ends first.
_UNITS: dict[str, Spellings] = {
    "per_km_year": _same("km year", "km yr", "km año"),
    "ohm_per_km": _same("ohm km", "Ω km", "ohmios km"),
    "per_year": _same("year", "yr", "año", "anual"),
    "per_mwh": {"mwh": ONE, "kwh": Fraction(1000)},
    "per_km": {},
    "mw": _prefixed("m", "w"),
    "kw": _prefixed("k", "w"),
    "mva": _prefixed("m", "va"),
    "kva": _prefixed("k", "va"),
    "mvar": _prefixed("m", "var"),
    "mwh": _prefixed("m", "wh"),
    "kv": {"kv": ONE, "v": Fraction(1, 1000)},
    "km": {"km": ONE} | _same("m", "metres", "meters", "metros", factor=Fraction(1, 1000)),
    "hours": _time(60),
    "minutes": _time(1),
    "years": _same("years", "yr", "años"),
    "ohm": _same("ohm", "Ω", "ohmios"),
    "percent": _same("%"),
    "pu": _same("pu"),
    "c": _same("c"),
    "ppm": _same("ppm", "mg kg", "µl l", "ul l") | _same("ppb", "µg kg", "ug kg", factor=Fraction(1, 1000)),
}
_MULTIPLES = ("100", "1000", "mil", "miles", "millones", "thousand", "million")
_OTHER_UNITS = "kW MW kVA MVA kvar Mvar kWh MWh kV hp F Fahrenheit ft feet pies mi millas %".split()  # noqa: SIM905
_SYMBOLS = {name.lower(): name for name in ("MW", "kW", "MVA", "kVA", "Mvar", "MWh", "kV", "K")} | {"c": "°C"}
# A heading may leave these out, since hardly anyone would mean another.
_CUSTOMARY = {"", "per_year", "per_km", "years", "c", "ppm"}
# These may be given in per cent. Not so x_pu, whose per cent would be on another base.
_SHARES = {"load_pu", "probability", "life_used", "round_trip_efficiency", "service_effect", "load_growth_per_year"}
_SHARES |= {"utilisation", "design_voltage_share", "catastrophic_share"}


def _unit(field: str) -> str:
    return next((unit for unit in _UNITS if f"_{field}".endswith(f"_{unit}")), "")


def stem(field: str) -> str:
    """Its name without its unit."""
    return field.removesuffix(_unit(field)) if _UNITS.get(_unit(field)) else field


def spellings(field: str) -> Spellings:
    return _UNITS.get(_unit(field), {}) | ({"%": PERCENT} if field in _SHARES else {})


def symbol(field: str) -> str:
    """Its unit, for people."""
    unit = _unit(field) or next(
        (end for end in ("k", "kg", "litres", "degrees", "months") if field.endswith(f"_{end}")), ""
    )
    return " ".join(_SYMBOLS.get(part, part) for part in unit.split("_"))


def needs_unit(field: str) -> bool:
    return _unit(field) not in _CUSTOMARY or field == "furan_ppm"  # which is as often given in ppb


def _words_of_heading(heading: str) -> list[str]:
    return words_in_order(re.sub(r"(?<=[a-z]{2})(?=[kKMG](?:W|VA|var|V)h?\b)", " ", heading))  # PmaxKW


def factor_in(heading: str, field: str) -> Fraction | None:
    """For a column that the study itself assigns to the field. The unit named last counts."""
    order = _words_of_heading(heading)
    named = {
        max(map(order.index, words(unit))): factor
        for unit, factor in spellings(field).items()
        if words(unit).issubset(order)
    }
    return named[max(named)] if named else None


def foreign_word(heading: str, field: str) -> str | None:
    """A multiple, or a unit of another quantity, in such a heading."""
    order = _words_of_heading(heading)
    others = _OTHER_UNITS if symbol(field) and factor_in(heading, field) is None else ()
    return next((word for word in (*_MULTIPLES, *others) if words(word).issubset(order)), None)


def is_own_unit(text: str, field: str) -> bool:
    own = [symbol(field), *(unit for unit, factor in spellings(field).items() if factor == 1)]
    return words(text) in map(words, own)
