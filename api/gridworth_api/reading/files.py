"""Where the files that a study names come from."""

from collections.abc import Callable, Mapping
from pathlib import Path, PureWindowsPath

from gridworth_api.reading.text import UnreadableError
from gridworth_core.phrases import listed

# Gives the bytes of a file that a study names, or raises UnreadableError.
Files = Callable[[str], bytes]


def files_in(folder: Path) -> Files:
    def read(name: str) -> bytes:
        try:
            return (folder / name).read_bytes()
        except OSError as error:
            raise UnreadableError(f"it cannot be opened: {error.strerror}") from None

    return read


def uploaded(parts: Mapping[str, bytes]) -> Files:
    """Never touches the server's disk. Clients drop folders from file names, so the last part of a name will do."""
    asked: dict[str, str] = {}

    def read(name: str) -> bytes:
        part = name if name in parts else PureWindowsPath(name).name
        if part not in parts:
            sent = (
                f"the upload has {listed(parts)}"
                if parts
                else "upload it along with the study (as multipart/form-data)"
            )
            raise UnreadableError(f"it was not uploaded; {sent}")
        if asked.setdefault(part, name) != name:
            raise UnreadableError(f"the upload '{part}' already stands for {asked[part]}; name each part in full")
        return parts[part]

    return read
