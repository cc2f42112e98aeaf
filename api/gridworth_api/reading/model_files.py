"""The files of a network model that may be several: a folder, a zip, or an upload. Nothing outside them is opened."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Self

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_core.messages.message import Message

# The names in a folder; those of folders end in a slash.
Listing = Callable[[str], list[str]]
_MOST_FILES = 5000


def listing_of(paths: Iterable[str]) -> Listing:
    folders: dict[str, dict[str, None]] = {}
    for path in paths:
        *above, name = path.split("/")
        for depth, step in enumerate([*(f"{folder}/" for folder in above), name]):
            folders.setdefault("/".join(above[:depth]), {})[step] = None
    return lambda folder: [name for name in folders.get(folder, ()) if name]


def over_limit(limits: ReadingLimits) -> UnreadableError:
    return UnreadableError(
        Message.error(
            "model_over_limit",
            "its files come to more than the limit of {limit}",
            limit=limits.limit("max_unpacked_mb", "MB"),
        )
    )


class ModelFiles:
    """Paths have forward slashes, and are relative to all that was given."""

    def __init__(
        self, listing: Listing, read: Callable[[str], bytes], named: str, limits: ReadingLimits, *, flat: bool = False
    ) -> None:
        """`named` is the file or folder that the user named. `flat` says that the paths may have lost their folders."""
        self._listing, self._read, self.named, self.limits, self._flat = listing, read, named, limits, flat
        self._listed: dict[str, list[str]] = {}
        self.encoding: str | None = None
        self.assumed_encodings: list[str] = []
        self._bytes_read = 0

    @classmethod
    def of_zip(cls, content: bytes, limits: ReadingLimits) -> Self:
        damaged = UnreadableError(Message.error("zip_damaged", "it is a damaged zip, or one with a password"))
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
        except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
            raise damaged from None
        parts = {
            posixpath.normpath(part.filename.replace("\\", "/")).lstrip("/"): part
            for part in archive.infolist()
            if not part.is_dir()
        }
        if sum(part.file_size for part in parts.values()) > limits.max_unpacked_mb * 2**20:
            raise over_limit(limits)

        def read(path: str) -> bytes:
            try:
                return archive.read(parts[path])
            except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError):
                raise damaged from None

        return cls(listing_of(parts), read, "", limits)

    def _names(self, folder: str) -> list[str]:
        if folder not in self._listed:
            self._listed[folder] = sorted(self._listing(folder))
        return self._listed[folder]

    def is_folder(self, path: str) -> bool:
        return not path or f"{posixpath.basename(path)}/" in self._names(posixpath.dirname(path))

    def beside(self, path: str) -> list[str]:
        """The files in its folder, itself among them."""
        folder = posixpath.dirname(path)
        return [posixpath.join(folder, name) for name in self._names(folder) if not name.endswith("/")]

    def under(self, folder: str) -> Iterator[str]:
        """Every file, but for hidden ones."""
        waiting, count = [folder], 0
        for above in waiting:
            for name in (name for name in self._names(above) if not name.startswith((".", "__MACOSX"))):
                if (count := count + 1) > _MOST_FILES:
                    raise UnreadableError(
                        Message.error("model_too_many_files", "it holds more than {most:,} files", most=_MOST_FILES)
                    )
                if name.endswith("/"):
                    waiting.append(posixpath.join(above, name[:-1]))
                else:
                    yield posixpath.join(above, name)

    def _found(self, path: str) -> str | None:
        """In any letter case."""
        found = ""
        for step in path.split("/") if path != "." else ():
            names = [name.rstrip("/") for name in self._names(found)]
            name = step if step in names else next((name for name in names if name.casefold() == step.casefold()), None)
            if name is None:
                return None
            found = posixpath.join(found, name)
        return found

    def find(self, name: str, folder: str = "") -> str:
        """The path of what a file in that folder calls `name`."""
        path = posixpath.normpath(posixpath.join(folder, name := name.replace("\\", "/")))
        outside = path.split("/")[0] in ("", "..") or ":" in path
        found = None if outside else self._found(path)
        if found is None and self._flat:
            found = self._found(posixpath.basename(path))
        if found is None and outside and not self._flat:
            raise UnreadableError(
                Message.error(
                    "included_file_outside",
                    "{file} lies outside what was given; give a folder or a zip that holds both, "
                    "and name the main file as main",
                    file=name,
                )
            )
        if found is None:
            raise UnreadableError(
                Message.error("included_file_missing", "{file} is not among the files given", file=name)
            )
        return found

    def content(self, path: str) -> bytes:
        """Each reading counts against the limit, so a file cannot be included without end."""
        if self.is_folder(path):
            raise UnreadableError(
                Message.error("included_file_missing", "{file} is not among the files given", file=path)
            )
        content = self._read(path)
        self._bytes_read += len(content) + 1000
        if self._bytes_read > self.limits.max_unpacked_mb * 2**20:
            raise over_limit(self.limits)
        return content

    def peek(self, path: str) -> bytes:
        """To tell what it is. It does not count against the limit."""
        return self._read(path)

    def text(self, path: str) -> str:
        text, assumed = decode(self.content(path), self.encoding)
        if assumed and path not in self.assumed_encodings:
            self.assumed_encodings.append(path)
        return text
