"""`gridworth convert`."""

import csv
import io
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from pydantic import BaseModel

from gridworth_api.commands.errors import FAILED, CommandError, faults_in
from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.files import files_in
from gridworth_api.reading.studies import ReadNetwork, read_network
from gridworth_api.settings import load
from gridworth_core.inputs.faults import InvalidStudyError
from gridworth_core.inputs.structure import models_in
from gridworth_core.network.model import Network
from gridworth_core.phrases import counted, listed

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


def _texts(read: ReadNetwork) -> dict[str, str]:
    """By file name."""
    texts, index = {}, {}
    for name, field in Network.model_fields.items():
        index[name] = getattr(read.network, name)
        if model := next(models_in(field.annotation), None):
            texts[f"{name}.csv"], index[name] = _csv(index[name], model), {"file": f"{name}.csv"}
    texts["notes.txt"] = "\n".join(read.notes or ["Nothing was dropped or approximated."]) + "\n"
    return texts | {"network.json": json.dumps(index, indent=2) + "\n"}


def convert_file(path: Path, out: Path, *, force: bool) -> None:
    try:
        read = read_network(path.name or str(path), files_in(path.parent), load(ReadingLimits))
    except InvalidStudyError as error:
        raise faults_in(path, ((fault.message, "") for fault in error.faults)) from None
    texts = _texts(read)
    if taken := [name for name in texts if os.path.lexists(out / name)]:
        if any((out / name).resolve() == path.resolve() for name in taken):
            raise CommandError(f"--out {out}: that would replace {path} itself; choose another folder")
        if not force:
            raise CommandError(f"--out {out} already has {listed(taken)}; choose another folder, or add --force")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CommandError(f"--out {out}: the folder cannot be made: {error.strerror}") from None
    try:
        for name, text in texts.items():
            with (out / name).open("w" if force else "x", encoding="utf-8", newline="") as file:
                file.write(text)
    except OSError as error:
        raise CommandError(f"--out {out}: {name} cannot be written: {error.strerror}", FAILED) from None
    for warning in read.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    network = read.network
    sizes = [
        counted(len(network.bus_numbers()), "bus", "buses"),
        counted(len(network.branches), "branch", "branches"),
        counted(len(network.loads), "load"),
    ]
    reference = json.dumps({"file": (out / "network.json").as_posix()}, ensure_ascii=False)
    print(f'Wrote {listed(sizes)} to {out}. In a study: "network": {reference}')
