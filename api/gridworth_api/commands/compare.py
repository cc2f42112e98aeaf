"""`gridworth compare`."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

from pydantic import ValidationError

from gridworth_api.commands.errors import FAILED, CommandError, cause_of, not_written
from gridworth_api.commands.outputs import OutputOptions, form_of, why_unwritable
from gridworth_api.commands.study_file import open_study
from gridworth_api.commands.summary import print_answer
from gridworth_api.languages.translator import Translator
from gridworth_api.reports.comparison.comparing import FinishedStudy, compare
from gridworth_api.reports.comparison.rendering import render_comparison
from gridworth_api.reports.comparison.tables import comparison_tables
from gridworth_api.reports.forms import Output
from gridworth_core.messages.message import Message
from gridworth_core.results import Result
from gridworth_core.studies.registry import KINDS, definition_of


def _open_result(path: Path) -> Result:
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise CommandError(
            Message.error(
                "result_file_not_opened", "{file} cannot be opened: {cause}", file=path, cause=cause_of(error)
            )
        ) from None
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or "provenance" not in document or str(document.get("kind")) not in KINDS:
        message = Message.error(
            "file_is_no_result",
            "{file} is not a result. Make one with: gridworth run STUDY --out result.json",
            file=path,
        )
        raise CommandError(message)
    try:
        return KINDS[document["kind"]].result_model.model_validate(document)
    except ValidationError as error:
        message = Message.error(
            "result_file_damaged",
            "{file} is not a whole result: {field} is missing or wrong",
            file=path,
            field=".".join(map(str, error.errors()[0]["loc"])),
        )
        raise CommandError(message) from None


def _with_inputs(path: Path, study_path: Path, inputs: list[Path]) -> FinishedStudy:
    """Adds the study's files to `inputs`. Of its study, a result records only the kind and the seed to check."""
    result, file = _open_result(path), open_study(study_path)
    inputs += file.inputs()
    definition, seed = json.loads(definition_of(file.read.study)), result.provenance.seed
    if definition["kind"] != result.kind or seed not in (None, definition.get("simulation", {}).get("seed", seed)):
        message = Message.error(
            "study_not_of_result",
            "{file} is not the result of {study}: its kind or its seed is another",
            file=path,
            study=study_path,
        )
        raise CommandError(message)
    return FinishedStudy(str(path), result, definition)


def compare_files(results: Sequence[Path], studies: Sequence[Path] | None, options: OutputOptions) -> None:
    inputs = list(results)
    if studies:
        first, second = (_with_inputs(path, study, inputs) for path, study in zip(results, studies, strict=True))
    else:
        first, second = (FinishedStudy(str(path), _open_result(path)) for path in results)
    outputs = {path: Output(form_of(path, ("json", "html")), options.language) for path in options.paths}
    for path in outputs:
        if cause := why_unwritable(path, inputs):
            raise CommandError(cause.at(f"--out {path}"))
    comparison, translator = compare(first, second), Translator(options.language)
    for path, output in outputs.items():
        try:
            path.write_bytes(render_comparison(output, comparison))
        except OSError as error:
            raise CommandError(not_written(path, error), FAILED) from None
    if options.as_json:
        sys.stdout.buffer.write(render_comparison(Output("json"), comparison))
    else:
        heading = f"A: {first.id}\nB: {second.id}\n{translator.text(comparison.errors_assume.message())}"
        tables = comparison_tables(comparison, translator)
        print_answer(heading, tables, comparison.warnings, comparison.summary, translator)
