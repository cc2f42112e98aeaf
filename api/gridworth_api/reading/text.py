"""Bytes to text, as editors and spreadsheets save it."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class UnreadableError(ValueError):
    """A file cannot be read. The message does not repeat the file's name."""


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and a warning if its encoding had to be assumed."""
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and b"\0" in content[:4]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        try:
            text, warning = content.decode(encoding or "utf-8"), None
        except UnicodeDecodeError:
            if encoding:
                raise
            text, warning = content.decode("cp1252"), "it is not UTF-8 and was read as Windows-1252"
    except UnicodeError:
        raise UnreadableError(
            f"it is not {encoding or 'UTF-8, UTF-16 or Windows-1252'} text; save it as UTF-8"
        ) from None
    except LookupError:
        raise UnreadableError(f"encoding '{encoding}' is not known") from None
    if "\0" in text:
        raise UnreadableError("it holds NUL characters, so it is not text; save it as UTF-8")
    return text.lstrip("\ufeff").removesuffix("\x1a"), warning
