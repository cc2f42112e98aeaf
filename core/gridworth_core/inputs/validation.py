"""Validate a study so that one answer lists every fault, in a planner's words."""

import copy
import reprlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from gridworth_core.inputs.faults import Fault, InvalidStudyError, Location, suggestion
from gridworth_core.inputs.structure import field_names
from gridworth_core.inputs.study import Study

AnyStudy = TypeVar("AnyStudy", bound=Study)

_NAMING_FIELDS = {"id": "id", "bus": "bus", "from_bus": "bus", "to_bus": "bus", "asset_class": "class"}
_STAND_INS = {"start": "2000-01-01"}
_ROW_NOUNS = {"branches": "branch", "buses": "bus", "fleet": "fleet unit"}
_COMPLAINTS = {
    "model_type": "should be an object with named fields",
    "model_attributes_type": "should be an object with named fields",
    "dataclass_type": "should be an object with named fields",
    "datetime_from_date_parsing": "should be a date such as 2020-03-31, or 2020-03-31T14:05",
    "list_type": "should be a list",
    "float_type": "should be a number",
    "int_type": "should be a whole number",
    "bool_parsing": "should be true or false",
    "bool_type": "should be true or false",
    "string_type": "should be text",
    "string_too_short": "should not be empty",
    "string_pattern_mismatch": "should hold no line break or control character",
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
        found = [_translate(model, document, details) for details in error.errors()]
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


def _translate(model: type[Study], document: dict[str, Any], details: ErrorDetails) -> Fault:
    location, containers = _locate(document, details)
    label = field = ""
    for position, step in enumerate(location):
        if isinstance(step, str):
            field = f"{field}.{step}" if field else step
            continue
        table, row = str(location[position - 1]), containers[position][step]
        if isinstance(row, dict) and isinstance(row.get("id"), str | int) and location[-1] != "id":
            label, field = f"{_ROW_NOUNS.get(table, table.removesuffix('s'))} {row['id']}: ", ""
        else:
            label, field = f"{table} row {step + 1}: ", ""
    kind, context = details["type"], details.get("ctx", {})
    if kind == "missing":
        return Fault(location, f"{label}{field} is required", "missing")
    if kind in ("extra_forbidden", "unexpected_keyword_argument"):
        hint = suggestion(str(location[-1]), field_names(model, location[:-1])) or ""
        return Fault(location, f"{label}{field} is not a known field{hint}", "unknown_field")
    if kind == "union_tag_not_found":
        return Fault(location, f"{label}{field} needs the field {context['discriminator']}", "missing")
    if kind == "union_tag_invalid":
        choice = f"{context['discriminator']} should be one of {context['expected_tags']}"
        return Fault(location, f"{label}{field}: {choice}, not {context['tag']!r}")
    if kind == "too_short":
        return Fault(location, f"{label}{field} should have {context['min_length']} or more entries")
    complaint = _COMPLAINTS.get(kind) or details["msg"].removeprefix("Input ").removeprefix("String ").removeprefix(
        "Value error, "
    )
    return Fault(location, f"{label}{field or 'it'} {complaint}, not {reprlib.repr(details['input'])}")


def _with_stand_ins(model: type[AnyStudy], document: dict[str, Any]) -> AnyStudy | None:
    """Patch over faulty fields, so that the checks between tables can still run. The outcome is never computed on."""
    patched = copy.deepcopy(document)
    for _ in range(4):
        try:
            return model.model_validate(patched)
        except ValidationError as error:
            places = [(details["type"], *_locate(patched, details)) for details in error.errors()]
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
