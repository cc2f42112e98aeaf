"""Health scores in the investment plan."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import chi2

from gridworth_core import InvalidStudyError, run_study
from tests.support.investment import lone, plans_of, study_of
from tests.support.studies import assert_within_error, example_result

K, SHARE, LIFE = 0.002, 0.25, 50
OWN_CLASS = {"id": "own", "like": "transformer_hv", "k_percent": 100 * K, "catastrophic_share": SHARE}
WORN = {"partial_discharge": "high_confirmed"}  # a collar of 8


def scored(name, age_years=30, **more):
    usual = {"health_class": "own", "normal_life_years": LIFE, "indoors": False, "repair_hours": 10}
    return lone(name, age_years=age_years, **usual | more)


def health_study(assets, **more):
    return study_of(assets, health_classes=[OWN_CLASS], **{"life": None, "horizon_years": 5} | more)


def rate(score):
    x = 1.087 * max(score, 4)
    return K * (1 + x + x**2 / 2 + x**3 / 6)


def totals(plan):
    return plan["expected_failures"]["value"], sum(year["repairable_failures"]["value"] for year in plan["years"])


def test_a_young_unit_fails_at_the_flat_rate_and_only_the_catastrophic_share_are_deaths():
    study = health_study([scored("A", 5, replacement_hours=0)])
    deaths, repairs = totals(plans_of(study)["run_to_failure"])
    assert (deaths, repairs) == pytest.approx((5 * rate(0) * SHARE, 5 * rate(0) * (1 - SHARE)), rel=1e-3)


def test_a_worn_unit_dies_as_its_rising_score_says():
    def hazard(years):
        return SHARE * quad(lambda t: rate(min(8 * math.exp(math.log(16) / 30 / 1.5 * t), 15)), 0, years)[0]

    plan = plans_of(health_study([scored("A", replacement_hours=1e6, **WORN)]))["run_to_failure"]
    assert totals(plan)[0] == pytest.approx(-math.expm1(-hazard(5)), rel=1e-4)


def test_what_a_unit_is_worth_at_the_horizon_follows_its_score():
    def worth(**more):
        study = health_study([scored("A", 20, **more)], horizon_years=1)
        study["health_classes"] = [OWN_CLASS | {"catastrophic_share": 0}]
        return plans_of(study)["run_to_failure"]["residual_value"]["value"] * (1 + study["economics"]["interest_rate"])

    assert worth() == pytest.approx(lone("A")["replacement_cost"] * (1 - 21 / LIFE))
    assert worth(**WORN) == 0


def test_refurbishing_clears_the_findings_that_it_does_not_keep():
    def failures(**more):
        asset = scored("A", refurbishment_cost=1, replacement_hours=0, **WORN, **more)
        mine = [{"id": "mine", "jobs": [{"id": "A", "year": 1, "action": "refurbish"}]}]
        plans = plans_of(health_study([asset], compare=mine))
        return sum(totals(plans["mine"])), sum(totals(plans["run_to_failure"]))

    assert failures()[0] == pytest.approx(5 * rate(0), rel=1e-3)
    kept, untouched = failures(refurbishment_keeps=["partial_discharge"])
    assert kept == pytest.approx(untouched)


def test_worst_health_first_passes_over_sound_older_units():
    assets = [scored("old", 48), scored("worn", 25, **WORN), lone("unscored", age_years=90)]
    study = health_study(assets, life={"distribution": "weibull", "shape": 4, "scale_years": 50})
    plans = plans_of(study | {"limits": {"most_jobs_per_year": 1}})
    assert [job["id"] for job in plans["worst_health_first"]["jobs"]] == ["worn", "unscored", "old"]
    assert [job["id"] for job in plans["oldest_first"]["jobs"]] == ["unscored", "old", "worn"]


def test_simulated_lives_agree_with_the_exact_means():
    assets = [scored("A", refurbishment_cost=5000, **WORN), scored("B", 60)]
    mine = [{"id": "mine", "jobs": [{"id": "A", "year": 3, "action": "refurbish"}, {"id": "B", "year": 2}]}]
    exact = plans_of(study := health_study(assets, compare=mine))
    sampled = plans_of(study | {"method": "monte_carlo", "simulation": {"samples": 20_000}})
    for name in ("mine", "run_to_failure"):
        for figure in ("present_cost", "ens_mwh", "expected_failures"):
            assert_within_error(sampled[name][figure], exact[name][figure]["value"])


def test_calibration_scales_the_rates_and_has_its_interval():
    asset = scored("A", 10, replacement_hours=0)
    counts = [{"health_class": "own", "failures": 6, "years": 10}]
    result = run_study(health_study([asset], failure_counts=counts))
    assert sum(totals(result["plans"][1])) == pytest.approx(3, rel=1e-3)
    assert np.divide(result["calibrations"][0]["factor_ci95"], result["calibrations"][0]["factor"]) == pytest.approx(
        [chi2.ppf(0.025, 12) / 12, chi2.ppf(0.975, 14) / 12]
    )


def test_a_class_gives_its_health_class_to_assets_and_builds_but_builds_do_not_calibrate():
    network = {
        "sources": [{"id": "grid", "bus": "a"}],
        "branches": [{"id": "T", "from_bus": "a", "to_bus": "b"}],
        "loads": [{"id": "load", "bus": "b", "peak_mw": 1}],
    }
    study = health_study(
        [{"id": "T", "asset_class": "unit", "age_years": 10}],
        asset_classes=[
            {"id": "unit", "health_class": "own", "replacement_cost": 1, "replacement_hours": 0, "repair_hours": 1}
        ],
        network=network,
        builds=[{"id": "B", "from_bus": "a", "to_bus": "b", "investment": 1, "asset_class": "unit"}],
        failure_counts=[{"health_class": "own", "failures": 12, "years": 10, "fleet_size": 2}],
        compare=[{"id": "mine", "jobs": [{"id": "B", "year": 2}]}],
    )
    assert sum(totals(plans_of(study)["mine"])) == pytest.approx(0.6 * (5 + 4), rel=1e-3)


def test_a_power_law_goes_before_the_repairs_of_a_health_class_but_not_its_deaths():
    result = run_study(health_study([scored("A", 5, replacement_hours=0, scale=2, beta=1)]))
    assert totals(result["plans"][1]) == pytest.approx((5 * rate(0) * SHARE, 10), rel=1e-3)
    assert "plan_health_gives_only_deaths" in [each["code"] for each in result["messages"]]


def test_an_unknown_health_class_is_named():
    with pytest.raises(InvalidStudyError, match=r"/assets/0/health_class.*transformer_33kv"):
        run_study(health_study([scored("A", health_class="transformer33kv")]))


@pytest.mark.slow
def test_the_bundled_utility_replaces_a_gassing_unit_before_a_sound_older_one():
    result = example_result("regional-utility")
    gassing = next(job for job in result["ranking"] if job["id"] == "Mill T1")
    sound = next(asset for asset in result["kept_in_service"] if asset["id"] == "North T1")
    assert gassing["action"] == "replace"
    assert gassing["age_years"] < 35 < 55 < sound["age_years"]
    assert gassing["health_score"] > 8 > 5.5 > sound["health_score"]
