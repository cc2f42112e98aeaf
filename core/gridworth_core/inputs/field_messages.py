"""A message for each way in which pydantic refuses a value."""

import reprlib
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from pydantic_core import ErrorDetails

from gridworth_core.inputs.usual_ranges import likely_unit
from gridworth_core.messages.message import Message, Word

_BY_ERROR_TYPES: dict[tuple[str, ...], Callable[[dict[str, Any]], Message]] = {
    ("model_type", "model_attributes_type", "dataclass_type"): lambda values: Message.error(
        "value_not_an_object", "{field} should be an object with named fields, not {given}", **values
    ),
    ("dict_type",): lambda values: Message.error(
        "value_not_a_mapping", "{field} should be a valid dictionary, not {given}", **values
    ),
    ("invalid_key",): lambda values: Message.error(
        "field_name_not_text", "{field} should have names that are text, not {given}", **values
    ),
    ("list_type",): lambda values: Message.error("value_not_a_list", "{field} should be a list, not {given}", **values),
    ("float_type",): lambda values: Message.error(
        "value_not_a_number", "{field} should be a number, not {given}", **values
    ),
    ("finite_number",): lambda values: Message.error(
        "value_not_finite", "{field} should be a finite number, not {given}", **values
    ),
    ("int_type",): lambda values: Message.error(
        "value_not_a_whole_number", "{field} should be a whole number, not {given}", **values
    ),
    ("bool_type", "bool_parsing"): lambda values: Message.error(
        "value_not_true_or_false", "{field} should be true or false, not {given}", **values
    ),
    ("not_a_date", "datetime_from_date_parsing"): lambda values: Message.error(
        "value_not_a_date", "{field} should be a date such as 2020-03-31, or 2020-03-31T14:05, not {given}", **values
    ),
    ("datetime_parsing",): lambda values: Message.error(
        "date_out_of_range", "{field} should be a valid datetime, {error}, not {given}", **values
    ),
    ("string_type",): lambda values: Message.error("value_not_text", "{field} should be text, not {given}", **values),
    ("string_unicode",): lambda values: Message.error(
        "text_not_unicode",
        "{field} should be a valid string, unable to parse raw data as a unicode string, not {given}",
        **values,
    ),
    ("string_too_short",): lambda values: Message.error(
        "text_empty", "{field} should not be empty, not {given}", **values
    ),
    ("string_too_long",): lambda values: Message.error(
        "text_too_long", "{field} should have at most {max_length} characters, not {given}", **values
    ),
    ("string_pattern_mismatch",): lambda values: Message.error(
        "text_has_control_character", "{field} should hold no line break or control character, not {given}", **values
    ),
    ("greater_than",): lambda values: Message.error(
        "value_not_above_limit", "{field} should be greater than {limit}, not {given}", **values
    ),
    ("greater_than_equal",): lambda values: Message.error(
        "value_below_minimum", "{field} should be greater than or equal to {limit}, not {given}", **values
    ),
    ("less_than",): lambda values: Message.error(
        "value_not_below_limit", "{field} should be less than {limit}, not {given}", **values
    ),
    ("less_than_equal",): lambda values: Message.error(
        "value_above_maximum", "{field} should be less than or equal to {limit}, not {given}{unit}", **values
    ),
    ("literal_error",): lambda values: Message.error(
        "value_not_a_choice", "{field} should be {expected}, not {given}", **values
    ),
    ("too_long",): lambda values: Message.error(
        "too_many_entries",
        "{field} should have at most {max_length} entries, not {actual_length}",
        **values,
    ),
}
_BY_ERROR_TYPE = {name: message for names, message in _BY_ERROR_TYPES.items() for name in names}


def invalid_value(field: str, details: ErrorDetails) -> Message:
    """`field` is empty where the value is a whole row."""
    error_type, context = details["type"], details.get("ctx", {})
    if error_type == "too_short":
        return Message.error(
            "too_few_entries",
            "{field} should have {min_length} or more entries",
            field=field,
            min_length=context["min_length"],
        )
    if error_type == "union_tag_invalid":
        return Message.error(
            "type_field_not_a_choice",
            "{field}: '{type_field}' should be one of {expected}, not {given}",
            field=field,
            type_field=context["discriminator"].strip("'"),
            expected=context["expected_tags"],
            choices=_choices(context["expected_tags"]),
            given=repr(context["tag"]),
        )
    given = reprlib.repr(details["input"])
    if error_type == "less_than_equal":
        question = likely_unit(field.rpartition(".")[2], details["input"])
        context = context | {"unit": question and Message.phrase("likely_unit", ". {question}", question=question)}
    if error_type in _BY_ERROR_TYPE:
        return _foreseen(error_type, field, given, tuple(context.items()))
    reason = details["msg"].removeprefix("Input ").removeprefix("String ").removeprefix("Value error, ")
    return Message.error(
        "value_invalid", "{field} {reason}, not {given}", field=field or Word("it"), reason=reason, given=given
    )


@lru_cache(maxsize=256)  # a faulty column repeats its fault in every row
def _foreseen(error_type: str, field: str, given: str, context: tuple[tuple[str, Any], ...]) -> Message:
    values = {"field": field or Word("it"), "given": given} | _values_of(error_type, dict(context))
    return _BY_ERROR_TYPE[error_type](values)


def _values_of(error_type: str, context: dict[str, Any]) -> dict[str, Any]:
    if error_type.startswith(("greater_than", "less_than")):
        unit = {"unit": context.pop("unit")} if "unit" in context else {}
        (limit,) = context.values()
        return {"limit": int(limit) if limit == int(limit) else limit} | unit
    if error_type == "literal_error":
        others, _, last = context["expected"].rpartition(" or ")
        expected = Message.phrase("choices_or_last", "{others} or {last}", others=others, last=last) if others else last
        return {"expected": expected, "choices": _choices(context["expected"])}
    if error_type == "datetime_parsing":
        return {"error": context["error"]}
    return {name: context[name] for name in ("max_length", "actual_length") if name in context}


def _choices(quoted: str) -> list[str]:
    return [choice.strip("'") for choice in quoted.replace("' or '", "', '").split(", ")]
