"""Prices that studies share."""

from gridworth_core.inputs.fields import Fraction, InputModel, Name, NonNegative


class Prices(InputModel):
    currency: Name | None = None
    """A label. All money in a study is in this one currency."""
    ens_cost_per_mwh: NonNegative | None = None
    """The price of energy not supplied."""
    interest_rate: Fraction | None = None
    """Yearly, as a fraction: 0.07 is 7 %."""
