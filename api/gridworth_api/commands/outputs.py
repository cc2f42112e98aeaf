"""What `run` and `submit` do with a result: print it, and save it in the forms asked for."""

import os
import sys
import tempfile
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from gridworth_api.commands.errors import FAILED, CommandError, cause_of
from gridworth_api.commands.summary import print_summary
from gridworth_api.languages.choice import Language
from gridworth_api.languages.translator import Translator
from gridworth_api.reports.forms import MEDIA_TYPES, Form, Output
from gridworth_api.reports.result_tables import columns_by_table
from gridworth_core.messages.message import Message
from gridworth_core.results import Result
from gridworth_core.studies.registry import KINDS


@dataclass(frozen=True)
class OutputOptions:
    paths: list[Path]
    language: Language
    table: str | None
    as_json: bool


def why_unwritable(path: Path, inputs: Collection[Path]) -> Message | None:
    if not path.parent.is_dir():
        return Message.error("out_folder_missing", "there is no folder {folder}", folder=path.parent)
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        return Message.error("out_is_an_input", "it is the study itself, or one of its files")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        return Message.error("out_not_writable", "it cannot be written")
    return None


def form_of(path: Path, forms: Collection[Form]) -> Form:
    for form in forms:
        if path.suffix.lower() == f".{form}":
            return form
    endings = [f".{each}" for each in forms]
    message = Message.error("out_form_unknown", "its name should end in one of {endings:commas}", endings=endings)
    raise CommandError(message.at(f"--out {path}"))


def plan_outputs(options: OutputOptions, kind: str, inputs: Collection[Path]) -> dict[Path, Output]:
    """Before the study runs, so that a slip costs no hours."""
    outputs, tables = {}, columns_by_table(KINDS[kind].result_model)
    for path in options.paths:
        form, table = form_of(path, MEDIA_TYPES), options.table or path.stem
        if form == "csv" and table not in tables:
            message = Message.error(
                "out_table_unknown",
                "there is no table '{table}'; name the file for the table, or give --table. There are {tables:all}",
                table=table,
                tables=list(tables),
            )
            raise CommandError(message.at(f"--out {path}"))
        if cause := why_unwritable(path, inputs):
            raise CommandError(cause.at(f"--out {path}"))
        outputs[path] = Output(form, options.language, table)
    if options.table and not any(output.form == "csv" for output in outputs.values()):
        raise CommandError(Message.error("table_option_without_csv", "--table needs --out with a .csv file"))
    return outputs


def deliver(
    result: Result,
    name: str | None,
    options: OutputOptions,
    outputs: dict[Path, Output],
    make: Callable[[Output], bytes],
) -> None:
    failures, whole = [], make(Output("json"))
    for path, output in outputs.items():
        try:
            path.write_bytes(whole if output.form == "json" else make(output))
        except Exception as error:  # whatever went wrong, the result must not be lost
            failures.append(Message.phrase("out_failed", "--out {file}: {cause}", file=path, cause=cause_of(error)))
    if options.as_json:
        sys.stdout.buffer.write(whole)
    else:
        print_summary(result, name, Translator(options.language))
    if failures:
        kept = _keep_in_temporary_file(whole)
        message = Message.error("outputs_not_saved", "{failures:semicolons}; {kept}", failures=failures, kept=kept)
        raise CommandError(message, FAILED)


def _keep_in_temporary_file(result: bytes) -> Message:
    try:
        with tempfile.NamedTemporaryFile(prefix="gridworth-", suffix=".json", delete=False) as file:
            file.write(result)
    except OSError:
        return Message.phrase("result_printed_above", "the result is printed above")
    return Message.phrase("result_kept_in_file", "the result is kept in {file}", file=file.name)
