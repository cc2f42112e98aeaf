"""The values of a study's fields, in a form that a typed client can take and a table can show."""

import json
import re
from typing import Any

Scalar = bool | int | float | str | None
# An object, or a list that holds any, is given as its JSON text.
InputValue = Scalar | list[Scalar]


def input_value(value: Any) -> InputValue:
    parts = value if isinstance(value, list) else [value]
    plain: InputValue = value
    return json.dumps(value, ensure_ascii=False) if any(isinstance(part, dict | list) for part in parts) else plain


def value_text(value: InputValue) -> str:
    """Spelt as in a study, in any language, and never rounded."""
    return value if isinstance(value, str) else re.sub(r"\.0(?=[,\]]|$)", "", json.dumps(value, ensure_ascii=False))


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
