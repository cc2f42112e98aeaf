"""`gridworth convert`."""

import csv
import io
import json
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from pydantic import BaseModel

from gridworth_api.commands.errors import FAILED, CommandError, FaultyFileError, cause_of, not_written
from gridworth_api.commands.network_summary import network_summary
from gridworth_api.commands.study_file import reading_limits
from gridworth_api.commands.summary import marked_warnings
from gridworth_api.languages.choice import Language
from gridworth_api.languages.grouping import group_faults
from gridworth_api.languages.translator import Translator
from gridworth_api.reading.files import LocalFiles
from gridworth_api.reading.studies import ReadNetwork, read_network
from gridworth_core.inputs.faults import InvalidStudyError
from gridworth_core.inputs.structure import models_in
from gridworth_core.messages.message import Message
from gridworth_core.network.model import Network

# Written even when empty, since they are what a planner comes to fill in.
_TO_FILL = ("failure_rate_per_year", "failure_rate_per_km_year", "mttf_hours", "repair_hours")
_ALWAYS = ("type", "base_kv", "capacity_mw", "length_km", "rating_mva", *_TO_FILL)


def _csv(rows: Sequence[BaseModel], model: type[BaseModel]) -> str:
    columns = [
        name
        for name, field in model.model_fields.items()
        if field.is_required() or name in _ALWAYS or any(getattr(row, name) != field.default for row in rows)
    ]
    columns.sort(key=lambda name: _TO_FILL.index(name) if name in _TO_FILL else -1)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        cells = [getattr(row, name) for name in columns]
        writer.writerow([str(cell).lower() if isinstance(cell, bool) else cell for cell in cells])
    return text.getvalue()


def _texts(read: ReadNetwork, translator: Translator) -> dict[str, str]:
    """By file name."""
    texts, index = {}, {}
    for name, field in Network.model_fields.items():
        index[name] = getattr(read.network, name)
        if model := next(models_in(field.annotation), None):
            texts[f"{name}.csv"], index[name] = _csv(index[name], model), {"file": f"{name}.csv"}
    notes = read.notes or [Message.phrase("conversion_complete", "Nothing was dropped or approximated.")]
    texts["notes.txt"] = "\n".join(map(translator.text, notes)) + "\n"
    return texts | {"network.json": json.dumps(index, indent=2) + "\n"}


def _overwrite_refusal(out: Path, names: Iterable[str], source: Path, *, force: bool) -> Message | None:
    taken = [name for name in names if os.path.lexists(out / name)]
    if any((out / name).resolve() == source.resolve() for name in taken):
        return Message.error(
            "conversion_would_replace_source",
            "--out {folder}: that would replace {file} itself; choose another folder",
            folder=out,
            file=source,
        )
    if taken and not force:
        return Message.error(
            "conversion_would_replace_files",
            "--out {folder} already has {files}; choose another folder, or add --force",
            folder=out,
            files=taken,
        )
    return None


def _write(out: Path, texts: dict[str, str], *, force: bool) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = Message.error("folder_not_made", "the folder cannot be made: {cause}", cause=cause_of(error))
        raise CommandError(message.at(f"--out {out}")) from None
    try:
        for name, text in texts.items():
            with (out / name).open("w" if force else "x", encoding="utf-8", newline="") as file:
                file.write(text)
    except OSError as error:
        raise CommandError(not_written(name, error).at(f"--out {out}"), FAILED) from None


def convert_file(
    path: Path, out: Path, language: Language, *, force: bool, main: str | None = None, encoding: str | None = None
) -> None:
    folder, name = (path, ".") if path.is_dir() else (path.parent, path.name or str(path))
    try:
        read = read_network(name, LocalFiles(folder), reading_limits(), main=main, encoding=encoding)
    except InvalidStudyError as error:
        raise FaultyFileError(path, group_faults(error.faults), with_pointers=False) from None
    translator = Translator(language)
    texts = _texts(read, translator)
    if refusal := _overwrite_refusal(out, texts, path, force=force):
        raise CommandError(refusal)
    _write(out, texts, force=force)
    for warning in marked_warnings(read.warnings):
        print(translator.text(warning), file=sys.stderr)
    for line in network_summary(read):
        print(translator.text(line))
    done = Message.phrase(
        "network_converted",
        "Wrote {buses:bus|buses}, {branches:branch|branches} and {loads:load|loads} to {folder}. "
        'In a study: "network": {reference}',
        buses=len(read.network.bus_numbers()),
        branches=len(read.network.branches),
        loads=len(read.network.loads),
        folder=out,
        reference=json.dumps({"file": (out / "network.json").as_posix()}, ensure_ascii=False),
    )
    print(translator.text(done))
