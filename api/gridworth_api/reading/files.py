"""Where the files that a study names come from."""

import os
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Protocol

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.model_files import ModelFiles, listing_of, over_limit
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message


class Files(Protocol):
    def __call__(self, name: str) -> bytes:
        """Of a file that a study names. Raises UnreadableError."""

    def model(self, name: str, limits: ReadingLimits) -> ModelFiles:
        """A network's file or folder, with all that it may draw on."""


class LocalFiles:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.named: dict[str, None] = {}
        """Each file that was read."""

    def __call__(self, name: str) -> bytes:
        try:
            content = (self._folder / name).read_bytes()
        except OSError as error:
            raise UnreadableError(
                Message.error("file_cannot_be_opened", "it cannot be opened: {reason}", reason=error.strerror)
            ) from None
        self.named[name] = None
        return content

    def model(self, name: str, limits: ReadingLimits) -> ModelFiles:
        """It may draw on the study's folder; or, if it lies elsewhere, on its own."""
        path = Path(os.path.normpath(name))
        within = (
            Path(path if (self._folder / path).is_dir() else path.parent)
            if path.is_absolute() or ".." in path.parts
            else Path()
        )
        root, named = (self._folder / within).resolve(), "" if path == within else path.relative_to(within).as_posix()

        def listing(folder: str) -> list[str]:
            """A link that leads elsewhere is left out, unless it is what was named."""
            try:
                entries = list((root / folder).iterdir())
            except OSError:
                return []
            own = (root / named).resolve()
            kept = (
                e
                for e in entries
                if not e.is_symlink() or e.resolve().is_relative_to(root) or own.is_relative_to(e.resolve())
            )
            return [entry.name + "/" * entry.is_dir() for entry in kept if entry.is_dir() or entry.is_file()]

        def read(inner: str) -> bytes:
            if (root / inner).is_file() and (root / inner).stat().st_size > limits.max_unpacked_mb * 2**20:
                raise over_limit(limits)
            return self((within / inner).as_posix())

        return ModelFiles(listing, read, named, limits)


class UploadedFiles:
    """Never touches the server's disk. Clients drop folders from file names, so the last part of a name will do."""

    def __init__(self, parts: Mapping[str, bytes]) -> None:
        self._parts, self._asked = parts, dict[str, str]()

    def __call__(self, name: str) -> bytes:
        return self._parts[self._part(name)]

    def _part(self, name: str) -> str:
        part = name if name in self._parts else PureWindowsPath(name).name
        if not self._parts:
            raise UnreadableError(
                Message.error(
                    "file_needs_upload", "it was not uploaded; upload it along with the study (as multipart/form-data)"
                )
            )
        if part not in self._parts:
            raise UnreadableError(
                Message.error(
                    "file_not_in_upload", "it was not uploaded; the upload has {files}", files=list(self._parts)
                )
            )
        if self._asked.setdefault(part, name) != name:
            raise UnreadableError(
                Message.error(
                    "upload_name_ambiguous",
                    "the upload '{part}' already stands for {file}; name each part in full",
                    part=part,
                    file=self._asked[part],
                )
            )
        return part

    def model(self, name: str, limits: ReadingLimits) -> ModelFiles:
        """A folder is the parts whose names begin with its own; `.` is all of them."""

        def path_of(part: str) -> str:
            return "/".join(step for step in part.replace("\\", "/").split("/") if step not in ("", ".", ".."))

        parts, named = {path_of(part): content for part, content in self._parts.items()}, path_of(name)
        if not (parts and (not named or any(path.startswith(f"{named}/") for path in parts))):
            named = path_of(self._part(name))
        return ModelFiles(listing_of(parts), parts.__getitem__, named, limits, flat=True)
