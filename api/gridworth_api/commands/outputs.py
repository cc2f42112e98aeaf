"""What `run` and `submit` do with a result: print it, and save it in the forms asked for."""

import os
import sys
import tempfile
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from gridworth_api.commands.errors import FAILED, CommandError
from gridworth_api.commands.summary import print_summary
from gridworth_api.reports.forms import MEDIA_TYPES, Language, Output
from gridworth_api.reports.result_tables import columns_by_table
from gridworth_core.phrases import listed
from gridworth_core.results import Result
from gridworth_core.studies.registry import KINDS


@dataclass(frozen=True)
class Wishes:
    paths: list[Path]
    language: Language
    table: str | None
    as_json: bool


def _why_unwritable(path: Path, inputs: Collection[Path]) -> str | None:
    if not path.parent.is_dir():
        return f"there is no folder {path.parent}"
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        return "it is the study itself, or one of its files"
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        return "it cannot be written"
    return None


def plan_outputs(wishes: Wishes, kind: str, inputs: Collection[Path]) -> dict[Path, Output]:
    """Before the study runs, so that a slip costs no hours."""
    outputs, tables = {}, columns_by_table(KINDS[kind].result_model)
    for path in wishes.paths:
        form, table = next((f for f in MEDIA_TYPES if path.suffix.lower() == f".{f}"), None), wishes.table or path.stem
        if form is None:
            raise CommandError(f"--out {path}: its name should end in one of {', '.join(f'.{f}' for f in MEDIA_TYPES)}")
        if form == "csv" and table not in tables:
            advice = "name the file for the table, or give --table"
            raise CommandError(f"--out {path}: there is no table '{table}'; {advice}. There are {listed(tables, 50)}")
        if cause := _why_unwritable(path, inputs):
            raise CommandError(f"--out {path}: {cause}")
        outputs[path] = Output(form, wishes.language, table)
    if wishes.table and not any(output.form == "csv" for output in outputs.values()):
        raise CommandError("--table needs --out with a .csv file")
    return outputs


def deliver(
    result: Result, name: str | None, wishes: Wishes, outputs: dict[Path, Output], make: Callable[[Output], bytes]
) -> None:
    failures, whole = [], make(Output("json"))
    for path, output in outputs.items():
        try:
            path.write_bytes(whole if output.form == "json" else make(output))
        except Exception as error:  # whatever went wrong, the result must not be lost
            failures.append(f"--out {path}: {getattr(error, 'strerror', None) or error}")
    if wishes.as_json:
        sys.stdout.buffer.write(whole)
    else:
        print_summary(result, name)
    if failures:
        raise CommandError("; ".join([*failures, _rescue(whole)]), FAILED)


def _rescue(result: bytes) -> str:
    try:
        with tempfile.NamedTemporaryFile(prefix="gridworth-", suffix=".json", delete=False) as file:
            file.write(result)
    except OSError:
        return "the result is printed above"
    return f"the result is kept in {file.name}"
