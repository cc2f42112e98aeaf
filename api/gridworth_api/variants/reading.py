"""Check the variants of a stored study, and make them ready to be stored."""

import json
from dataclasses import replace
from typing import Any

from gridworth_api.reading.references import References
from gridworth_api.reading.studies import read_document
from gridworth_api.variants.changes import Change, location_of, patched, with_value
from gridworth_api.variants.inherited import surprises, with_remedy, without_default_band
from gridworth_core.inputs.faults import Fault, InvalidStudyError
from gridworth_core.messages.message import Message
from gridworth_worker.jobs.studies import Parent, Submission

_LONGEST_LABEL = 60


def _submission(parent: Parent, change: Change, references: References) -> Submission:
    try:
        read = read_document(without_default_band(change, (warning for _, warning in parent.warnings)), references)
    except InvalidStudyError as error:
        raise InvalidStudyError(with_remedy(fault, change) for fault in error.faults) from None
    kept = [
        (about, warning)
        for about, warning in parent.warnings
        if not change.replaces(about) and warning.code != "variant_null_removes_nothing"  # of the parent's own patch
    ]
    added = [*zip(read.warnings_about, read.warnings, strict=True), *surprises(change)]
    warnings = [*kept, *(each for each in added if each not in kept)]
    submission = Submission.of(read.study, [warning for _, warning in warnings], [about for about, _ in warnings])
    return replace(submission, parent_id=parent.id)


def read_variant(parent: Parent, patch: object, references: References) -> Submission:
    """Raises InvalidStudyError with every fault."""
    return _submission(parent, patched(json.loads(parent.definition), patch), references)


def read_sweep(parent: Parent, field: str, values: list[Any], references: References) -> list[Submission]:
    """Raises InvalidStudyError with the faults of every value."""
    definition = json.loads(parent.definition)
    location, variants, faults, shared = location_of(definition, field), [], list[Fault](), dict[str, str]()
    for index, value in enumerate(values):
        label = f"{field} = {json.dumps(value, ensure_ascii=False):.{_LONGEST_LABEL}}"
        try:
            variant = _submission(parent, with_value(definition, location, value), references.afresh())
        except InvalidStudyError as error:
            place = Message.phrase("sweep_value", "with {setting}", setting=label)
            faults += [Fault(("values", index), fault.message.at(place), fault.code) for fault in error.faults]
            continue
        # So that memory too holds what they share only once.
        parts = [shared.setdefault(part, part) for part in variant.parts]
        variants.append(replace(variant, parts=parts, name=f"{variant.name} ({label})" if variant.name else label))
    if faults:
        raise InvalidStudyError(faults)
    return variants
