"""From dates and times to hours."""

from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.messages.message import Message

_HOUR = timedelta(hours=1)


class Clock:
    """Counts hours from one moment. Moments with no UTC offset are taken as written, in the first offset met."""

    def __init__(self, moments: list[datetime]) -> None:
        zone = next((moment.tzinfo for moment in moments if moment.tzinfo), None)
        self.mixed = zone is not None and any(moment.tzinfo is None for moment in moments)
        self._origin = datetime(2000, 1, 1, tzinfo=zone)
        self._plain_origin = self._origin.replace(tzinfo=None)

    def hours(self, moments: Iterable[datetime]) -> Floats:
        origins = self._plain_origin, self._origin
        return np.fromiter(((moment - origins[moment.tzinfo is not None]) / _HOUR for moment in moments), float)

    def warnings(self) -> list[Message]:
        if not self.mixed:
            return []
        return [
            Message.caution(
                "times_without_utc_offset",
                "Times with no UTC offset are taken to be at {time_zone}, as others are.",
                time_zone=self._origin.tzname(),
            )
        ]
