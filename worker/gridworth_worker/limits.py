"""What all settings share. It is apart from them, since a command that needs none should not wait for their library."""

from typing import Annotated

from pydantic import BaseModel, Field

from gridworth_core.messages.message import Message, Word

Amount = Annotated[float, Field(gt=0, le=1e7)]


class SetupError(Exception):
    """The service cannot start as it is set up. The message says what to change."""


class Limits(BaseModel):
    def limit(self, name: str, unit: str = "") -> Message:
        """For messages, such as '256 MB (GRIDWORTH_MAX_BODY_MB)'. The unit is a symbol, or `seconds`."""
        value, variable = getattr(self, name), f"GRIDWORTH_{name.upper()}"
        if not unit:
            return Message.phrase("limit_of_setting", "{value:,.12g} ({variable})", value=value, variable=variable)
        return Message.phrase(
            "limit_of_setting_with_unit",
            "{value:,.12g} {unit} ({variable})",
            value=value,
            unit=Word("seconds") if unit == "seconds" else unit,
            variable=variable,
        )
