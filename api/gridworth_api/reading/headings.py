"""Tell which field each of a file's columns holds, and in what unit."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache

from gridworth_api.reading import units
from gridworth_api.reading.cells import Cell
from gridworth_api.reading.dates import looks_like_date, time_of_day
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.vocabulary import Words, other_names, words
from gridworth_core.inputs.faults import suggestion
from gridworth_core.inputs.structure import alternatives, column_key, fields_of
from gridworth_core.phrases import listed

# A field's own name beats its other names, and those beat the names of a time of day.
_MAPPED, _OWN, _TIME_OF_DAY = -1, 0, 1000


@dataclass(frozen=True)
class Column:
    field: str
    factor: Fraction | None = units.ONE
    """Null if the heading should name a unit and does not."""
    rank: int = _OWN
    position: int = 0


@dataclass
class Columns:
    by_field: dict[str, Column] = field(default_factory=dict)
    times_of_day: dict[str, int] = field(default_factory=dict)
    """The position of the column that completes a field's dates."""
    ignored: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _meanings(model: type, name: str) -> Iterator[tuple[Words, Column]]:
    others = other_names("columns", name) + other_names("columns", f"{model.__name__}.{name}")
    for rank, stem in enumerate([units.stem(name), *others]):
        yield words(stem), Column(name, None if units.needs_unit(name) else units.ONE, rank)
        for unit, factor in units.spellings(name).items():
            yield words(f"{stem} {unit}"), Column(name, factor, rank)
    for other in other_names("times_of_day", name):
        yield words(other), Column(name, rank=_TIME_OF_DAY)


@cache
def _known(model: type) -> dict[Words, Column]:
    known: dict[Words, Column] = {}
    for name in fields_of(model):
        for key, column in _meanings(model, name):
            earlier = known.setdefault(key, column)
            if earlier.field != name and units.stem(earlier.field) != earlier.field:
                known[key] = replace(earlier, factor=None)  # a failure rate: for each year, or each km and year?
    known.pop(frozenset(), None)
    return known


class Headings:
    """Of one table. `mapped` is the study's own heading for some fields."""

    def __init__(self, model: type, mapped: Mapping[str, str] | None = None) -> None:
        self._model, self.fields, self._mapped = model, fields_of(model), dict(mapped or {})
        self._assumed: list[str] = []
        self._open = getattr(model, "model_config", {}).get("extra") == "allow"
        for name in self._mapped:
            if name not in self.fields and not self._open:
                form = '; write "columns": {"field": "your heading"}'
                raise UnreadableError(
                    f"columns: '{name}' is no field of this table{suggestion(name, self.fields) or form}"
                )
        self._by_key = {column_key(name): Column(name) for name in self.fields if name not in self._mapped}
        for name, heading in self._mapped.items():
            self._by_key[self._key(heading)] = Column(name, self._mapped_factor(name, heading), _MAPPED)

    def _mapped_factor(self, name: str, heading: str) -> Fraction:
        if name not in self.fields or float not in alternatives(self.fields[name].annotation):
            return units.ONE
        if foreign := units.foreign_word(heading, name):
            raise UnreadableError(f"columns: '{heading}' says {foreign}, which cannot be converted to {name}")
        if (factor := units.factor_in(heading, name)) is None and units.symbol(name):
            self._assumed.append(f"the column '{heading}' names no known unit, and was taken to be {name}.")
        return factor or units.ONE

    @staticmethod
    def _key(heading: str) -> str:
        return column_key(heading[:200].replace("%", "percent"))

    def meaning(self, heading: str) -> Column | None:
        column = self._by_key.get(self._key(heading)) or _known(self._model).get(words(heading))
        displaced = column and column.field in self._mapped and column.rank not in (_MAPPED, _TIME_OF_DAY)
        return None if displaced else column

    def score(self, row: Sequence[Cell]) -> int:
        """How much a row looks like the header."""
        texts = [cell for cell in row if isinstance(cell, str) and any(map(str.isalpha, cell))]
        return len({column.field for column in map(self.meaning, texts) if column}) if self.fields else len(texts)

    def lacking(self, found: Sequence[str]) -> list[str]:
        wanted = [name for name, details in self.fields.items() if details.is_required() or name in self._mapped]
        return [name for name in dict.fromkeys([*wanted, *self._mapped]) if name not in found]

    def match(self, header: list[str], samples: list[Cell]) -> Columns:
        """`samples` has the first filled cell of each column."""
        claims, columns = defaultdict(list), Columns(warnings=list(self._assumed))
        for position, heading in enumerate(header):
            if heading and (column := self.meaning(heading)):
                claims[column.field].append(replace(column, position=position))
        for name, rivals in claims.items():
            self._settle(name, sorted(rivals, key=lambda c: (c.factor is None, c.rank)), header, samples, columns)
        if lacking := self.lacking(list(columns.by_field)):
            names = [f"'{self._mapped[name]}'" if name in self._mapped else name for name in lacking]
            raise UnreadableError(
                f"it has no column {listed(names)}; its header has {listed(filter(None, header), 30)}. To name the "
                f'column, add "columns": {{"{lacking[0]}": "your heading"}} beside "file"'
            )
        used = {column.position for column in columns.by_field.values()} | set(columns.times_of_day.values())
        absent = [name for name in self.fields if name not in columns.by_field]
        for position, heading in enumerate(header):
            if position in used or (not heading and samples[position] == ""):
                continue
            if not heading or not self._open:
                columns.ignored.append(position)
            if not heading:
                columns.warnings.append(f"column {position + 1} has no heading and was ignored.")
                continue
            if self._open and heading in columns.by_field:
                raise UnreadableError(f"the column {heading} appears twice")
            if self._open:  # the study says which of them it uses
                columns.by_field[heading] = Column(heading, position=position)
            elif (column := self.meaning(heading)) and (winner := columns.by_field.get(column.field)):
                cause = f"since '{header[winner.position]}' gives {column.field}"
                columns.warnings.append(f"the column '{heading}' was ignored, {cause}.")
            else:
                hint = suggestion(heading.lower(), absent) or "."
                columns.warnings.append(f"the column '{heading}' is not known and was ignored{hint}")
        return columns

    def _settle(self, name: str, rivals: list[Column], header: list[str], samples: list[Cell], found: Columns) -> None:
        if other_names("times_of_day", name):
            clocks = [c for c in rivals if time_of_day(samples[c.position]) is not None]
            dates = [c for c in rivals if c.rank != _TIME_OF_DAY or looks_like_date(samples[c.position])]
            rivals = [c for c in dates if c not in clocks] or dates
            if clocks and rivals and rivals[0] not in clocks:
                found.times_of_day[name] = clocks[0].position
        if not rivals:
            return
        best, heading = rivals[0], header[rivals[0].position]
        if best.factor is None:
            if self._open or samples[best.position] == "":
                return
            raise UnreadableError(
                f"the column '{heading}' does not say its unit; add that to the heading, in brackets. Or, if it is in "
                f'{units.symbol(name)}, add "columns": {{"{name}": "{heading}"}} beside "file"'
            )
        if rivals[1:] and rivals[1].rank == best.rank and rivals[1].factor is not None:
            raise UnreadableError(f"the column {name} appears twice, as '{heading}' and '{header[rivals[1].position]}'")
        found.by_field[name] = best
