"""What a register says of retirement, in a status column or by a date."""

from collections.abc import Iterator, Sequence
from functools import cache

from gridworth_api.reading.cells import Cell, as_text
from gridworth_api.reading.read_tables import ColumnSource, ReadTable
from gridworth_api.reading.values import Notation, converter
from gridworth_api.reading.vocabulary import Words, other_names, words
from gridworth_core.messages.message import Message

_MOST_STATES = 30


@cache
def _names(kind: str) -> set[Words]:
    return set(map(words, other_names("status", kind)))


def _states(cells: Sequence[Cell]) -> dict[Cell, bool]:
    """Whether each status in a column means retired."""
    distinct = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str)]
    known = _names("retired") | _names("in_service") if len(distinct) <= _MOST_STATES else ()
    return {cell: words(cell) in _names("retired") for cell in distinct if words(cell) in known}


def _take_status(table: ReadTable) -> None:
    flag = converter("retired", bool, Notation())
    for heading, cells in list(table.unread.items()):
        states = _states(cells)
        if words(heading) in _names("in_service_headings"):
            states |= {cell: not said for cell in set(cells) if isinstance(said := flag(cell), bool)}
        if any(states.values()) or (states and words(heading) & words("status estado state situación")):
            table.values["retired"] = [states.get(cell, as_text(cell) or None) for cell in cells]
            table.sources["retired"] = ColumnSource([heading])
            del table.unread[heading]
            if retired := [as_text(cell) for cell, gone in states.items() if gone]:
                table.warn(
                    Message.note(
                        "status_column_read",
                        "units were taken as retired where the column '{column}' says {states}.",
                        column=heading,
                        states=retired,
                    )
                )
            return


def _drop(table: ReadTable, name: str, used: str) -> None:
    table.warn(
        Message.caution(
            "age_given_twice",
            "the column '{column}' was ignored, since '{used}' gives the ages.",
            column=table.heading(name),
            used=table.heading(used),
        )
    )
    table.superseded.append(table.heading(name))
    del table.values[name], table.sources[name]


def _one_age(table: ReadTable) -> None:
    """Registers often have both a date and an age. The age of a retired unit may have gone on counting."""
    ages, years = table.values.get("age_years", ()), table.values.get("installed_year", ())
    if not (ages and years) or table.heading("installed_year") == "installed_year":
        return
    if "retired_year" in table.values and None not in years:
        _drop(table, "age_years", "installed_year")
    elif None not in ages:
        _drop(table, "installed_year", "age_years")


def _reconcile(table: ReadTable) -> None:
    """A flag goes with an age, and a year of retirement with a year of installation."""
    count = len(table.row_numbers)
    flags, years, ages = (table.values.get(name, [None] * count) for name in ("retired", "retired_year", "age_years"))
    for index, (flag, year, age) in enumerate(zip(flags, years, ages, strict=True)):
        if flag is False and year is not None:
            table.bad[index] = Message.error(
                "in_service_with_retirement", "it is marked as in service, but has a year of retirement"
            )
        elif age is None and flag is True and year is None:
            table.bad[index] = Message.error(
                "retired_without_year", "it is marked as retired, but has no year of retirement or age at retirement"
            )
        elif age is None and isinstance(flag, bool):
            flags[index] = None
        elif age is not None and isinstance(year, float) and "installed_year" not in table.values:
            flags[index], years[index] = True, None
    if "retired" not in table.values and any(flags):
        table.values["retired"], table.sources["retired"] = flags, table.sources["retired_year"]
        table.warn(
            Message.caution(
                "ages_taken_at_retirement",
                "where '{retired}' is filled, '{age}' was taken as the age at retirement, not the age today.",
                retired=table.heading("retired_year"),
                age=table.heading("age_years"),
            )
        )


def _unread_retirements(table: ReadTable, *, is_fleet: bool) -> Iterator[Message]:
    for heading, cells in table.unread.items():
        states, filled = _states(cells), [cell for cell in cells if cell != ""]
        by_heading = any(name <= words(heading) for name in _names("retirement_words"))
        is_status = is_fleet and words(heading) in _names("headings")
        if filled and (any(states.values()) or by_heading or is_status):
            if is_fleet:
                yield Message.changes_decision(
                    "retirement_column_ignored",
                    "the column '{column}' may say which units have retired, but was not read, so none has. Under "
                    '"columns", name it as retired_year, or as retired if yes or 1 means retired.',
                    column=heading,
                )
            elif any(states.values()) or words(heading) in map(words, other_names("columns", "retired_year")):
                yield Message.changes_decision(
                    "retired_units_counted",
                    "by the column '{column}', {count:unit has|units have} retired, but every row counts as in "
                    "service. Take such rows out.",
                    column=heading,
                    count=sum(states.get(cell, False) for cell in cells) or len(filled),
                )


def read_retirements(table: ReadTable, fields: Sequence[str]) -> None:
    is_fleet = "retired" in fields
    if is_fleet and "retired" in table.values:
        states = _states(table.values["retired"])
        table.values["retired"] = [states.get(value, value) for value in table.values["retired"]]
    elif is_fleet:
        _take_status(table)
    _one_age(table)
    if is_fleet and table.values.keys() & {"retired", "retired_year"}:
        _reconcile(table)
    elif is_fleet or "replacement_cost" in fields or "age_years" in fields:
        for warning in _unread_retirements(table, is_fleet=is_fleet):
            table.warn(warning)
