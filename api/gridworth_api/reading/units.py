"""The units that a heading may name, and what each is in the field's own unit."""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import zip_longest

from gridworth_api.reading.vocabulary import CURRENCIES, Words, currency_in, words, words_in_order

Spellings = dict[str, Fraction]
ONE, PERCENT = Fraction(1), Fraction(1, 100)
_FOOT_KM, _MILE_KM = Fraction(3048, 10**7), Fraction(1_609_344, 10**6)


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
    "per_km_year": {
        f"{length} {year}": 1 / km
        for length, km in (("km", ONE), ("mi", _MILE_KM), ("100 km", 100 * ONE), ("100 mi", 100 * _MILE_KM))
        for year in ("year", "yr", "año")
    },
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
    "mvarh": _prefixed("m", "varh"),
    "kv": {"kv": ONE, "v": Fraction(1, 1000)},
    "km": {"km": ONE, "kft": 1000 * _FOOT_KM}
    | _same("m", "metres", "meters", "metros", factor=Fraction(1, 1000))
    | _same("ft", "feet", "pies", factor=_FOOT_KM)
    | _same("mi", "millas", factor=_MILE_KM),  # not "miles", which is Spanish for thousands
    "hours": _time(60),
    "minutes": _time(1),
    "years": _same("years", "yr", "años") | _same("months", "meses", factor=Fraction(1, 12)),
    "ohm": _same("ohm", "Ω", "ohmios"),
    "percent": _same("%"),
    "pu": _same("pu"),
    "c": _same("c", "celsius", "deg c", "degc"),
    "f": _same("f", "fahrenheit", "deg f", "degf"),
    "ppm": _same("ppm", "mg kg", "µl l", "ul l") | _same("ppb", "µg kg", "ug kg", factor=Fraction(1, 1000)),
}
_MULTIPLES = ("100", "1000", "mil", "miles", "millones", "thousand", "million")
_OTHER_UNITS = "kW MW kVA MVA kvar Mvar kWh MWh kV hp F Fahrenheit ft feet pies mi millas %".split()  # noqa: SIM905
_SYMBOLS = {name.lower(): name for name in ("MW", "kW", "MVA", "kVA", "Mvar", "MWh", "kV", "K")} | {
    "c": "°C",
    "f": "°F",
}
# A heading may leave these out, since hardly anyone would mean another.
_CUSTOMARY = {"", "per_year", "per_km", "years", "c", "ppm"}
# These may be given in per cent. Not so x_pu, whose per cent would be on another base.
_SHARES = {"load_pu", "probability", "life_used", "round_trip_efficiency", "service_effect", "load_growth_per_year"}
_SHARES |= {"power_factor", "utilisation", "design_voltage_share", "catastrophic_share"}
OUTPUT = "output"
"""Stands for a renewable's column, which may be a power or a share."""
_PER_PIECE = "unit unidad dólares dollars usd pesos euros"
_MONEY = re.compile(r"cost|investment|budget|upkeep|price|value_of_lost_load")
_CURRENCY = (
    rf"(?:us\$|[$€£]|(?:{'|'.join(CURRENCIES)}|d[oó]lar(?:es)?|dollars?|euros?|pesos|soles"
    r"|(?:pounds )?sterling|libras esterlinas)\b)"
)
# The longer first. M$ is thousands in some countries and millions in others, so it has no factor.
_MONEY_MULTIPLES = [
    (re.compile(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", re.IGNORECASE), factor)
    for pattern, factor in (
        (r"mil(?:es de)? millones|billions?|bn|mmd[pd]", 10**9),
        (rf"mill[oó]n(?:es)?|millions?|mill\.|mio|mm ?{_CURRENCY}|{_CURRENCY} ?mm|^mm$", 10**6),
        (r"m ?(?:usd|eur|gbp|[€£])|(?:eur|gbp|[€£]) ?m|md[pd]|10\^6", 10**6),
        (r"10\^3", 10**3),
        (rf"mil|miles|thousands?|k ?{_CURRENCY}|{_CURRENCY} ?k|^k$|x ?1[.,]?000|(?<![\d.,])(?<!\d )1?'?000s?", 10**3),
        (rf"m ?{_CURRENCY}|{_CURRENCY} ?m|^m$|bill[oó]n(?:es)?|cientos|hundreds?", None),
    )
]
_MONEY_WORD = re.compile(
    r"\b(?:cost|valor|value|cifra|figure|monto|amount|importe|pre[cs]|price|budget|invest|inversi|capex)", re.I
)
_ABOUT_MONEY = re.compile(rf"(?<![a-z]){_CURRENCY}|[$€£]|{_MONEY_WORD.pattern}", re.I)
_ABOUT_OTHERS = re.compile(
    r"\b(?:length|longitud|distan|customer|client|consum|usuario|abonado|popula|poblaci|habitant|energ|demand"
    r"|weight|peso\b|volum|operations|operaciones|maniobras|[kmg](?:wh?|va)\b)",
    re.I,
)
_DISTANCE = re.compile(r"\b(?:in|per|of|circuit|line|route)[ -]miles\b(?! de\b)", re.I)
_CLAUSE_END = re.compile(r"(;|\n|(?<!mill)\. |, | (?:y|and|with|con) )", re.I)
_YEAR = re.compile(r"(?<![\d.,$€£])(?:19|20)(?![05]0)\d\d\b")  # a round one is more likely an amount
_QUANTITY = re.compile(r"(?<![\w.,])(?!(?:19|20)\d\d\b)\d[\d.,]*+[ -]?(?:[^\W\d]+|%)")
_MENTION = re.compile(
    r"\b([kmg](?:wh?|varh?|va|v))\b|(?:\b(?:en|in)\s+|[(\[:]\s*)([^\s()\[\],;:.]++)(?! +(?!(?:y|and) )\w)",
    re.IGNORECASE,
)


def _unit(field: str) -> str:
    return next((unit for unit in _UNITS if f"_{field}".endswith(f"_{unit}")), "")


def stem(field: str) -> str:
    """Its name without its unit."""
    return field.removesuffix(_unit(field)) if _UNITS.get(_unit(field)) else field


def spellings(field: str) -> Spellings:
    if field == OUTPUT:
        return _UNITS["mw"] | {"pu": ONE, "%": PERCENT}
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


def named_in(heading: str, field: str) -> str:
    """The unit of the field's kind that is named last."""
    order = _words_of_heading(heading)
    named = {max(map(order.index, words(unit))): unit for unit in spellings(field) if words(unit).issubset(order)}
    return spelt(named[max(named)]) if named else ""


def spelt(unit: str) -> str:
    """With the capitals of kW and MVA."""
    is_electrical = re.fullmatch(r"[kmg]?(?:wh?|varh?|va|v)", unit)
    return re.sub(r"^[mg]|w|va(?!r)|v$", lambda part: part[0].upper(), unit) if is_electrical else unit


def factor_in(heading: str, field: str) -> Fraction | None:
    """For a column that the study itself assigns to the field."""
    named = named_in(heading, field)
    return next((factor for unit, factor in spellings(field).items() if spelt(unit) == named), None)


def foreign_word(heading: str, field: str) -> str | None:
    """A multiple, or a unit of another quantity, in such a heading."""
    order = _words_of_heading(heading)
    others = _OTHER_UNITS if (symbol(field) or field == OUTPUT) and factor_in(heading, field) is None else ()
    return next((word for word in (*_MULTIPLES, *others) if words(word).issubset(order)), None)


def is_share(unit: str) -> bool:
    return words(unit) <= words("pu %")


def is_money(field: str) -> bool:
    return bool(_MONEY.search(field)) and not field.endswith(("_share", "_ratio", "growth_per_year"))


def split_multiple(text: str) -> tuple[str, str, Fraction | None]:
    """Of a text about money: the rest, the words for its multiple, and their factor unless that is in doubt."""
    for pattern, factor in _MONEY_MULTIPLES:
        if found := pattern.search(text):
            return text[: found.start()] + text[found.end() :], found[0], Fraction(factor) if factor else None
    return text, "", ONE


def is_currency(text: str) -> bool:
    return not words(re.sub(_CURRENCY, " ", text, flags=re.IGNORECASE))


def _clauses(text: str) -> Iterator[str]:
    """Each ends once it has named a unit, so that "costs and customers in thousands" stays whole."""
    clause = ""
    for piece, end in zip_longest(*(_CLAUSE_END.split(text)[first::2] for first in (0, 1)), fillvalue=";"):
        clause += piece
        if end in (";", "\n", ". ") or split_multiple(clause)[1] or re.search(_CURRENCY, clause, re.I):
            yield clause.strip()
            clause = ""
        else:
            clause += end


def money_mentioned(text: str) -> str:
    """The multiple and currency that a title gives to all money."""
    multiples, currencies = [], []
    for clause in _clauses(_DISTANCE.sub(" ", _YEAR.sub("", text))):
        multiple = split_multiple(clause)[1]
        if multiple and re.search(rf"\d ?{re.escape(multiple)}", clause):  # an amount
            continue
        stands_as_unit = multiple and re.search(rf"(?i)(?:\b(?:en|in) |\(|^){re.escape(multiple)}", clause)
        if (
            _ABOUT_MONEY.search(clause)
            or currency_in(multiple)
            or (stands_as_unit and not _ABOUT_OTHERS.search(clause))
        ):
            multiples.append(multiple)
            currency = None if currency_in(multiple) else currency_in(clause)
            is_drawing = currency == "CAD" and not (multiple or is_unit(clause) or _MONEY_WORD.search(clause))
            currencies.append("" if is_drawing else currency or "")
    return " ".join(filter(None, dict.fromkeys([*multiples, *currencies])))


def mentioned(text: str) -> list[str]:
    """What a title may give as a unit. In "20 MVA transformer" it gives none."""
    return [text] if is_unit(text) else ["".join(found) for found in _MENTION.findall(_QUANTITY.sub(" ", text[:300]))]


@cache
def _unit_words() -> Words:
    known = [spelling for spellings in _UNITS.values() for spelling in spellings]
    return frozenset().union(*map(words, [*known, *_OTHER_UNITS, *_MULTIPLES, "A amp kA fallas failures occ"]))


def is_unit(text: str) -> bool:
    """Whether it is a unit and nothing more."""
    rest = re.sub(_CURRENCY, " ", split_multiple(text)[0], flags=re.IGNORECASE)
    return words(rest) <= _unit_words() and (bool(words(rest) - words("100 1000")) or rest != text)


def factor_of(unit: str, field: str, *, exactly: bool = False) -> Fraction | None:
    """Unless `exactly`, other words may stand with the unit, as in "faults/km year"."""
    if is_money(field):
        rest, _, multiple = split_multiple(unit)
        if multiple is None or is_currency(rest):
            return multiple
        each = factor_in(rest, field) or (ONE if words(rest) - words(symbol(field)) <= words(_PER_PIECE) else None)
        return each and each * multiple
    if exactly or field.endswith("_f"):
        return next((factor for name, factor in spellings(field).items() if words(name) == words(unit)), None)
    return None if foreign_word(unit, field) else factor_in(unit, field)


def could_mislead(unit: str, field: str) -> bool:
    """Whether a unit that cannot be converted rules the column out, as "year" over a year does not."""
    return bool(spellings(field) or is_money(field) or split_multiple(unit)[1] or words(unit) == words("%"))


def choices(field: str) -> list[str]:
    """A spelling of each unit that it may be in."""
    by_factor = {factor: name for name, factor in reversed(spellings(field).items())}
    return [spelt(by_factor[factor]) for factor in sorted(by_factor)]


def is_own_unit(text: str, field: str) -> bool:
    own = [symbol(field), *(unit for unit, factor in spellings(field).items() if factor == 1)]
    return words(text) in map(words, own)
