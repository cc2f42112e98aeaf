"""Shrunk rates, false discoveries and the back-test, on simulated logs; and the plans that rest on them."""

import numpy as np
import pytest
from scipy import stats

from gridworth_core import run_study
from gridworth_core.messages.message import Message
from gridworth_core.outages.back_test import score
from gridworth_core.outages.shrinkage import fit_group_rates
from gridworth_core.outages.wear import carried_betas, q_values
from tests.support.logs import events_at, log_study, power_law_times
from tests.support.messages import assert_translated
from tests.support.studies import by_id, faults_of


def codes(result, part="messages"):
    return {message["code"]: message for message in result[part]}


def rising(count, years, beta=2):
    return years * ((np.arange(count) + 0.5) / count) ** (1 / beta)


@pytest.mark.parametrize(("members", "shape", "draws"), [(8, 2, 150), (30, 10, 60), (30, None, 60), (600, 0.7, 4)])
def test_shrunk_rates_beat_raw_counts_and_their_intervals_cover(members, shape, draws):
    rng, covered, shrunk_error, raw_error = np.random.default_rng(1), [], 0, 0
    for _ in range(draws):
        exposure = rng.uniform(2, 10, members)
        true = rng.gamma(shape, 0.4 / shape, members) if shape else np.full(members, 0.4)
        counts = rng.poisson(true * exposure).astype(float)
        fit = fit_group_rates(counts, exposure)
        low, high = fit.intervals(counts, exposure).T
        covered += list((low <= true) & (true <= high))
        shrunk_error += np.square(fit.shrunk(counts, exposure) - true).sum()
        raw_error += np.square(counts / exposure - true).sum()
    assert shrunk_error < 0.9 * raw_error
    assert 0.93 < np.mean(covered) <= (0.985 if shape else 1)


def test_in_a_large_group_the_interval_is_the_fitted_gamma_and_alone_it_is_the_counts():
    rng, exposure = np.random.default_rng(2), np.full(30_000, 5.0)
    counts = rng.poisson(rng.gamma(2, 0.3, len(exposure)) * exposure).astype(float)
    fit = fit_group_rates(counts, exposure)
    gamma = stats.gamma(fit.shape + counts[-9:, None], scale=1 / (fit.shape / fit.mean + 5))
    assert fit.intervals(counts, exposure)[-9:] == pytest.approx(gamma.ppf([0.025, 0.975]), rel=2e-3)
    one = np.array([12.0]), np.array([4.0])
    assert fit_group_rates(*one).intervals(*one)[0] == pytest.approx(stats.gamma(12).ppf([0.025, 0.975]) / 4)


def test_q_values_are_benjamini_and_hochbergs():
    p_values = np.random.default_rng(3).random(40) ** 3
    assert q_values(p_values) == pytest.approx(stats.false_discovery_control(p_values))


def test_scores_share_ties():
    predicted, observed = np.array([3.0, 3, 1, 1, 0, 2]), np.array([4.0, 0, 1, 1, 0, 2])
    found = score("raw_counts", predicted, observed)
    assert found.rank_correlation == pytest.approx(stats.spearmanr(predicted, observed).statistic)
    assert found.worst_share == (4 + 0) / 2 / 8


def simulated(seed, beta, members=150, shape=2):
    rng = np.random.default_rng(seed)
    true = rng.gamma(shape, 0.4 / shape, members)
    times = [power_law_times(rng, rng.poisson(6 * rate), beta) for rate in true]
    events = [event for n, each in enumerate(times) for event in events_at(each, f"C{n}")]
    return run_study(log_study(events, components=[{"id": f"C{n}"} for n in range(members)])), true, times


def test_a_simulated_log_is_foretold_better_by_shrunk_rates():
    result, true, times = simulated(4, 1, 500)
    rows, test = by_id(result["component_rates"]), result["back_test"]
    low, high = np.array([rows[f"C{n}"]["shrunk_per_year_ci95"] for n in range(500)]).T
    assert np.mean((low <= true) & (true <= high)) == pytest.approx(0.95, abs=0.03)
    early, late = (np.array([sum((t >= 5) == last for t in each) for each in times]) for last in (False, True))
    errors = {row["method"]: row["root_mean_square_error"] for row in test["predictions"]}
    assert errors["raw_counts"] == pytest.approx(np.sqrt(np.square(early / 5 - late).mean()))
    assert errors["shrunk_rates"] < min(errors["raw_counts"], errors["group_rates"])
    assert (test["failures"], test["predicted_failures"]) == (late.sum(), pytest.approx(early.sum() / 5))
    assert test["predicted_failures_ci95"] == list(stats.nbinom(early.sum() + 0.5, 5 / 6).ppf([0.025, 0.975]))
    assert_translated(list(map(Message.of, result["summary_messages"] + result["messages"])))


def test_the_back_test_carries_wear_and_says_when_it_missed():
    test = simulated(5, 2)[0]["back_test"]
    assert test["predictions"][1]["failures"] < test["predicted_failures_ci95"][0] <= test["failures"]
    assert test["failures"] <= test["predicted_failures_ci95"][1]
    stormy = run_study(log_study(events_at([*np.linspace(0.1, 4.9, 20), *[5.5] * 30]) + events_at([5.6], "new")))
    assert "back_test_missed" in codes(stormy)
    assert stormy["back_test"]["failures_of_unknown_components"] == 1


def plan_of(events, years, horizon_years=4, **options):
    register = [
        {"id": name, "group": name, "replacement_cost": 100}
        for name in dict.fromkeys(event["component_id"] for event in events)
    ]
    economics = {"interest_rate": 0, "yearly_budget": 100}
    return log_study(
        events,
        years,
        "replacement_plan",
        horizon_years=horizon_years,
        components=register,
        economics=economics,
        **options,
    )


def small_and_worst(years, beta=2):
    steady = sorted(years * np.random.default_rng(1).random(20))
    return events_at(rising(60, years, beta), "small", interrupted_mw=0.01) + events_at(
        steady, "worst", interrupted_mw=1
    )


def test_a_month_cannot_show_wear_and_the_plan_says_what_the_observed_rates_give():
    month = 31 / 365
    events = small_and_worst(month)
    trends, plan = run_study(log_study(events, month)), run_study(plan_of(events, month))
    for result in (trends, plan):
        assert result["summary"].startswith("The record covers only 31 days")
        assert codes(result)["record_too_short_for_trends"]["level"] == "changes_decision"
    observed = 60 / month * 2 * 0.01 * 4
    assert plan["at_observed_rates"] == pytest.approx({"base_ens_mwh": observed, "plan_ens_mwh": 0.05 * observed})
    assert codes(plan, "summary_messages")["plan_worst_is_no_candidate"]["values"] == {"id": "worst", "ens_mwh": 40}
    assert_translated(list(map(Message.of, plan["summary_messages"] + plan["messages"])))
    by_rates = run_study(plan_of(events, month, candidates_from="rates"))
    assert by_rates["plan"]["years"][0]["replaced"] == ["worst"]
    assert by_rates["base_ens_mwh"] == pytest.approx(observed + 20 / month * 2 * 4)


@pytest.mark.parametrize(("horizon", "beta", "far"), [(4, 2, False), (20, 2, True), (4, 4, True)])
def test_a_trend_carried_far_is_not_the_headline(horizon, beta, far):
    result = run_study(plan_of(small_and_worst(6, beta), 6, horizon))
    assert result["summary_messages"][0]["code"] == ("plan_trend_carried_far" if far else "plan_replace")
    assert ("plan_rests_on_doubtful_trends" in codes(result)) == far


def test_rates_carry_a_trend_for_as_long_as_the_record():
    result = run_study(plan_of(events_at(rising(60, 4), interrupted_mw=1), 4, 7, candidates_from="rates"))
    beta = result["groups"][0]["own"]["beta"]
    failures = 60 * (2**beta - 1) + 3 * 60 / 4 * beta * 2 ** (beta - 1)
    assert result["base_ens_mwh"] == pytest.approx(2 * failures)
    assert "plan_log_trend_carried" in codes(result)


def test_one_group_in_many_rises_by_chance():
    rng = np.random.default_rng(0)
    times = [np.array(power_law_times(rng, 20, 1)) for _ in range(48)]
    events = [e for n, each in enumerate(times) for e in events_at(each, f"G{n}", group=f"G{n}", interrupted_mw=1)]
    result = run_study(log_study(events))
    lucky = [group["id"] for group in result["groups"] if group["replace"]]
    assert lucky and {group["own"]["controlled_trend"] for group in result["groups"]} == {"stable"}
    assert set(codes(result, "summary_messages")["rise_may_be_chance"]["values"]["groups"]) == set(lucky)
    assert run_study(plan_of(events, 6))["summary_messages"][0]["code"] == "plan_trend_may_be_chance"
    assert carried_betas([times[int(lucky[0][1:])]], 6)[0] > 1
    assert carried_betas([*times, rising(200, 6)], 6) == [*[1] * 48, pytest.approx(2, rel=0.01)]


def test_rates_need_a_record_of_some_length():
    study = plan_of(events_at([1, 1, 1], interrupted_mw=1), None, candidates_from="rates", observed_from=None)
    assert "span no time" in str(faults_of(study))
