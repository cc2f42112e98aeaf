"""Tell which field each of a file's columns holds, and in what unit."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache

from gridworth_api.reading import units
from gridworth_api.reading.cells import Cell
from gridworth_api.reading.dates import is_date_alone, looks_like_date, time_of_day
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.vocabulary import Words, other_names, words
from gridworth_core.inputs.faults import suggestion
from gridworth_core.inputs.structure import alternatives, column_key, fields_of
from gridworth_core.messages.message import Message

# A field's own name beats its other names, and those beat the names of a time of day.
_MAPPED, _OWN, _TIME_OF_DAY = -1, 0, 1000
_DATE_WORDS, _TIME_WORDS = words("date day fecha día"), words("time hour hora")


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
    warnings: list[Message] = field(default_factory=list)


def _meanings(model: type, name: str) -> Iterator[tuple[Words, Column]]:
    others = other_names("columns", name) + other_names("columns", f"{model.__name__}.{name}")
    for rank, stem in enumerate([units.stem(name), *others]):
        yield words(stem), Column(name, None if units.needs_unit(name) else units.ONE, rank)
        for unit, factor in units.spellings(name).items():
            yield words(f"{stem} {unit}"), Column(name, factor, rank)
    for stem in other_names("columns_with_unit", name):
        for unit, factor in units.spellings(name).items():
            yield words(f"{stem} {unit}"), Column(name, factor, 1 + len(others))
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
        self._assumed: list[Message] = []
        self._allows_other_columns = getattr(model, "model_config", {}).get("extra") == "allow"
        for name in self._mapped:
            if name not in self.fields and not self._allows_other_columns:
                form = Message.phrase("column_map_form", '; write "columns": {{"field": "your heading"}}')
                raise UnreadableError(
                    Message.error(
                        "column_map_unknown_field",
                        "columns: '{field}' is no field of this table{hint}",
                        field=name,
                        hint=suggestion(name, self.fields) or form,
                    )
                )
        self._by_key = {column_key(name): Column(name) for name in self.fields if name not in self._mapped}
        for name, heading in self._mapped.items():
            self._by_key[self._key(heading)] = Column(name, self._mapped_factor(name, heading), _MAPPED)

    def _mapped_factor(self, name: str, heading: str) -> Fraction:
        if name not in self.fields or float not in alternatives(self.fields[name].annotation):
            return units.ONE
        if foreign := units.foreign_word(heading, name):
            raise UnreadableError(
                Message.error(
                    "column_unit_not_convertible",
                    "columns: '{column}' says {unit}, which cannot be converted to {field}",
                    column=heading,
                    unit=foreign,
                    field=name,
                )
            )
        if (factor := units.factor_in(heading, name)) is None and units.symbol(name):
            self._assumed.append(
                Message.caution(
                    "column_unit_assumed",
                    "the column '{column}' names no known unit, and was taken to be {field}.",
                    column=heading,
                    field=name,
                )
            )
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
        matches, columns = defaultdict(list), Columns(warnings=list(self._assumed))
        for position, heading in enumerate(header):
            if heading and (column := self.meaning(heading)):
                matches[column.field].append(replace(column, position=position))
        for name, candidates in matches.items():
            self._choose(name, sorted(candidates, key=lambda c: (c.factor is None, c.rank)), header, samples, columns)
        if lacking := self.lacking(list(columns.by_field)):
            names = [f"'{self._mapped[name]}'" if name in self._mapped else name for name in lacking]
            raise UnreadableError(
                Message.error(
                    "column_missing",
                    'it has no column {columns}; its header has {header:list30}. To name the column, add "columns": '
                    '{{"{field}": "your heading"}} beside "file"',
                    columns=names,
                    header=filter(None, header),
                    field=lacking[0],
                )
            )
        self._pair_clocks(header, samples, columns)
        used = {column.position for column in columns.by_field.values()} | set(columns.times_of_day.values())
        for position, heading in enumerate(header):
            if position in used or (not heading and samples[position] == ""):
                continue
            if not heading or not self._allows_other_columns:
                columns.ignored.append(position)
            elif heading in columns.by_field:
                raise UnreadableError(
                    Message.error("column_repeated", "the column {column} appears twice", column=heading)
                )
            else:  # the study says which of them it uses
                columns.by_field[heading] = Column(heading, position=position)
        columns.warnings += self._ignored_warnings(header, columns)
        return columns

    def _pair_clocks(self, header: list[str], samples: list[Cell], columns: Columns) -> None:
        """A date's time of day stands under the same heading, with "time" for "date"."""
        used = {column.position for column in columns.by_field.values()} | set(columns.times_of_day.values())
        free = [p for p, cell in enumerate(samples) if p not in used and time_of_day(cell) is not None]
        for name, column in columns.by_field.items():
            if not other_names("times_of_day", name) or name in columns.times_of_day:
                continue
            if not is_date_alone(samples[column.position]):
                continue
            rest = words(header[column.position]) - _DATE_WORDS
            if paired := [p for p in free if words(header[p]) & _TIME_WORDS and words(header[p]) - _TIME_WORDS == rest]:
                columns.times_of_day[name] = paired[0]
            elif column.position + 1 in free:
                warning = Message.changes_decision(
                    "time_column_ignored",
                    "'{column}' holds times but was ignored, so {field} is taken at midnight. If they belong to it, "
                    "head it '{field} time'.",
                    column=header[column.position + 1],
                    field=name,
                )
                columns.warnings.append(warning)

    def _ignored_warnings(self, header: list[str], columns: Columns) -> Iterator[Message]:
        """One for each reason. A likely misspelling has its own, since putting it right may change the figures."""
        absent = [name for name in self.fields if name not in columns.by_field]
        superseded, unknown = defaultdict(list), []
        for heading in filter(None, (header[position] for position in columns.ignored)):
            if (column := self.meaning(heading)) and column.field in columns.by_field:
                superseded[column.field].append(heading)
            elif hint := suggestion(heading.lower(), absent):
                yield Message.caution(
                    "column_misspelt",
                    "the column '{column}' is not known and was ignored{hint}",
                    column=heading,
                    hint=hint,
                )
            else:
                unknown.append(heading)
        for name, headings in superseded.items():
            yield Message.caution(
                "columns_superseded",
                (
                    "the column '{columns}' was ignored, since '{used}' gives {field}.",
                    "the columns {columns} were ignored, since '{used}' gives {field}.",
                ),
                count=len(headings),
                columns=headings,
                used=header[columns.by_field[name].position],
                field=name,
            )
        if unknown:
            yield Message.note(
                "columns_ignored",
                (
                    "the column '{columns}' is not known and was ignored.",
                    "{count:,} columns are not known and were ignored: {columns}.",
                ),
                count=len(unknown),
                columns=unknown,
            )
        if numbers := [position + 1 for position in columns.ignored if not header[position]]:
            yield Message.note(
                "columns_without_heading",
                (
                    "column {columns} has no heading and was ignored.",
                    "columns {columns} have no heading and were ignored.",
                ),
                count=len(numbers),
                columns=numbers,
            )

    def _choose(
        self, name: str, candidates: list[Column], header: list[str], samples: list[Cell], found: Columns
    ) -> None:
        if other_names("times_of_day", name):
            clocks = [c for c in candidates if time_of_day(samples[c.position]) is not None]
            dates = [c for c in candidates if c.rank != _TIME_OF_DAY or looks_like_date(samples[c.position])]
            candidates = [c for c in dates if c not in clocks] or dates
            if clocks and candidates and candidates[0] not in clocks:
                found.times_of_day[name] = clocks[0].position
        if not candidates:
            return
        best, heading = candidates[0], header[candidates[0].position]
        if best.factor is None:
            if self._allows_other_columns or samples[best.position] == "":
                return
            raise UnreadableError(
                Message.error(
                    "column_unit_missing",
                    "the column '{column}' does not say its unit; add that to the heading, in brackets. Or, if it is "
                    'in {unit}, add "columns": {{"{field}": "{column}"}} beside "file"',
                    column=heading,
                    unit=units.symbol(name),
                    field=name,
                )
            )
        if candidates[1:] and candidates[1].rank == best.rank and candidates[1].factor is not None:
            raise UnreadableError(
                Message.error(
                    "field_in_two_columns",
                    "the column {field} appears twice, as '{first}' and '{second}'",
                    field=name,
                    first=heading,
                    second=header[candidates[1].position],
                )
            )
        found.by_field[name] = best
