"""Life distributions and `life_fit`, against closed forms, scipy and simulated fleets."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from gridworth_core import run_study
from gridworth_core.lifetime.survival import LifeCurve
from tests.support.studies import by_id, example, faults_of


def fit(ages, retired, entries=None):
    rows = zip(ages, retired, np.zeros(len(ages)) if entries is None else entries, strict=True)
    assets = [
        {"id": n, "age_years": float(age), "retired": bool(gone), "entry_age_years": float(entry)}
        for n, (age, gone, entry) in enumerate(rows)
    ]
    return run_study({"kind": "life_fit", "assets": assets})


@pytest.mark.parametrize("age", [0, 7, 900])
def test_an_exponential_life_has_no_memory(age):
    found = LifeCurve("weibull", math.log(20), 1).ageing_unavailability(age, 5)
    assert found == pytest.approx(1 - 4 * (1 - math.exp(-0.25)), rel=1e-9)


def test_a_unit_far_in_the_tail_dies_at_its_hazard_rate():
    hazard = (500 - 20) / 2**2
    assert 1 - LifeCurve("normal", 20, 2).ageing_unavailability(500, 10) == pytest.approx(1 / hazard / 10, rel=1e-3)
    assert LifeCurve("weibull", math.log(10), 0.002).ageing_unavailability(900, 1) == 1


def test_a_young_unit_and_a_sharp_life_keep_their_digits():
    assert LifeCurve("weibull", math.log(40), 1 / 8).ageing_unavailability(0, 1) == pytest.approx(
        40.0**-8 / 9, rel=1e-8
    )
    assert LifeCurve("normal", 30, 0.001).ageing_unavailability(23, 10) == pytest.approx(0.3, rel=1e-6)


@pytest.mark.parametrize("end_years", [22, 60], ids=["heavy censoring", "light censoring"])
def test_fits_to_tied_censored_ages_match_scipy(end_years):
    rng = np.random.default_rng(1)
    lives, ends = np.ceil(40 * rng.weibull(3.5, 600)), rng.integers(5, end_years, 600)
    ages, retired = np.minimum(lives, ends), lives <= ends
    result, data = fit(ages, retired), stats.CensoredData.right_censored(ages, ~retired)
    fits = by_id(result["fits"])
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    log_sd, _, median = stats.lognorm.fit(data, floc=0)
    assert (fits["weibull"]["shape"], fits["weibull"]["scale_years"]) == pytest.approx((shape, scale), rel=1e-4)
    assert (fits["lognormal"]["log_sd"], fits["lognormal"]["median_years"]) == pytest.approx((log_sd, median), rel=1e-4)
    assert (fits["normal"]["mean_years"], fits["normal"]["sd_years"]) == pytest.approx(stats.norm.fit(data), rel=1e-4)
    life = stats.weibull_min(shape, scale=scale)
    log_likelihood = life.logpdf(ages[retired]).sum() + life.logsf(ages[~retired]).sum()
    assert fits["weibull"]["aic"] == pytest.approx(4 - 2 * log_likelihood)
    assert (fits["weibull"]["mean_years"], fits["weibull"]["sd_years"]) == pytest.approx(
        (life.mean(), life.std()), 1e-3
    )
    assert result["best_fit"] == min(["weibull", "normal", "lognormal"], key=lambda name: fits[name]["aic"])

    curve, steps = stats.ecdf(data).sf, result["kaplan_meier"][:-1]
    with pytest.warns(RuntimeWarning, match="undefined at some"):
        band = curve.confidence_interval(method="log-log")
    for step in steps:
        expected = [float(each.evaluate(step["age_years"])) for each in (curve, band.low, band.high)]
        assert [step["survival"], *step["ci95"]] == pytest.approx(expected)


@pytest.mark.slow
def test_late_entry_removes_the_bias_of_missing_early_retirements():
    rng = np.random.default_rng(2)
    lives, entries = 30 * rng.weibull(3, 3000), rng.uniform(0, 35, 3000)
    lives, entries = lives[lives > entries], entries[lives > entries]
    ages, retired = np.minimum(lives, entries + 10), lives <= entries + 10
    result = fit(ages, retired, entries)
    intervals, blind = by_id(result["fits"])["weibull"]["intervals"], by_id(fit(ages, retired)["fits"])["weibull"]
    assert intervals["shape"][0] < 3 < intervals["shape"][1] < blind["intervals"]["shape"][0]
    assert intervals["scale_years"][0] < 30 < intervals["scale_years"][1]
    middle = min(result["kaplan_meier"], key=lambda step: abs(step["age_years"] - 30))
    assert middle["ci95"][0] < math.exp(-1) < middle["ci95"][1]


def test_an_interval_ends_where_the_profile_likelihood_has_fallen_by_1_92():
    study = example("fleet-life")
    weibull = by_id(run_study(study)["fits"])["weibull"]
    ages = np.array([unit.get("retired_year", 2000) - unit["installed_year"] for unit in study["assets"]])
    retired = np.array(["retired_year" in unit for unit in study["assets"]])

    def deviance(shape, scale):
        life = stats.weibull_min(shape, scale=scale)
        return 2 * (weibull["log_likelihood"] - life.logpdf(ages[retired]).sum() - life.logsf(ages[~retired]).sum())

    for end in weibull["intervals"]["shape"]:
        assert optimize.minimize_scalar(lambda x, e=end: deviance(e, x), bounds=(10, 99)).fun == pytest.approx(
            3.8415, 1e-4
        )
    for end in weibull["intervals"]["scale_years"]:
        assert optimize.minimize_scalar(lambda x, e=end: deviance(x, e), bounds=(0.5, 9)).fun == pytest.approx(
            3.8415, 1e-4
        )


def test_years_and_ages_say_the_same():
    study = example("fleet-life", observed_from_year=1985)
    units = study["assets"]
    ages = [unit.get("retired_year", 2000) - unit["installed_year"] for unit in units]
    by_age = fit(ages, ["retired_year" in unit for unit in units], [1985 - unit["installed_year"] for unit in units])
    assert run_study(study)["fits"] == by_age["fits"]


@pytest.mark.parametrize(("retired", "upper_count"), [([0, 0, 0, 0], 3.689), ([0, 1, 0, 0], 5.572)])
def test_no_retirement_or_one_gives_a_bound_on_the_rate_and_no_fit(retired, upper_count):
    result = fit([10, 20, 30, 40], retired)
    assert (result["fits"], result["best_fit"]) == ([], None)
    assert result["retirement_rate_ci95"][1] == pytest.approx(upper_count / 100, rel=1e-3)
    assert "cannot fix the two parameters" in result["warnings"][0]


def test_retirements_all_at_the_oldest_age_have_no_likelihood_fit():
    result = fit([10, 20, 30, 30], [0, 0, 1, 1])
    assert (result["fits"], result["best_fit"]) == ([], None)
    assert "no maximum" in result["warnings"][0]


def test_a_unit_that_retired_in_its_first_year_counts_half_a_year():
    result = fit([0, 12, 20, 30], [1, 1, 1, 0])
    assert result["fits"] == fit([0.5, 12, 20, 30], [1, 1, 1, 0])["fits"]
    assert "half a year" in result["warnings"][0]


def test_classes_are_also_fitted_on_their_own():
    study = example("fleet-life")
    for number, unit in enumerate(study["assets"]):
        unit["asset_class"] = "AB"[number % 2]
    alone = run_study(example("fleet-life", assets=example("fleet-life")["assets"][1::2]))
    assert by_id(run_study(study)["classes"])["B"]["fits"] == alone["fits"]


def test_impossible_records_are_all_named():
    units = [
        {"id": "A", "installed_year": 1990, "retired_year": 1980},
        {"id": "A", "installed_year": 2030},
        {"id": "C"},
        {"id": "D", "installed_year": 85},
        {"id": "E", "age_years": 5, "entry_age_years": 9},
    ]
    assert faults_of(example("fleet-life", assets=units)) == {
        "/assets/0/retired_year": "asset A: retired_year 1980 is before installed_year 1990",
        "/assets/1/id": "asset A: duplicate id; another asset already has it",
        "/assets/1/installed_year": "asset A: installed_year 2030 is after observed_year 2000",
        "/assets/2/installed_year": "asset C: give installed_year or age_years",
        "/assets/3/installed_year": "asset D: installed_year 85 gives an impossible age; write the year in full",
        "/assets/4/entry_age_years": "asset E: entry_age_years is greater than age_years",
    }


def test_records_that_do_not_bound_the_life_give_no_mean_in_the_summary():
    units = [{"id": n, "installed_year": 1980, "retired_year": {0: 1981, 1: 1995}.get(n)} for n in range(300)]
    assert "do not bound the life" in run_study({"kind": "life_fit", "observed_year": 2020, "assets": units})["summary"]
