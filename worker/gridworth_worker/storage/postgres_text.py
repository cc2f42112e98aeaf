"""Any text in a PostgreSQL database of any encoding.

A character that the encoding lacks is stored as the control character SUB and its code point, such as `U+0141;`.
Other text is stored as it is, so SQL reads it, and rows of earlier releases need no change.
"""

import codecs
import re
from typing import Any

from psycopg import Connection, sql
from psycopg.abc import Buffer
from psycopg.adapt import Dumper, Loader

_SUB = "\x1a"
_ESCAPED = re.compile(_SUB + r"U\+((?:10|[0-9A-F])?[0-9A-F]{4});")
_ESCAPING = "gridworth_escape"


def _escaped(characters: str) -> str:
    return "".join(f"{_SUB}U+{ord(character):04X};" for character in characters)


def _escape_lacking(error: Any) -> tuple[str, int]:
    return _escaped(error.object[error.start : error.end]), error.end


codecs.register_error(_ESCAPING, _escape_lacking)


class _TextDumper(Dumper):
    def dump(self, text: str) -> bytes:
        assert self.connection
        for character in (_SUB, "\0"):  # no encoding of PostgreSQL has NUL
            text = text.replace(character, _escaped(character))
        return text.encode(self.connection.info.encoding, _ESCAPING)


class _TextLoader(Loader):
    def load(self, data: Buffer) -> str:
        assert self.connection
        text = str(data, self.connection.info.encoding)
        return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text) if _SUB in text else text


def accept_any_text(connection: Connection[Any]) -> None:
    """In UTF8 too, since a database may have been restored from one in another encoding."""
    stored = connection.info.parameter_status("server_encoding")
    if stored not in ("UTF8", "SQL_ASCII"):  # SQL_ASCII keeps whatever bytes it is sent
        connection.execute(sql.SQL("SET client_encoding = {}").format(stored))
    connection.adapters.register_dumper(str, _TextDumper)
    for column_type in ("text", "varchar"):
        connection.adapters.register_loader(column_type, _TextLoader)
