"""Life distributions as a study states them."""

from typing import Annotated, Literal

from pydantic import Field

from gridworth_core.inputs.fields import InputModel

_Span = Annotated[float, Field(strict=True, ge=1e-3, le=1e6)]


class WeibullLife(InputModel):
    """Survival exp(-(age / scale_years) ^ shape)."""

    distribution: Literal["weibull"]
    shape: Annotated[float, Field(strict=True, ge=0.01, le=1000)]
    """Above 1, units wear out."""
    scale_years: _Span
    """The age by which 63.2 % have retired."""


class NormalLife(InputModel):
    """Normally distributed life."""

    distribution: Literal["normal"]
    mean_years: _Span
    sd_years: _Span


class LognormalLife(InputModel):
    """The logarithm of life is normally distributed."""

    distribution: Literal["lognormal"]
    median_years: _Span
    log_sd: Annotated[float, Field(strict=True, ge=1e-3, le=100)]
    """Standard deviation of the natural logarithm of life."""


Life = Annotated[WeibullLife | NormalLife | LognormalLife, Field(discriminator="distribution")]
