"""How much one study may ask of the machine. The defaults are well above real use."""

from pydantic import Field

from gridworth_worker.settings import Settings


class ReadingLimits(Settings):
    max_unpacked_mb: float = Field(default=1024.0, gt=0, allow_inf_nan=False)
