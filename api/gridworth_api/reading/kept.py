"""A dataset as the service keeps it, and as a study's references find it."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.files import UploadedFiles
from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.text import UnreadableError
from gridworth_core.inputs.faults import Location
from gridworth_core.inputs.files import FileReference
from gridworth_core.messages.message import Message


class DatasetsNeededError(Exception):
    """Reading can go on only with these datasets, which it has not been given."""

    def __init__(self, named: dict[Location, str]) -> None:
        super().__init__(named)
        self.named = named


def is_reference(value: object) -> bool:
    return isinstance(value, dict) and ("file" in value or "dataset" in value)


def datasets_named(node: dict[str, Any], at: Location = ()) -> Iterator[tuple[Location, str]]:
    for name, value in node.items():
        if isinstance(value, dict) and isinstance(value.get("dataset"), str):
            yield (*at, name), value["dataset"]
        elif isinstance(value, dict) and not is_reference(value):
            yield from datasets_named(value, (*at, name))


def archive_of(files: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, body in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, body, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def files_in(archive: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def packed(builder: NetworkBuilder) -> bytes:
    return zlib.compress(json.dumps(builder.record(), default=lambda number: number.item()).encode())


@dataclass(frozen=True)
class KeptDataset:
    """It serves as the `Files` of a reference that names it."""

    names: list[str]
    main: str | None
    encoding: str | None
    archive: bytes
    imported: bytes | None = None

    @cached_property
    def _files(self) -> UploadedFiles:
        return UploadedFiles(files_in(self.archive))

    def __call__(self, name: str) -> bytes:
        if name not in self.names and name.rpartition("/")[2] not in self.names:
            raise UnreadableError(
                Message.error("file_not_in_dataset", "it is not in the dataset, which has {files}", files=self.names)
            )
        return self._files(name)

    def model(self, name: str, limits: ReadingLimits) -> ModelFiles:
        return self._files.model(name, limits)

    def completed(self, reference: FileReference, *, as_network: bool) -> FileReference:
        """With the dataset's files and options, where the reference has none of its own."""
        own = {"file": self.network_name() if as_network else self.names, "encoding": self.encoding}
        own |= {"main": self.main} if reference.file is None else {}
        return reference.model_copy(update=own | reference.model_dump(exclude_none=True))

    def network_name(self) -> str:
        return "." if self.names[1:] else self.names[0]

    def builder(self, reference: FileReference) -> NetworkBuilder | None:
        """The network as it was imported, unless the reference asks for it to be read in another way."""
        asked = (reference.file, reference.main, reference.encoding)
        if self.imported is None or asked != (self.network_name(), self.main, self.encoding):
            return None
        return NetworkBuilder.of_record(json.loads(zlib.decompress(self.imported)))
