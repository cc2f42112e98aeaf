"""A study as a workbook to fill in: every setting and column of its kind, with a working example."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, Literal, get_args, get_origin

from pydantic import TypeAdapter
from pydantic.fields import FieldInfo

from gridworth_api.languages.choice import Language
from gridworth_api.languages.translator import Translator
from gridworth_api.reading import units
from gridworth_api.reading.workbook_tables import sheet_name, tables_of
from gridworth_api.spreadsheets import Spreadsheet
from gridworth_core.inputs.structure import alternatives, fields_of, models_in, takes_file
from gridworth_core.messages.message import Word
from gridworth_core.network.model import Network
from gridworth_core.studies.registry import kind_of

_NOTES = (
    Word("Replace the example with your own data, then: gridworth run THIS.xlsx --out report.html"),
    Word("The sheet study has the settings, and each other sheet is a table. Leave blank what you do not use."),
    Word(
        "Orange columns are required. Rates are fractions: 0.07, or 7%. Separate the items of a list with semicolons."
    ),
)
_TYPE_NAMES = {
    str: Word("text"),
    float: Word("number"),
    int: Word("whole number"),
    bool: Word("yes, no"),
    datetime: Word("date and time"),
}
# The study sheet is read back by the names of its first three columns, so their translations must be among those in
# reading/vocabulary.toml.
_SETTING_HEADINGS, _GUIDE_HEADINGS = (Word("field"), Word("value")), (Word("sheet"), Word("column"))
_ABOUT_HEADINGS = (Word("unit"), Word("takes"), Word("default"), Word("meaning"))


def _takes(annotation: Any, translator: Translator) -> str:
    def name(kind: Any) -> str:
        if get_origin(kind) is list:
            return translator.text(Word("list: {items}", items=_takes(get_args(kind)[0], translator)))
        if get_origin(kind) is Literal:
            return ", ".join(get_args(kind))
        return translator.text(_TYPE_NAMES.get(kind, ""))

    return ", ".join(filter(None, map(name, alternatives(annotation))))


def meaning_of(field: FieldInfo) -> str:
    """In English, as `fields.po` has it."""
    return " ".join((field.description or "").split())


def _about(name: str, field: FieldInfo, translator: Translator) -> list[Any]:
    """The unit stays as it is, like the name that ends in it: it is checked when the sheet is read back."""
    default = field.default if isinstance(field.default, str | int | float) else None
    return [
        units.symbol(name),
        _takes(field.annotation, translator),
        translator.text(Word("required")) if field.is_required() else default,
        translator.text(meaning_of(field)),
    ]


def _cell(value: Any, annotation: Any) -> Any:
    if isinstance(value, str) and datetime in alternatives(annotation):
        return TypeAdapter(datetime).validate_python(value)
    if isinstance(value, list):
        return "; ".join(map(str, value)) + ";" * (len(value) == 1) if value else "[]"
    return value


def _settings(model: type, given: dict[str, Any], translator: Translator, prefix: str = "") -> Iterator[list[Any]]:
    for name, field in fields_of(model).items():
        value, inner, path = given.get(name), list(models_in(field.annotation)), prefix + name
        collection = next(
            (get_origin(k) for k in alternatives(field.annotation) if get_origin(k) in (list, dict)), None
        )
        if takes_file(field) and Network not in inner:
            continue
        if inner and isinstance(value, dict | list | None):
            members: dict[str, Any] = {path: value or {}}
            if collection:
                named = value.items() if isinstance(value, dict) else enumerate(value or (), 1)
                members = {f"{path}.{key}": member for key, member in named} or {
                    f"{path}.{'NAME' if collection is dict else 1}": {}
                }
            for at, member in members.items():
                if not isinstance(member, dict):  # the name of a preset
                    yield [at, member, *_about(name, field, translator)]
                    continue
                rows = {row[0]: row for each in inner[::-1] for row in _settings(each, member, translator, f"{at}.")}
                yield from rows.values()
        elif isinstance(value, dict) or (value is None and collection is dict):
            *_, entry = (get_args(kind)[1] for kind in alternatives(field.annotation) if get_origin(kind) is dict)
            for key, each in (value or {"NAME": None}).items():
                unit, _, *rest = _about(name, field, translator)
                yield [f"{path}.{key}", each, unit, _takes(entry, translator), *rest]
        else:
            yield [path, _cell(value, field.annotation), *_about(name, field, translator)]


def write_template(document: dict[str, Any], language: Language = "en") -> bytes:
    """From a study with its tables inline. Sheets, fields and choices have the same names in every language."""
    book, model, translator = Spreadsheet(), kind_of(document).study_model, Translator(language)
    headings = list(map(translator.text, _SETTING_HEADINGS + _ABOUT_HEADINGS))
    book.write_table(book.add_sheet("study"), headings, list(_settings(model, document, translator)))
    guide, lines = book.add_sheet("guide"), []
    tables = [
        ((document.get(path[0]) or {}) if path[1:] else document, path[-1], sheet_name(path), row)
        for path, row in tables_of(model)
    ]
    for holder, table, name, row_model in sorted(tables, key=lambda each: not each[0].get(each[1])):
        rows, fields, sheet = holder.get(table) or [], fields_of(row_model), book.add_sheet(name)
        used = dict.fromkeys(column for row in rows for column in row)
        columns = list(dict.fromkeys([*(c for c in fields if c in used or fields[c].is_required()), *used, *fields]))
        cells = [[_cell(row.get(c), fields[c].annotation if c in fields else None) for c in columns] for row in rows]
        book.write_table(sheet, columns, cells)
        for position, column in enumerate(columns):
            if (field := fields.get(column)) is None:
                continue
            lines.append([name, column, *_about(column, field, translator)])
            if field.is_required():
                sheet.write_string(0, position, column, book.styles["required"])
            if str in alternatives(field.annotation):  # or the spreadsheet would make a date of the id 1-2
                sheet.set_column(position, position, max(len(column) + 3, 16), book.styles["text"])
    book.write_table(guide, list(map(translator.text, _GUIDE_HEADINGS + _ABOUT_HEADINGS)), lines, top=len(_NOTES) + 1)
    for number, note in enumerate(_NOTES):
        book.write_row(guide, number, [translator.text(note)])
    return book.saved()
