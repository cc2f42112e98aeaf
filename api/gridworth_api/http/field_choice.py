"""The `fields` and `sort` of a request."""

from collections.abc import Collection
from typing import Any, get_args, get_origin

from gridworth_api.http.problems import ProblemError
from gridworth_core.inputs.faults import suggestion
from gridworth_core.inputs.structure import alternatives, fields_of
from gridworth_core.messages.message import Message
from gridworth_core.results import Result

# As pydantic's `include` takes it.
Choice = dict[str, Any]


def names_in(parameter: str | None) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, (parameter or "").split(",")))))


def require_known(parameter: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        detail = Message.error(
            "parameter_names_no_field",
            "'{name}' is not one of {known:commas}{suggestion}",
            name=name[:80],
            known=list(known),
            suggestion=suggestion(name[:80], known),
        )
        raise ProblemError(422, detail.at(f"query {parameter}"))


def _choose(choice: Choice, annotation: Any, steps: list[str], path: str) -> None:
    kind = next(alternatives(annotation))
    if get_origin(kind) is list:
        _choose(choice.setdefault("__all__", {}), get_args(kind)[0], steps, path)
        return
    if not hasattr(kind, "__pydantic_fields__"):
        detail = Message.error("parameter_field_has_no_parts", "'{name}' can only be chosen whole", name=path[1:])
        raise ProblemError(422, detail.at("query fields"))
    name, *rest = steps
    require_known("fields", name, fields_of(kind))
    if not rest:
        choice[name] = True
        return
    inner = choice.setdefault(name, {})
    _choose({} if inner is True else inner, fields_of(kind)[name].annotation, rest, f"{path}.{name}")


def result_choice(model: type[Result], names: list[str]) -> Choice:
    """A dotted name reaches into an object, or into each row of a list. `kind` is always chosen."""
    choice: Choice = {"kind": True}
    for name in names:
        _choose(choice, model, name.split("."), "")
    return choice
