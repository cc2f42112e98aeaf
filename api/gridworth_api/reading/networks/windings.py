"""A transformer's nameplate as a branch: an ideal ratio at the from end, then a symmetric pi."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass
class Windings:
    """A two-winding transformer, or one leg of a three-winding one."""

    ends: tuple[str, str]
    rated_kv: list[complex]
    """At each end; a tap multiplies it."""
    rated_mva: float
    impedance: complex
    """In per unit on 1 MVA, at the tapped voltage."""
    no_load_mva: complex
    shift_degrees: float
    """By how much the to end lags."""
    ratio_range: tuple[float, float] | None = None
    """Of an on-load tap changer, as factors on the present ratio."""

    def set_tap_range(self, end: int, factors: tuple[float, float] | None) -> None:
        """From the least and most factor on that end's present voltage."""
        if factors:
            self.ratio_range = (1 / factors[1], 1 / factors[0]) if end else factors

    def as_pi(
        self, base_kv: Sequence[float], base_mva: float, *, from_t: bool = True
    ) -> tuple[complex, complex, dict[str, Any]]:
        """Its series impedance and shunt admittance in per unit, and its ratio's fields. `base_kv` are its buses'."""
        high, low = (kv / base for kv, base in zip(self.rated_kv, base_kv, strict=True))
        scale, ratio = abs(low) ** 2 * base_mva, abs(high / low)
        series, shunt = self.impedance * scale, self.no_load_mva.conjugate() / scale
        if from_t:  # the pi that behaves exactly as a T with the magnetising branch in its middle
            factor = 1 + series * shunt / 4
            series, shunt = series * factor, shunt / factor
        least, most = (ratio * factor for factor in self.ratio_range) if self.ratio_range else (None, None)
        shift = math.fmod(self.shift_degrees + math.degrees(cmath.phase(high / low)), 360)
        return (
            series,
            shunt,
            {
                "type": "transformer",
                "tap_ratio": ratio,
                "min_tap_ratio": least,
                "max_tap_ratio": most,
                "shift_degrees": shift or None,
            },
        )


def star_impedances(pairs: Sequence[complex]) -> list[complex]:
    """Of three windings' legs, from those between windings 1 and 2, 2 and 3, and 3 and 1."""
    return [(pairs[at] + pairs[at - 1] - pairs[at - 2]) / 2 for at in range(3)]
