"""Where the files that a study names come from."""

from collections.abc import Callable, Mapping
from pathlib import Path, PureWindowsPath

from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

# Gives the bytes of a file that a study names, or raises UnreadableError.
Files = Callable[[str], bytes]


def files_in(folder: Path) -> Files:
    def read(name: str) -> bytes:
        try:
            return (folder / name).read_bytes()
        except OSError as error:
            raise UnreadableError(
                Message.error("file_cannot_be_opened", "it cannot be opened: {reason}", reason=error.strerror)
            ) from None

    return read


def uploaded(parts: Mapping[str, bytes]) -> Files:
    """Never touches the server's disk. Clients drop folders from file names, so the last part of a name will do."""
    asked: dict[str, str] = {}

    def read(name: str) -> bytes:
        part = name if name in parts else PureWindowsPath(name).name
        if not parts:
            raise UnreadableError(
                Message.error(
                    "file_needs_upload", "it was not uploaded; upload it along with the study (as multipart/form-data)"
                )
            )
        if part not in parts:
            raise UnreadableError(
                Message.error("file_not_in_upload", "it was not uploaded; the upload has {files}", files=list(parts))
            )
        if asked.setdefault(part, name) != name:
            raise UnreadableError(
                Message.error(
                    "upload_name_ambiguous",
                    "the upload '{part}' already stands for {file}; name each part in full",
                    part=part,
                    file=asked[part],
                )
            )
        return parts[part]

    return read
