"""What every study has."""

from gridworth_core.inputs.fields import InputModel, Name


class Study(InputModel):
    kind: str
    name: Name | None = None
    """A label of your own."""
