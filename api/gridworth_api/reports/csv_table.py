"""One table as CSV, which a spreadsheet opens as it is."""

import re
from datetime import datetime

from gridworth_api.languages.choice import Language
from gridworth_api.reports.result_tables import Table

# Also after a separator within the text, since the spreadsheet may be set to split there.
_FORMULA = re.compile(r"""(^|[,;\t\r\n])(?=[\s"]*[-=+@\uff1d\uff0b\uff0d\uff20])""")


def _text(cell: object, decimal: str) -> str:
    if isinstance(cell, str):
        return '"{}"'.format(_FORMULA.sub(r"\1'", cell).replace('"', '""'))
    if isinstance(cell, datetime):
        return cell.isoformat()
    return "" if cell is None else str(cell).lower().replace(".", decimal)


def write_csv(table: Table, language: Language) -> bytes:
    delimiter, decimal = (";", ",") if language == "es" else (",", ".")
    # A sweep's headings may hold a strategy's id, which is the user's own text.
    headings = [name if re.fullmatch(r"[\w.]+", name) else _text(name, decimal) for name in table.columns]
    lines = [headings, *([_text(cell, decimal) for cell in row] for row in table.rows)]
    return "".join(delimiter.join(line) + "\r\n" for line in lines).encode("utf-8-sig")
