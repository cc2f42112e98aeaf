"""Bytes to text, as editors and spreadsheets save it."""

import codecs

from gridworth_core.messages.message import Message, Word

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class UnreadableError(ValueError):
    """A file cannot be read. The messages do not repeat the file's name."""

    def __init__(self, *messages: Message) -> None:
        super().__init__(*messages)
        self.messages = messages

    def at(self, place: str) -> "UnreadableError":
        return UnreadableError(*(message.at(place) for message in self.messages))


def decode(content: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether its encoding had to be assumed."""
    encoding = encoding or next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    if encoding is None and b"\0" in content[:4]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        try:
            text, assumed = content.decode(encoding or "utf-8"), False
        except UnicodeDecodeError:
            if encoding:
                raise
            text, assumed = content.decode("cp1252"), True
    except UnicodeError:
        raise UnreadableError(
            Message.error(
                "file_wrong_encoding",
                "it is not {encoding} text; save it as UTF-8",
                encoding=encoding or Word("UTF-8, UTF-16 or Windows-1252"),
            )
        ) from None
    except LookupError:
        raise UnreadableError(
            Message.error("file_encoding_unknown", "encoding '{encoding}' is not known", encoding=encoding)
        ) from None
    if "\0" in text:
        raise UnreadableError(
            Message.error("file_not_text", "it holds NUL characters, so it is not text; save it as UTF-8")
        )
    return text.lstrip("\ufeff").removesuffix("\x1a"), assumed
