"""What all studies that count customers' interruptions take."""

from typing import Annotated

from pydantic import Field

from gridworth_core.inputs.study import Study


class InterruptionStudy(Study):
    momentary_minutes: Annotated[float, Field(strict=True, ge=0, le=60)] = 5.0
    """An interruption that switching ends within this time, or a logged one no longer than it, is momentary: it counts
    in MAIFI, and not in SAIFI or SAIDI."""
