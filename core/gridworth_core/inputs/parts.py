"""A study's fields, as the model that some shared ground reads."""

from typing import Any, TypeVar

from gridworth_core.inputs.study import Study

Part = TypeVar("Part", bound=Study)


def part_of(study: Study, model: type[Part], **changes: Any) -> Part:
    """With those of the study's fields that `model` has. They are not checked again."""
    fields = {name: value for name, value in vars(study).items() if name in model.model_fields}
    return model.model_construct(**(fields | changes))
