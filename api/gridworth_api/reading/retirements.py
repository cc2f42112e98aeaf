"""What a register says of retirement, in a status column or by a date."""

from collections.abc import Iterator, Sequence
from functools import cache
from statistics import median_low

from gridworth_api.reading.cells import Cell, as_text, is_empty_mark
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
    if any(words(cell) in (words("media"), words("muy baja")) for cell in distinct[:_MOST_STATES]):
        return {}  # "baja" then means low
    known = _names("retired") | _names("in_service") if len(distinct) <= _MOST_STATES else ()
    return {cell: words(cell) in _names("retired") for cell in distinct if words(cell) in known}


def _is_status_heading(heading: str) -> bool:
    own = words(heading)
    allowed = frozenset().union(*_names("headings"), *_names("heading_words"))
    return own in _names("in_service_headings") or (own <= allowed and any(name <= own for name in _names("headings")))


def _column_states(heading: str, cells: Sequence[Cell]) -> dict[Cell, bool]:
    if any(name <= words(heading) for name in _names("grade_headings")):
        return {}
    states = _states(cells)
    if words(heading) in _names("in_service_headings"):
        flag = converter("retired", bool, Notation())
        states |= {cell: not said for cell in set(cells) if isinstance(said := flag(cell), bool)}
    return states


def _is_sure(heading: str, states: dict[Cell, bool]) -> bool:
    """Whether the states are those of the units themselves, and not of their monitors, say."""
    is_plain = any(gone and words(as_text(cell)) not in _names("doubtful") for cell, gone in states.items())
    return is_plain or (bool(states) and _is_status_heading(heading))


def _take_status(table: ReadTable) -> None:
    found = {heading: _column_states(heading, cells) for heading, cells in table.unread.items()}
    sure = [heading for heading, states in found.items() if _is_sure(heading, states)]
    if not sure:
        return
    heading, *others = sorted(sure, key=lambda each: (not _is_status_heading(each), not any(found[each].values())))
    states, cells = found[heading], table.unread.pop(heading)
    flags = table.values["retired"] = [states.get(cell, as_text(cell) or None) for cell in cells]
    table.sources["retired"] = ColumnSource([heading])
    if retired := [as_text(cell) for cell, gone in states.items() if gone]:
        table.warn(
            Message.note(
                "status_column_read",
                "units were taken as retired where the column '{column}' says {states}.",
                column=heading,
                states=retired,
            )
        )
    for other in others:
        said = map(found[other].get, table.unread[other])
        if any(gone is not None and gone != bool(flag) for gone, flag in zip(said, flags, strict=True)):
            table.warn(
                Message.changes_decision(
                    "status_columns_disagree",
                    "the columns '{column}' and '{other}' disagree on which units have retired, and the first was "
                    "read. Find out which holds, and delete the other.",
                    column=heading,
                    other=other,
                )
            )


def _check_ages_stopped(table: ReadTable) -> None:
    """The units in service show the register's year, as their year of installation plus their age."""
    ends: dict[bool, list[float]] = {True: [], False: []}
    columns = (table.values.get(name, ()) for name in ("retired", "installed_year", "age_years"))
    for flag, year, age in zip(*columns, strict=False):
        if isinstance(year, float) and isinstance(age, float):
            ends[flag is True].append(year + age)
    if not ends[True] or not (in_service := ends[False] or ends[True][1:]):
        return
    today = median_low(in_service)
    if (count := sum(abs(end - today) <= 1 for end in ends[True])) > len(ends[True]) / 2:
        table.warn(
            Message.changes_decision(
                "retired_ages_still_counting",
                "for {count:retired unit|retired units}, '{age}' seems to be the age today, but was taken as the age "
                'at retirement, which makes lives too long. Give the year of retirement, named under "columns" as '
                "retired_year.",
                count=count,
                age=table.heading("age_years"),
            )
        )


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
        _check_ages_stopped(table)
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


def _names_retirement(heading: str) -> bool:
    return any(name <= words(heading) for name in _names("retirement_words"))


def _marked(cells: Sequence[Cell]) -> int:
    """How many hold a yes or a date."""
    flag, year = converter("retired", bool, Notation()), converter("retired_year", float, Notation())
    said = {cell for cell in set(cells) - {""} if not is_empty_mark(cell) and flag(cell) is not False and year(cell)}
    return sum(cell in said for cell in cells)


def _unread_in_fleet(table: ReadTable) -> Iterator[Message]:
    has_status = bool(table.values.keys() & {"retired", "retired_year"})
    for heading, cells in table.unread.items():
        may_be_status = words(heading) in _names("headings") or any(_column_states(heading, cells).values())
        if (_names_retirement(heading) and _marked(cells)) or (may_be_status and not has_status and any(cells)):
            yield Message.changes_decision(
                "retirement_column_ignored",
                "the column '{column}' may say which units have retired, but was not read, so none has. If it does, "
                'name it under "columns" as retired_year, or as retired if yes or 1 means retired.',
                column=heading,
            )


def _unread_in_register(table: ReadTable) -> Iterator[Message]:
    plain = {words(name) for field in ("retired", "retired_year") for name in (field, *other_names("columns", field))}
    plain |= _names("retired") - _names("doubtful")
    found = {heading: _column_states(heading, cells) for heading, cells in table.unread.items()}
    has_status = any(states and _is_status_heading(heading) for heading, states in found.items())
    for heading, cells in table.unread.items():
        count = sum(found[heading].get(cell, False) for cell in cells) if found[heading] else 0
        is_sure = words(heading) in plain or _is_sure(heading, found[heading])
        if not count and words(heading) in plain | _names("retirement_words"):
            count = _marked(cells)
        if not count and found[heading] and _is_status_heading(heading):  # statuses that are not known
            count = sum(cell != "" and cell not in found[heading] and not is_empty_mark(cell) for cell in cells)
            is_sure = False
        if count and is_sure:
            yield Message.changes_decision(
                "retired_units_counted",
                "by the column '{column}', {count:unit has|units have} retired, but every row counts as in "
                "service. Take out the rows of units that are no longer in service.",
                column=heading,
                count=count,
            )
        elif count and (not has_status or _is_status_heading(heading)):
            yield Message.changes_decision(
                "retired_units_possible",
                "the column '{column}' may mark {count:unit|units} as retired, but every row counts as in service. "
                "Take those rows out only if that is what it means.",
                column=heading,
                count=count,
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
    if is_fleet and not any(any(table.values.get(name, ())) for name in ("retired", "retired_year")):
        for warning in _unread_in_fleet(table):
            table.warn(warning)
    elif not is_fleet and ("replacement_cost" in fields or "age_years" in fields):
        for warning in _unread_in_register(table):
            table.warn(warning)
