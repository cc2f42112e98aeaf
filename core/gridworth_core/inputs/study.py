"""What every study has."""

from collections.abc import Iterator

from gridworth_core.inputs.faults import Fault
from gridworth_core.inputs.fields import InputModel, Name


class Study(InputModel):
    kind: str
    name: Name | None = None
    """A label of your own."""

    def faults(self) -> Iterator[Fault]:  # TRANSITIONAL
        yield from ()
