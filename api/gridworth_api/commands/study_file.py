"""The study that a command is given."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from gridworth_api.commands.errors import CommandError, FaultyFileError, cause_of
from gridworth_api.languages.grouping import group_faults
from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.files import LocalFiles
from gridworth_api.reading.studies import NeedsServiceError, ReadStudy, read_study
from gridworth_core.inputs.faults import InvalidStudyError
from gridworth_core.messages.message import Message


@dataclass(frozen=True)
class StudyFiles:
    path: Path
    content: bytes
    named: list[str]
    """The files that it names."""

    def inputs(self) -> list[Path]:
        return [self.path, *(self.path.parent / name for name in self.named)]


def reading_limits() -> ReadingLimits:
    if not any(name.upper().startswith("GRIDWORTH_MAX_") for name in os.environ):
        return ReadingLimits()
    from gridworth_api.settings import ReadingSettings, load  # noqa: PLC0415  (slow to import)

    return load(ReadingSettings)


@dataclass(frozen=True)
class StudyFile(StudyFiles):
    read: ReadStudy


@contextmanager
def _opened(path: Path) -> Iterator[tuple[bytes, LocalFiles]]:
    try:
        yield sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes(), LocalFiles(path.parent)
    except OSError as error:
        raise CommandError(
            Message.error("study_file_not_opened", "{file} cannot be opened: {cause}", file=path, cause=cause_of(error))
        ) from None
    except InvalidStudyError as error:
        raise FaultyFileError(path, group_faults(error.faults)) from None


def open_study(path: Path, *, describe: bool = False) -> StudyFile:
    with _opened(path) as (content, files):
        read = read_study(content, path.name, files, reading_limits(), describe=describe)
    return StudyFile(path, content, list(files.named), read)


def open_to_submit(path: Path) -> tuple[StudyFiles, str]:
    """With its kind. A study that names datasets is left for the service to check."""
    with _opened(path) as (content, files):
        try:
            kind = read_study(content, path.name, files, reading_limits()).study.kind
        except NeedsServiceError as error:
            if others := [fault for fault in error.faults if fault.message.code != "dataset_needs_service"]:
                raise InvalidStudyError(others) from None
            kind = error.kind
    return StudyFiles(path, content, list(files.named)), kind
