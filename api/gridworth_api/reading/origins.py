"""Where a study's files come from, and what has been opened there."""

from collections.abc import Container, Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading import places
from gridworth_api.reading.files import Files
from gridworth_api.reading.kept import KeptDataset
from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.formats import is_zip, read_network_files
from gridworth_api.reading.study_sheet import document_of, settings_in
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.workbook_tables import refer_to_sheets, sheet_called
from gridworth_api.reading.workbooks import Workbook, is_workbook
from gridworth_core.inputs.faults import Location
from gridworth_core.inputs.files import FileReference
from gridworth_core.messages.message import Message
from gridworth_core.network.model import Network


class Origin:
    """The study's own files, or one dataset's. Files of different origins may have the same name."""

    def __init__(self, files: Files, limits: ReadingLimits) -> None:
        self.files, self._limits = files, limits
        self.workbooks: dict[str, Workbook] = {}
        self.zips: dict[str, ModelFiles] = {}
        """Those that hold a network in a study's own form. Its tables are named as if the zip were a folder."""
        self.imported: dict[str, NetworkBuilder] = {}
        self.unused_sheets: dict[str, dict[str, Message | None]] = {}
        """By file and sheet, with a hint where the name may be misspelt."""
        self.named_at: dict[str, Location] = {}
        """Of each network's file."""

    def _content(self, name: str) -> bytes:
        for file, zipped in self.zips.items():
            if name.startswith(f"{file}/"):
                return zipped.content(zipped.find(name.removeprefix(f"{file}/")))
        return self.files(name)

    def open(self, name: str) -> Workbook | bytes:
        if name not in self.workbooks:
            if not is_workbook(content := self._content(name)):
                return content
            self.workbooks[name] = Workbook(content, self._limits)
        return self.workbooks[name]

    def read_network(
        self, file: str, reference: FileReference
    ) -> tuple[NetworkBuilder | dict[str, Any], FileReference]:
        """The reference comes back with the network's own file in place of its folder or zip."""
        if isinstance(self.files, KeptDataset) and (builder := self.files.builder(reference)):
            return builder, reference
        files = None if file in self.workbooks else self.files.model(file, self._limits)
        if files is None or (not files.is_folder(files.named) and is_workbook(files.peek(files.named), archives=False)):
            workbook = self.open(file)
            assert isinstance(workbook, Workbook)
            return self._network_in(workbook, file), reference
        files.encoding = reference.encoding
        found, path = read_network_files(files, reference.main)
        if isinstance(found, dict) and files.is_folder(files.named):
            inner = PurePath(path).relative_to(files.named)
            reference = reference.model_copy(update={"file": (file / inner).as_posix()})
        elif isinstance(found, dict) and is_zip(content := files.peek(files.named)):
            self.zips[PurePath(file).as_posix()] = ModelFiles.of_zip(content, self._limits)
            reference = reference.model_copy(update={"file": PurePath(file, path).as_posix()})
        return found, reference

    def _network_in(self, workbook: Workbook, file: str) -> dict[str, Any]:
        network: dict[str, Any] = {}
        self.unused_sheets[file] = refer_to_sheets(network, Network, workbook, file)
        if not network:
            raise UnreadableError(
                Message.error(
                    "workbook_without_network",
                    "it holds no network; that needs sheets named sources, branches and loads",
                )
            )
        if name := sheet_called(workbook, "study"):  # a whole study's workbook serves as a network too
            bases = [each for each in settings_in(workbook.grid(name)) if each.name.endswith("base_mva")]
            network |= document_of([replace(each, name="base_mva") for each in bases], Network)[0]
        return network

    def ignored_sheets(self, file: str, read: Container[str]) -> Iterator[Message]:
        """`read` holds the places of the sheets that some table came from."""
        unknown = []
        for sheet, hint in self.unused_sheets[file].items():
            if places.sheet(file, sheet) in read:
                continue
            if hint:
                yield Message.caution(
                    "sheet_misspelt", "the sheet '{sheet}' is not known and was ignored{hint}", sheet=sheet, hint=hint
                )
            else:
                unknown.append(sheet)
        if unknown:
            yield Message.note(
                "sheets_ignored",
                (
                    "the sheet '{sheets}' is not known and was ignored.",
                    "{count:,} sheets are not known and were ignored: {sheets}.",
                ),
                count=len(unknown),
                sheets=unknown,
            )
