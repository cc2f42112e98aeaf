"""Fit on all of a log but its last year, and compare what that predicts with what happened."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from gridworth_core.arrays import Floats, group_by
from gridworth_core.messages.message import Message
from gridworth_core.outages.analysis import LogAnalysis
from gridworth_core.outages.component_rates import ComponentRates
from gridworth_core.outages.log import OWN
from gridworth_core.outages.results import BackTest, GroupPrediction, Prediction, PredictionMethod
from gridworth_core.outages.wear import carried_betas

_NEEDS_YEARS, _FEWEST_RANKED = 2, 5


def _ties(values: Floats) -> tuple[Floats, Floats]:
    """For each value, how many are larger, and how many are equal to it."""
    _, which, counts = np.unique(-values.astype(np.float32), return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts)[which].astype(float), counts[which].astype(float)


def score(method: PredictionMethod, predicted: Floats, observed: Floats) -> Prediction:
    (above, equal), (observed_above, observed_equal) = _ties(predicted), _ties(observed)
    ranks = above + equal / 2, observed_above + observed_equal / 2
    # Those that tie at the edge of the worst tenth share its last places.
    in_worst = np.clip((_worst_count(len(predicted)) - above) / equal, 0, 1)
    return Prediction(
        method=method,
        failures=predicted.sum(),
        root_mean_square_error=math.sqrt(np.square(predicted - observed).mean()),
        rank_correlation=np.corrcoef(*ranks)[0, 1] if all(np.ptp(each) for each in ranks) else None,
        worst_share=in_worst @ observed / observed.sum() if observed.any() else None,
    )


def _worst_count(components: int) -> int:
    return math.ceil(components / 10)


def _count_interval(mean: float, variance: float) -> tuple[int, int]:
    """Of a Poisson count whose expectation has this mean and variance."""
    shape = mean**2 / variance
    low, high = np.ceil(scipy.special.nbdtrik([0.025, 0.975], shape, shape / (shape + mean)))
    return int(low), int(high)


def back_test(analysis: LogAnalysis) -> BackTest | None:
    log, study, groups = analysis.log, analysis.log.study, len(analysis.log.group_ids)
    years, count = log.years - 1, len(log.component_ids)
    own, early = log.cause == OWN, log.at_years < years
    if log.years < _NEEDS_YEARS or not (own & early).any():
        return None
    # An unregistered component is unknown until its first outage.
    known = (np.arange(count) < len(log.register)) | (np.bincount(log.component[early], minlength=count) > 0)
    before, after = (np.bincount(log.component, own & part, count)[known] for part in (early, ~early))
    group, times = log.component_group[known], log.at_years[own & early]
    rates = ComponentRates(before.astype(float), analysis.sizes[known], group, groups, years)
    start, order = group_by(log.group[own & early], groups)
    series = [times[order[start[number] : start[number + 1]]] for number in range(groups)]
    beta = np.array(carried_betas(series, years, study.significance, study.min_events))
    step = log.years / years
    growth = step**beta - 1
    predicted = rates.per_year * years * growth[group]
    # Half a failure more is Jeffreys' prior, by which a group that had none may yet have one.
    fitted = np.bincount(group, before, groups) + 0.5
    of_beta = np.where(beta > 1, beta * math.log(step) * step**beta / growth, 0)
    expected, observed = np.bincount(group, predicted, groups), np.bincount(group, after, groups)
    mean = expected + 0.5 * growth
    variance = mean**2 * (1 + of_beta**2) / fitted
    methods: dict[PredictionMethod, Floats] = {
        "shrunk_rates_and_trends": predicted,
        "shrunk_rates": rates.per_year,
        "raw_counts": before / years,
        "group_rates": rates.at_group_rate,
    }
    return BackTest(
        fitted_years=years,
        component_count=len(before),
        worst_count=_worst_count(len(before)),
        failures=int(after.sum()),
        failures_of_unknown_components=int(np.sum(own & ~early) - after.sum()),
        predicted_failures=predicted.sum(),
        predicted_failures_ci95=_count_interval(predicted.sum(), variance[expected > 0].sum()),
        predictions=[score(method, values, after.astype(float)) for method, values in methods.items()],
        groups=[
            GroupPrediction(
                id=log.group_ids[number],
                failures=int(observed[number]),
                predicted_failures=expected[number],
                predicted_failures_ci95=_count_interval(mean[number], variance[number]),
                beta=beta[number],
            )
            for number in rates.fits
        ],
    )


def back_test_finding(test: BackTest | None) -> Message | None:
    if test is None:
        return None
    counts = Message.finding(
        "back_test_counts",
        "Fitted without the last year, the rates and trends predict {predicted:figure3} own failures for it ({low:,} "
        "to {high:,}); it had {failures:,}.",
        predicted=test.predicted_failures,
        low=test.predicted_failures_ci95[0],
        high=test.predicted_failures_ci95[1],
        failures=test.failures,
    )
    if (
        (share := test.predictions[0].worst_share) is None
        or test.component_count == 1
        or test.failures < _FEWEST_RANKED
    ):
        return counts
    ranking = Message.finding(
        "back_test_ranking",
        "The components ranked worst, {worst:,} of {components:,}, had {share:.0%} of them; group and size alone "
        "would find {baseline:.0%}.",
        worst=test.worst_count,
        components=test.component_count,
        share=share,
        baseline=test.predictions[-1].worst_share,
    )
    return Message.sentences(counts, ranking)


def back_test_warnings(test: BackTest | None) -> Iterator[Message]:
    if test is None:
        yield Message.note(
            "no_back_test",
            "There is no back-test: it takes a record of {years} years, with own failures before the last.",
            years=_NEEDS_YEARS,
        )
        return
    if not test.predicted_failures_ci95[0] <= test.failures <= test.predicted_failures_ci95[1]:
        yield Message.caution(
            "back_test_missed",
            "The last year's own failures lay outside what the earlier years predict, so the rates are less sure "
            "than their intervals say. Storms, or a change in the network or its records, can do that.",
        )
    if test.failures_of_unknown_components:
        yield Message.note(
            "back_test_unknown_components",
            "The back-test leaves out {count:own failure|own failures} of components that are in neither the "
            "register nor the earlier years.",
            count=test.failures_of_unknown_components,
        )
