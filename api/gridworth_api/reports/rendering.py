"""A result in any of its forms."""

from collections.abc import Callable

from gridworth_api.languages.translator import Translator
from gridworth_api.reports.csv_table import write_csv
from gridworth_api.reports.forms import Output
from gridworth_api.reports.result_tables import tables_of
from gridworth_core.results import Result
from gridworth_core.studies.registry import KINDS


def render(output: Output, result: Result, definition: Callable[[], str]) -> bytes:
    if output.form == "html":
        from gridworth_api.reports.report import write_report  # noqa: PLC0415  (the charting library is slow to load)

        return write_report(result, definition(), Translator(output.language)).encode()
    if output.form == "xlsx":
        from gridworth_api.reports.workbook import write_workbook  # noqa: PLC0415

        return write_workbook(result, definition(), Translator(output.language))
    if output.form == "csv":
        return write_csv(tables_of(result)[output.table], output.language)
    return (result.model_dump_json(indent=2) + "\n").encode()


def render_stored(output: Output, kind: str, result: str, definition: str) -> bytes:
    return render(output, KINDS[kind].result_model.model_validate_json(result), lambda: definition)
