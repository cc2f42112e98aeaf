"""The text of an export: tables headed `[NAME]`, whose `FORMAT_` lines name the columns of the rows below them."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message, Word


class Units(NamedTuple):
    """In metres."""

    length: float
    per_length: float
    """What impedances and failure rates are given for."""
    diameter: float


SI, IMPERIAL = Units(1.0, 1000.0, 0.01), Units(0.3048, 1609.344, 0.0254)
_UNITS = {"SI": SI, "IMPERIAL": IMPERIAL}
_HEADING = re.compile(r'"?\[([^\[\],]{1,80})\][",\s]*')
_FREE_TEXT = ("comments", "description", "tagtext")
_SAME_COLUMN = {"equipmentid": "eqid", "eqnumber": "devicenumber", "kvln": "kv"}
# Databases count A, B, C, AB, AC, BC, ABC from 1, and some programs add up 1, 2 and 4. They differ in 3 and 4.
_PHASE_CODES = {"0": "NONE", "1": "A", "2": "B", "5": "AC", "6": "BC", "7": "ABC"}
_LARGEST = 1e15
T = TypeVar("T")


def table_key(name: str) -> str:
    """Versions differ in spaces and plurals."""
    key = re.sub(r"[\s_]", "", name).upper().replace("SERIES", "SERIE")
    return key.removesuffix("S") if key.endswith("SETTINGS") else key


class Format:
    def __init__(self, names: str) -> None:
        columns = [name.strip(' \t"').lower() for name in names.split(",")]
        self.width = len(columns)
        self.places = {_SAME_COLUMN.get(name, name): at for at, name in reversed(list(enumerate(columns))) if name}
        self.free_text = min((self.places[name] for name in _FREE_TEXT if name in self.places), default=None)


class Cells(Mapping[str, str | None]):
    """By column, in any letter case. None where blank."""

    __slots__ = ("format", "overflows", "texts")

    def __init__(self, columns: Format, line: str) -> None:
        texts = line.split(",")
        if '"' in line and len(line) < 10**5:
            quoted = next(csv.reader([line], skipinitialspace=True))
            texts = quoted if line.count('"') % 2 == 0 else texts
        surplus, at = len(texts) - columns.width, columns.free_text
        self.overflows = surplus > 0
        if surplus > 0 and at is not None:  # commas in a comment are not escaped
            texts[at : at + surplus + 1] = [",".join(texts[at : at + surplus + 1])]
        self.format, self.texts = columns, texts

    def __getitem__(self, column: str) -> str | None:
        at = self.format.places.get(column.lower(), len(self.texts))
        return self.texts[at].strip() or None if at < len(self.texts) else None

    def __iter__(self) -> Iterator[str]:
        return iter(self.format.places)

    def __len__(self) -> int:
        return len(self.format.places)


@dataclass(frozen=True, eq=False)
class Row(Record):
    """Its `id` says where it stands."""

    cells: Cells
    path: str
    units: Units | None
    network: str
    """Of a section: the feeder or substation under which it is listed."""

    def text(self, *columns: str) -> str:
        """Of the first that is not blank."""
        for column in columns:
            if text := self.cells[column]:
                return text
        return ""

    def key(self, *columns: str) -> str:
        """CYME's ids take no account of letter case."""
        return self.text(*columns).upper()

    def required(self, column: str) -> str:
        if not (text := self.text(column)):
            raise self.refusal(column, Word("filled in"))
        return text

    def optional(self, column: str) -> float | None:
        if (text := self.cells[column]) is None:
            return None
        try:
            value = float(text)
        except ValueError:
            raise self.refusal(column, Word("a number, with a point for decimals")) from None
        if not abs(value) < _LARGEST:
            raise self.refusal(column, Word("a number of a usable size"))
        return value if abs(value) > 1 / _LARGEST else 0.0

    def size(self, column: str, default: float | None = 0.0) -> float:
        if (value := self.number(column, default)) < 0:
            raise self.refusal(column, Word("a number that is not negative"))
        return value

    def choice(self, column: str, meanings: Mapping[str, T], default: T) -> T:
        if not (key := self.key(column)):
            return default
        if (key := re.sub(r"\.0+$", "", key)) not in meanings:
            raise self.refusal(column, Word("one of the codes {codes}", codes=", ".join(meanings)))
        return meanings[key]

    def phases(self, column: str, default: str) -> str:
        if not (key := self.key(column)):
            return default
        key = _PHASE_CODES.get(key, key)
        if key != "NONE" and not (len(key) <= 4 and set(key) <= set("ABCN")):
            raise self.refusal(column, Word("phases, such as ABC, or NONE"))
        return "".join(phase for phase in "ABC" if phase in key)


class Line(NamedTuple):
    """A row that has not been split. Most of an export's rows are never needed."""

    text: str
    number: int
    path: str
    format: Format | None
    units: Units | None
    network: str

    def place(self) -> str:
        return f"{self.path}:{self.number} ({self.text.partition(',')[0][:60]})"

    def row(self) -> Row:
        if self.format is None:
            message = Message.error("cyme_format_missing", "no FORMAT_ line above it names its table's columns")
            raise UnreadableError(message.at(self.place()))
        return Row(self.place(), Cells(self.format, self.text), self.path, self.units, self.network)


class Tables:
    def __init__(self) -> None:
        self.lines: dict[str, list[Line]] = defaultdict(list)
        self.titles: dict[str, str] = {}

    def add_file(self, path: str, text: str) -> None:
        table, network, units = "", "", None
        formats: dict[str, Format] = {}
        columns: Format | None = None
        lines = re.split(r"\r\n?|\n", text)
        for number, line in enumerate((line.strip(" \t\ufeff\x1a") for line in lines), 1):
            if not line.strip(", \t") or (line.startswith(("//", "#", "!")) and "," not in line):
                continue
            if heading := _HEADING.fullmatch(line):
                table, network = table_key(heading[1]), ""
                self.titles.setdefault(table, f"[{heading[1]}]")
                units, columns = _UNITS.get(table, units), formats.get(table)
                continue
            name, equals, rest = line.partition("=")
            name = name.strip('" ').upper()
            if equals and name.startswith("FORMAT_"):
                if "," not in rest and re.search(r"[;\t]", rest):
                    message = Message.error(
                        "cyme_separator", "its columns are not separated by commas; export it again"
                    )
                    raise UnreadableError(message.at(f"{path}:{number}"))
                # In [SECTION], other formats are those of feeders and substations.
                is_own = table != "SECTION" or (name := table_key(name[7:])) == table
                formats[table if is_own else f"={name}"] = found = Format(rest)
                columns = found if is_own else columns
            elif (
                table == "SECTION" and equals and (f"={table_key(name)}" in formats or name in ("FEEDER", "SUBSTATION"))
            ):
                own = formats.get(f"={table_key(name)}") or Format("NetworkID,HeadNodeID,Description")
                entry = Line(rest, number, path, own, units, name)
                network = entry.row().key("NetworkID")
                self.lines["NETWORKS"].append(entry)
            elif table not in ("", "GENERAL", *_UNITS):
                entry = Line(line, number, path, columns, units, network)
                self.lines[table].append(entry)
                if number == len(lines) and columns and line.count(",") + 1 < columns.width:
                    message = Message.error("cyme_file_cut_short", "the file ends in the middle of a row")
                    raise UnreadableError(message.at(entry.place()))
