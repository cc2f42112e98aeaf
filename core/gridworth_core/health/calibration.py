"""Scale a class's rates to the failures that its owner counted."""

from collections.abc import Iterator, Sequence
from typing import Literal

from gridworth_core.health.model import FailureCount
from gridworth_core.messages.message import Message
from gridworth_core.results import ResultModel
from gridworth_core.sampling.poisson import count_ci95

_FEW_FAILURES, _FAR_FACTOR = 5, 10


class Calibration(ResultModel):
    health_class: str
    counted: Literal["all", "catastrophic"]
    failures: int
    expected_failures: float
    """Over the same record, before calibration."""
    factor: float
    """Multiplies the class's rates."""
    factor_ci95: tuple[float, float]
    """Exact, for a Poisson count."""


def calibrate(record: FailureCount, expected: float) -> Calibration:
    count = record.failures
    low, high = count_ci95(count)
    return Calibration(
        health_class=record.health_class,
        counted=record.counted,
        failures=count,
        expected_failures=expected,
        # A record without failures neither shows that there will be none, nor raises a rate.
        factor=(count or min(0.5, expected)) / expected,
        factor_ci95=(low / expected, high / expected),
    )


def calibration_warnings(calibrations: Sequence[Calibration], uncalibrated: Sequence[str]) -> Iterator[Message]:
    if uncalibrated:
        yield Message.caution(
            "health_rates_not_calibrated",
            "The failure rates of {classes} are those of British fleets, and yours may differ severalfold. Give "
            "failure_counts to calibrate them.",
            classes=uncalibrated,
        )
    for each in calibrations:
        if each.failures < _FEW_FAILURES:
            yield Message.caution(
                "calibration_on_few_failures",
                "The rates of {health_class} rest on {failures:failure|failures}: their factor of {factor:figure2} "
                "could be anything from {low:figure2} to {high:figure2}.",
                health_class=each.health_class,
                failures=each.failures,
                factor=each.factor,
                low=each.factor_ci95[0],
                high=each.factor_ci95[1],
            )
        if each.factor_ci95[0] > _FAR_FACTOR or each.factor_ci95[1] < 1 / _FAR_FACTOR:
            yield Message.changes_decision(
                "calibration_far_from_method",
                "{health_class} had {failures:failure|failures} where {expected:figure3} were expected. Check that "
                "the count is of the same assets (fleet_size) and of the same kind of failure (counted).",
                health_class=each.health_class,
                failures=each.failures,
                expected=each.expected_failures,
            )
