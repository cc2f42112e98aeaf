"""The languages that a user can ask for."""

from typing import Literal

Language = Literal["en", "es"]
