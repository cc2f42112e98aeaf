"""Validate a study so that one answer lists every fault, in a planner's words."""

import copy
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from gridworth_core.inputs.faults import Fault, InvalidStudyError, Location, suggestion
from gridworth_core.inputs.field_messages import invalid_value
from gridworth_core.inputs.structure import field_names
from gridworth_core.inputs.study import Study
from gridworth_core.messages.message import Message, Word, element

AnyStudy = TypeVar("AnyStudy", bound=Study)

_NAMING_FIELDS = {"id": "id", "bus": "bus", "from_bus": "bus", "to_bus": "bus", "asset_class": "class"}
_STAND_INS = {"start": "2000-01-01"}
# Other tables' rows go by the table's name, less its "s".
_ROW_NOUNS = {
    "branches": Word("branch"),
    "buses": Word("bus"),
    "common_mode_outages": Word("common_mode_outage"),
    "fleet": Word("fleet unit"),
    "group_costs": Word("group_cost"),
    "maintenance": Word("maintenance"),
    "outages": Word("outage"),
    "renewables": Word("renewable"),
    "storage": Word("storage"),
    "strategies": Word("strategy"),
}


def validate(
    model: type[AnyStudy],
    check: Callable[[AnyStudy], Iterable[Fault]],
    document: dict[str, Any],
    known: Sequence[Fault] = (),
) -> AnyStudy:
    """Parse and check a study, or raise InvalidStudyError. `known` are faults already found while reading its files."""
    faults = list(known)
    study: AnyStudy | None
    try:
        study = model.model_validate(document)
    except ValidationError as error:
        explained = {fault.location for fault in known}
        found = [_fault_of(model, document, details) for details in error.errors(include_url=False)]
        faults += [fault for fault in found if explained.isdisjoint(_prefixes(fault.location))]
        study = _with_stand_ins(model, document)
    if study is not None:
        faults += _independent(list(check(study)), faults)
    if faults or study is None:
        raise InvalidStudyError(faults)
    return study


def _prefixes(location: Location) -> list[Location]:
    return [location[:length] for length in range(1, len(location) + 1)]


def _locate(document: Any, details: ErrorDetails) -> tuple[Location, list[Any]]:
    """The error's place in the document, and the containers on the way. Drops pydantic's union tags."""
    location: list[str | int] = []
    containers, node = [], document
    for position, step in enumerate(details["loc"], 1):
        present = step in node if isinstance(node, dict) else isinstance(node, list) and isinstance(step, int)
        if present or (details["type"] == "missing" and position == len(details["loc"])):
            location.append(step)
            containers.append(node)
            node = node[step] if present else None
    return tuple(location), containers


def _fault_of(model: type[Study], document: dict[str, Any], details: ErrorDetails) -> Fault:
    location, containers = _locate(document, details)
    field, row = "", None
    for position, step in enumerate(location):
        if isinstance(step, str):
            field = f"{field}.{step}" if field else step
            continue
        given = containers[position][step]
        named = isinstance(given, dict) and isinstance(given.get("id"), str | int) and location[-1] != "id"
        field, row = "", (str(location[position - 1]), step, str(given["id"]) if named else None)
    label = row_label(*row) if row else None
    match details["type"]:
        case "missing":
            message = Message.error("field_missing", "{field} is required", field=field)
            return Fault(location, message.at(label), "missing")
        case "extra_forbidden" | "unexpected_keyword_argument":
            parents = tuple(step for step in location[:-1] if isinstance(step, str))
            message = _unknown_field(model, parents, str(location[-1]), field)
            return Fault(location, message.at(label), "unknown_field")
        case "union_tag_not_found":
            tag = details["ctx"]["discriminator"].strip("'")
            message = Message.error(
                "type_field_missing", "{field} needs the field '{type_field}'", field=field, type_field=tag
            )
            return Fault(location, message.at(label), "missing")
    return Fault(location, invalid_value(field, details).at(label))


@lru_cache(maxsize=1)  # a row's faults come together
def row_label(table: str, index: int, name: str | None) -> Message:
    if name is None:
        return Message.phrase("row_of_table", "{table} row {row}", table=table, row=index + 1)
    return element(_ROW_NOUNS.get(table) or Word(table.removesuffix("s")), name)


@lru_cache(maxsize=256)  # an unknown column is unknown in every row
def _unknown_field(model: type[Study], parents: Location, name: str, field: str) -> Message:
    known = field_names(model, parents)
    hint = None if name in known else suggestion(name, known)  # it may be known to another distribution alone
    return Message.error("field_unknown", "{field} is not a known field{suggestion}", field=field, suggestion=hint)


def _copy_along(node: Any, location: Location, copies: dict[int, Any]) -> None:
    """Put copies in place of the containers on the way, so that patches leave the caller's document alone."""
    for step in location:
        if id(node[step]) not in copies:
            node[step] = copy.copy(node[step])
            copies[id(node[step])] = node[step]
        node = node[step]


def _with_stand_ins(model: type[AnyStudy], document: dict[str, Any]) -> AnyStudy | None:
    """Patch over faulty fields, so that the checks between tables can still run. The outcome is never computed on."""
    patched, copies = dict(document), dict[int, Any]()
    for _ in range(4):
        try:
            return model.model_validate(patched)
        except ValidationError as error:
            errors = error.errors(include_url=False)
        for details in errors:
            _copy_along(patched, _locate(patched, details)[0][:-1], copies)
        places = [(details["type"], *_locate(patched, details)) for details in errors]
        for kind, location, containers in places:
            if not location:
                return None
            container, step = containers[-1], location[-1]
            if isinstance(container, list):
                container[int(step)] = {}
            elif kind == "missing":
                container[step] = f"?{location}" if step in _NAMING_FIELDS else _STAND_INS.get(str(step), 1)
            else:
                container.pop(step, None)
    return None


def _independent(later: list[Fault], earlier: list[Fault]) -> list[Fault]:
    """Keep the faults between fields that are not mere echoes of a faulty field."""
    exact = {fault.location for fault in earlier}
    around = {prefix for location in exact for prefix in _prefixes(location)}
    patched_objects = {fault.location[:-1] for fault in earlier if fault.code != "missing" and fault.location[1:]}
    damaged = {_what_it_names(fault) for fault in earlier}
    return [
        fault
        for fault in later
        if fault.location not in around
        and exact.isdisjoint(_prefixes(fault.location))
        and not (fault.code == "missing" and fault.location[:-1] in patched_objects)
        and not (fault.code in ("unconnected", "unknown_reference") and damaged & {"anything", _refers_to(fault)})
    ]


def _what_it_names(fault: Fault) -> str | None:
    """What others may refer to that this fault has made unknown."""
    at = fault.location
    if fault.code == "unreadable" or not at or isinstance(at[-1], int) or (at[0] == "network" and len(at) == 2):
        return "anything"
    if at[-1] == "id":
        return "bus" if "buses" in at else None if "loads" in at else "id"
    return None if "loads" in at else _NAMING_FIELDS.get(str(at[-1]))


def _refers_to(fault: Fault) -> str:
    return _NAMING_FIELDS.get(str(fault.location[-1]), "id")
