"""How a study asks to be sampled."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridworth_core.inputs.fields import Count, InputModel
from gridworth_core.inputs.study import Study

Method = Literal["auto", "exact", "monte_carlo"]
Percents = Annotated[list[Annotated[float, Field(strict=True, gt=0, lt=100)]], Field(max_length=20)]


class Simulation(InputModel):
    """With neither `samples` nor a target, sampling stops at 1 % error or 100,000 samples."""

    seed: Count = 1
    """One seed gives the same figures on any number of workers."""
    samples: Annotated[Count, Field(ge=2, le=10**10)] | None = None
    """The most to draw; without a target, exactly that many. Default with a target: 10,000,000."""
    target_relative_error: Annotated[float, Field(strict=True, gt=0, lt=1)] | None = None
    """Stop once the standard error of the main figure is this share of it."""

    @model_validator(mode="after")
    def _fill_in(self) -> Self:
        if self.samples is None and self.target_relative_error is None:
            self.samples, self.target_relative_error = 100_000, 0.01
        self.samples = self.samples or 10_000_000
        return self

    def most_samples(self) -> int:
        assert self.samples is not None
        return self.samples


class SampledStudy(Study):
    method: Method = "auto"
    """`auto` is exact wherever that is cheaper than sampling."""
    simulation: Simulation = Field(default_factory=Simulation)
