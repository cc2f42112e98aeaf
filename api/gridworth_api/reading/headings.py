"""Tell which field each of a file's columns holds, and in what unit."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from typing import Any

from gridworth_api.reading import units
from gridworth_api.reading.cells import Cell, as_text
from gridworth_api.reading.dates import is_date_alone, looks_like_date, time_of_day
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.vocabulary import Words, currency_in, other_names, words
from gridworth_core.inputs.faults import suggestion
from gridworth_core.inputs.structure import alternatives, column_key, fields_of
from gridworth_core.lifetime.fleet import FleetUnit
from gridworth_core.messages.message import Message

# A field's own name beats its other names, and those beat the names of a time of day.
_MAPPED, _OWN, TIME_OF_DAY = -1, 0, 1000
_CLOCK_FORMAT = re.compile(r"\bh{1,2}\]?:mm(?::ss)?\b", re.IGNORECASE)
CLOCK_UNIT = "h:mm"
_ENGLISH_MILES = re.compile(r"(?:length|failure).*mile", re.IGNORECASE)
_DATE_WORDS, _TIME_WORDS = words("date day fecha día"), words("time hour hora")


@dataclass(frozen=True)
class Column:
    field: str
    factor: Fraction | None = units.ONE
    """Null if the heading should name a unit and does not."""
    rank: int = _OWN
    position: int = 0
    unit: str = ""
    """As the file names it."""

    @property
    def is_mapped(self) -> bool:
        return self.rank == _MAPPED


@dataclass
class Columns:
    by_field: dict[str, Column] = field(default_factory=dict)
    times_of_day: dict[str, int] = field(default_factory=dict)
    """The position of the column that completes a field's dates."""
    addends: list[Column] = field(default_factory=list)
    """Further columns of a field that is a sum."""
    ignored: list[int] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def all(self) -> list[Column]:
        return [*self.by_field.values(), *self.addends]

    def used(self) -> set[int]:
        return {column.position for column in self.all()} | set(self.times_of_day.values())


def _meanings(model: type, name: str) -> Iterator[tuple[Words, Column]]:
    others = other_names("columns", name) + other_names("columns", f"{model.__name__}.{name}")
    for rank, stem in enumerate([units.stem(name), *others]):
        yield words(stem), Column(name, None if units.needs_unit(name) else units.ONE, rank)
        for unit, factor in units.spellings(name).items():
            yield words(f"{stem} {unit}"), Column(name, factor, rank, unit=units.spelt(unit))
    for stem in other_names("columns_with_unit", name):
        for unit, factor in units.spellings(name).items():
            yield words(f"{stem} {unit}"), Column(name, factor, 1 + len(others), unit=units.spelt(unit))
    for other in other_names("times_of_day", name):
        yield words(other), Column(name, rank=TIME_OF_DAY)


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


def missing_columns(names: list[str], header: list[str], field: str) -> UnreadableError:
    return UnreadableError(
        Message.error(
            "column_missing",
            "it has no column {columns}; its header has {header:list30}. If one column holds all of it, add "
            '"columns": {{"{field}": "your heading"}} beside "file"; if several add up to it, list them. Where a '
            'heading names no unit, state that under "units"',
            columns=names,
            header=filter(None, header),
            field=field,
        )
    )


class Headings:
    """Of one table. `mapped` is the study's own heading for some fields, or several to be summed."""

    dates_are_consecutive = False
    further_names: Sequence[str] = ()

    def __init__(self, model: type, mapped: Mapping[str, str | list[str]] | None = None) -> None:
        self._model, self.fields = model, fields_of(model)
        self._mapped = {name: [own] if isinstance(own, str) else own for name, own in (mapped or {}).items()}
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
        self._by_key = {
            column_key(name): Column(name, unit=units.symbol(name) if units.spellings(name) else "")
            for name in self.fields
            if name not in self._mapped
        }
        for name, own in self._mapped.items():
            if own[1:] and not self.is_number(name):
                raise UnreadableError(
                    Message.error(
                        "columns_not_summable", "columns: {field} is no number, so it takes one heading", field=name
                    )
                )
            self._by_key |= {self._key(heading): self._mapped_column(name, heading) for heading in own}

    def kind(self, name: str) -> Any:
        """The type of a field's values."""
        if name in self.fields:
            return next(alternatives(self.fields[name].annotation))
        return getattr(self._model, "further_columns", str)

    def is_number(self, name: str) -> bool:
        return self.kind(name) in (int, float)

    def measure(self, name: str) -> str:
        """A field's name that ends in its unit."""
        return name

    def kin(self, column: Column) -> list[str]:
        """The fields between which a column's unit decides, as between peak_mw and peak_mvar; the longest first."""
        if column.factor is not None:
            return [column.field]
        alike = [name for name in self.fields if units.stem(name) == units.stem(column.field)]
        return sorted(alike, key=len, reverse=True)

    def names_numbers(self, heading: str) -> bool:
        return bool((column := self.meaning(heading)) and self.is_number(column.field))

    def holds_numbers(self, heading: str) -> bool:
        return self.names_numbers(heading)

    def _mapped_column(self, name: str, heading: str) -> Column:
        column = Column(name, rank=_MAPPED)
        if self.kind(name) is not float:
            return column
        rest, multiple, size = units.split_multiple(heading) if units.is_money(name) else (heading, "", units.ONE)
        for each in [name, *self.kin(column)]:
            measure = self.measure(each)
            if size and (factor := units.factor_in(rest, measure)) and not units.foreign_word(rest, measure):
                unit = units.named_in(rest, measure)
                return replace(column, field=each, factor=factor * size, unit=f"{multiple} {unit}".strip())
        if foreign := (units.foreign_word(rest, self.measure(name)) if size else multiple):
            raise UnreadableError(
                Message.error(
                    "column_unit_not_convertible",
                    "columns: '{column}' says {unit}, which cannot be converted to {field}",
                    column=heading,
                    unit=foreign,
                    field=name,
                )
            )
        return replace(column, factor=size, unit=units.money_mentioned(heading) if units.is_money(name) else "")

    @staticmethod
    def _key(heading: str) -> str:
        return column_key(heading[:200].replace("%", "percent"))

    def meaning(self, heading: str) -> Column | None:
        column = self._by_key.get(self._key(heading)) or _known(self._model).get(words(heading))
        if column is None and _ENGLISH_MILES.search(heading):
            column = _known(self._model).get(words(re.sub(r"(?i)(?<![a-z])miles?(?![a-z])", "mi", heading)))
        if column is None and (form := _CLOCK_FORMAT.search(heading)):
            column = _known(self._model).get(words(heading.replace(form[0], " ")))
            if column and column.field.endswith("_hours"):
                column = replace(column, factor=units.ONE, unit=CLOCK_UNIT)
            elif not column or column.rank != TIME_OF_DAY:
                return None
        if column is None:
            rest, multiple, size = units.split_multiple(heading[:200])
            column = _known(self._model).get(words(rest)) if multiple else None
            if not (column and units.is_money(column.field)):
                return None
            column = replace(column, factor=size and column.factor and size * column.factor, unit=multiple * bool(size))
        if units.is_money(column.field) and not column.unit and column.factor:
            column = replace(column, unit=currency_in(heading) or "")
        displaced = column.field in self._mapped and column.rank not in (_MAPPED, TIME_OF_DAY)
        return None if displaced else column

    def score(self, row: Sequence[Cell]) -> int:
        """How much a row looks like the header."""
        texts = [cell for cell in row if isinstance(cell, str) and any(map(str.isalpha, cell))]
        texts += [text for text in map(as_text, row) if text.isdigit() and text in self._by_key]
        return len({column.field for column in map(self.meaning, texts) if column})

    def lacking(self, found: Sequence[str]) -> list[str]:
        wanted = [name for name, details in self.fields.items() if details.is_required() and not self.is_made(name)]
        return [
            name
            for name in dict.fromkeys([*wanted, *self._mapped])
            if not set(found) & set(self.kin(Column(name, rank=_MAPPED)))
        ]

    def has_columns(self, header: Sequence[str]) -> bool:
        return not self.lacking([column.field for column in map(self.meaning, header) if column])

    def is_made(self, name: str) -> bool:
        """Nothing refers to a fleet's units, so their rows can stand for ids."""
        return name == "id" and self._model is FleetUnit

    def column_at(self, position: int, header: list[str], sample: Cell) -> Column | None:
        column = self.meaning(header[position]) if header[position] else None
        return column and replace(column, position=position)

    def match(self, header: list[str], samples: list[Cell], with_unit: Callable[[Column], Column]) -> Columns:
        """`samples` has the first filled cell of each column."""
        matches, columns = defaultdict(list), Columns()
        for position, sample in enumerate(samples):
            if column := self.column_at(position, header, sample):
                column = with_unit(column)
                matches[column.field].append(column)
        for name, candidates in matches.items():
            self._choose(name, sorted(candidates, key=lambda c: (c.factor is None, c.rank)), header, samples, columns)
        keys = set(map(self._key, header))
        absent = {name: [h for h in own if self._key(h) not in keys] for name, own in self._mapped.items()}
        if lacking := self.lacking(list(columns.by_field)) or [name for name in absent if absent[name]]:
            names = [each for name in lacking for each in [f"'{h}'" for h in absent.get(name, ())] or [name]]
            raise missing_columns(names, header, lacking[0])
        columns.warnings += [
            Message.caution(
                "column_unit_assumed",
                "the column '{column}' names no known unit, and was taken to be {field}.",
                column=header[column.position],
                field=column.field,
            )
            for column in columns.all()
            if column.is_mapped and not column.unit and self.assumes_unit(column.field)
        ]
        self._pair_clocks(header, samples, columns)
        used = columns.used()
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
        return columns

    def assumes_unit(self, name: str) -> bool:
        return name in self.fields and self.kind(name) is float and bool(units.symbol(name))

    def _pair_clocks(self, header: list[str], samples: list[Cell], columns: Columns) -> None:
        """A date's time of day stands under the same heading, with "time" for "date"."""
        used = columns.used()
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

    def ignored_warnings(self, header: list[str], columns: Columns, ignored: list[int]) -> Iterator[Message]:
        """One for each reason. A likely misspelling has its own, since putting it right may change the figures."""
        absent = [name for name in self.fields if name not in columns.by_field]
        superseded, unknown = defaultdict(list), []
        for heading in filter(None, (header[position] for position in ignored)):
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
        if numbers := [position + 1 for position in ignored if not header[position]]:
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
            dates = [c for c in candidates if c.rank != TIME_OF_DAY or looks_like_date(samples[c.position])]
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
                    "the column '{column}' does not say its unit. Find out which it is ({units:commas}), and add "
                    'that to the heading in brackets, or add "units": {{"{field}": "the unit"}} beside "file"',
                    column=heading,
                    units=units.choices(name) or [units.symbol(name)],
                    field=name,
                )
            )
        if best.is_mapped and len({self._key(header[c.position]) for c in candidates}) == len(candidates):
            found.addends += [each for each in candidates[1:] if each.is_mapped]
        elif candidates[1:] and candidates[1].rank == best.rank and candidates[1].factor is not None:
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
