"""Change a study's definition: by a merge patch, or in one field. The definition that is given is left as it is."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from gridworth_api.reading.kept import is_reference
from gridworth_core.inputs.faults import Fault, InvalidStudyError, Location, suggestion
from gridworth_core.inputs.structure import field_names
from gridworth_core.messages.message import Message
from gridworth_core.studies.registry import kind_of

Document = dict[str, Any]


@dataclass(frozen=True)
class Change:
    before: Document
    after: Document
    replaced: list[Location]
    """Each value that was set or removed as a whole."""
    named: list[Location]
    """The same, and each that was sent as the parent has it already."""

    def names(self, location: Location) -> bool:
        return any(location[: len(each)] == each[: len(location)] for each in self.named)

    def replaces(self, location: Location) -> bool:
        return any(location[: len(each)] == each for each in self.replaced)

    def touches(self, location: Location) -> bool:
        return self.replaces(location) or any(each[: len(location)] == location for each in self.replaced)

    def inherits(self, location: Location) -> bool:
        return not self.touches(location) and value_at(self.before, location) is not None


def value_at(node: Any, location: Location) -> Any:
    for step in location:
        in_list = isinstance(node, list) and isinstance(step, int) and step < len(node)
        node = node[step] if in_list else node.get(step) if isinstance(node, dict) else None
    return node


def _merges(target: Any, patch: Any) -> bool:
    """A network's tables are not merged with a reference to another network."""
    if not (isinstance(target, dict) and isinstance(patch, dict)):
        return False
    return not is_reference({name: value for name, value in patch.items() if value is not None})


def _merged(target: Any, patch: Any) -> Any:
    if not isinstance(patch, dict):
        return patch
    merged = dict(target) if _merges(target, patch) else {}
    for name, value in patch.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = _merged(merged.get(name), value)
    return merged


def _named(target: Document, patch: Document, at: Location = ()) -> Iterator[tuple[Location, bool]]:
    """Each with whether it differs from the target's."""
    for name, value in patch.items():
        if _merges(target.get(name), value):
            yield from _named(target[name], value, (*at, name))
        else:
            yield (*at, name), value != target.get(name)


def _with_seed(definition: Document, after: Document) -> Document:
    """So that the two studies share their draws."""
    seed, simulation = value_at(definition, ("simulation", "seed")), after.get("simulation", {})
    if seed is None or not isinstance(simulation, dict) or after.get("kind") != definition["kind"]:
        return after
    return after | {"simulation": {"seed": seed} | simulation}


def patched(definition: Document, patch: object) -> Change:
    """As RFC 7396 has it. The seed stays even if `simulation` is removed."""
    if not isinstance(patch, dict):
        message = Message.error("patch_not_an_object", "a patch should be an object with the fields to change")
        raise InvalidStudyError([Fault((), message)])
    after, named = _merged(definition, patch), dict(_named(definition, patch))
    if "simulation" not in after:
        after = _with_seed(definition, after)
    return Change(definition, after, [location for location, differs in named.items() if differs], list(named))


def _set(node: Any, location: Location, value: Any) -> Any:
    if not location:
        return value
    step = location[0]
    changed: Any = node.copy() if isinstance(node, dict | list) else {}
    changed[step] = _set(value_at(node, (step,)), location[1:], value)
    if changed[step] is None:
        del changed[step]
    return changed


def with_value(definition: Document, location: Location, value: Any) -> Change:
    """Null removes a field or a row. The seed stays even if `simulation` is replaced."""
    # Removing what is not there must not leave empty objects on the way to it.
    absent = value is None and value_at(definition, location) is None
    after = definition if absent else _set(definition, location, value)
    if location == ("simulation",):
        after = _with_seed(definition, after)
    return Change(definition, after, [location], [location])


def _refusal(message: Message) -> InvalidStudyError:
    return InvalidStudyError([Fault(("field",), message, "unknown_reference")])


def _row(table: str, rows: list[Any], steps: list[str], *, dotted: bool) -> tuple[int, int]:
    """Its index, and how many steps name it, since an id may have dots."""
    ids = {row["id"]: index for index, row in enumerate(rows) if isinstance(row, dict) and "id" in row}
    for length in range(len(steps) if dotted else 1, 0, -1):
        if (name := ".".join(steps[:length])) in ids:
            return ids[name], length
    # Where ids are numbers, a mistyped one must not be taken for a position.
    if steps[0].isdecimal() and int(steps[0]) < len(rows) and not any(map(str.isdecimal, ids)):
        return int(steps[0]), 1
    raise _refusal(
        Message.error(
            "sweep_row_unknown",
            "{table} has no row '{row}'{suggestion}",
            table=table,
            row=steps[0],
            suggestion=suggestion(steps[0], ids),
        )
    )


def location_of(definition: Document, field: str) -> Location:
    """Of a JSON pointer or a dotted path, in which a row goes by its id, or else by its position from 0."""
    dotted, model = not field.startswith("/"), kind_of(definition).study_model
    steps = field.split(".") if dotted else [s.replace("~1", "/").replace("~0", "~") for s in field.split("/")[1:]]
    location: Location = ()
    while steps:
        node, length = value_at(definition, location), 1
        step: str | int = steps[0]
        if isinstance(node, list):
            step, length = _row(str(location[-1]), node, steps, dotted=dotted)
        elif step not in (known := {*field_names(model, location), *(node if isinstance(node, dict) else ())}) or (
            not isinstance(node, dict | None)
        ):
            hint = suggestion(steps[0], known - {steps[0]})
            raise _refusal(
                Message.error("field_unknown", "{field} is not a known field{suggestion}", field=field, suggestion=hint)
            )
        location, steps = (*location, step), steps[length:]
    if location == ("kind",):
        raise _refusal(Message.error("sweep_of_kind", "the studies of a sweep are all of one kind"))
    return location
