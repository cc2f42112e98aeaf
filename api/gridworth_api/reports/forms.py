"""The forms in which a result can be saved."""

from dataclasses import dataclass
from typing import Literal

from gridworth_api.languages.choice import Language

Form = Literal["json", "html", "xlsx", "csv"]
MEDIA_TYPES: dict[Form, str] = {
    "json": "application/json",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
}


@dataclass(frozen=True)
class Output:
    form: Form
    language: Language = "en"
    table: str = ""
    """Which one, as CSV."""
