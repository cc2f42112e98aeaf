"""What a given investment plan costs: against closed forms, a plain simulation, and the other kinds of study."""

import math

import numpy as np
import pytest
from scipy.stats import gamma, poisson

from gridworth_core import run_study
from gridworth_core.outages.shrinkage import fit_group_rates
from tests.support.investment import lone, plain_simulation, plans_of, random_utility, searched, study_of
from tests.support.studies import assert_within_error, example, example_result

MIXED = [
    {"id": "T00", "year": 2, "action": "upgrade"},
    {"id": "T01", "year": 2, "action": "refurbish"},
    {"id": "C", "year": 3},
    {"id": "new", "year": 2},
]
FIGURES = ("present_cost", "ens_mwh", "expected_failures")


def steady(mean_years):
    return {"distribution": "weibull", "shape": 1, "scale_years": mean_years}


@pytest.mark.parametrize("hours", [0, 50, 3000, 20000])
def test_a_unit_with_a_constant_hazard_dies_and_is_out_as_the_closed_form_says(hours):
    """The n-th death comes n lives and n - 1 outages after the start."""
    years, delay, n = 6, hours / 8760, np.arange(1, 40)
    plan = plans_of(study_of([lone("A", replacement_hours=hours)], life=steady(4), horizon_years=years))[
        "run_to_failure"
    ]

    def time_after_deaths(end):
        span = np.maximum(end - (n - 1) * delay, 0)
        return (span * gamma.cdf(span, n, scale=4) - 4 * n * gamma.cdf(span, n + 1, scale=4)).sum()

    assert plan["expected_failures"]["value"] == pytest.approx(
        gamma.cdf(years - (n - 1) * delay, n, scale=4).sum(), rel=1e-4
    )
    out_years = time_after_deaths(years) - time_after_deaths(years - delay)
    assert plan["ens_mwh"]["value"] == pytest.approx(2 * 8760 * out_years, rel=1e-4)


def test_a_power_law_gives_the_failures_of_the_replacement_plan():
    candidates = example("six-candidates")
    fields = (
        "id",
        "replacement_cost",
        "scale",
        "beta",
        "age_years",
        "repair_hours",
        "new_failure_rate_per_year",
        "interrupted_mw",
    )
    assets = [{name: row[name] for name in fields} for row in candidates["candidates"]]
    same = {name: candidates[name] for name in ("horizon_years", "load_growth_per_year")}
    plan = plans_of(study_of(assets, life=None, **same))["run_to_failure"]
    expected = example_result("six-candidates")["base_ens_mwh"]
    assert plan["ens_mwh"]["value"] == pytest.approx(expected)
    assert plan["expected_failures"]["value"] == 0


@pytest.mark.parametrize(("seed", "pooled"), [(0, False), (1, False), (2, True), (3, True)])
@pytest.mark.slow
def test_a_plan_with_every_kind_of_job_costs_what_a_plain_simulation_says(seed, pooled):
    jobs = MIXED + [{"id": "depot", "year": 2}] * pooled
    study = random_utility(seed, pooled=pooled, every_job=True, years=4) | {"compare": [{"id": "own", "jobs": jobs}]}
    plan = plans_of(study | {"method": "auto", "simulation": {"samples": 20_000}})["own"]
    means, errors, lives = plain_simulation(study, jobs, 3000)
    for name, mean, error in zip(FIGURES, means, errors, strict=False):
        assert abs(plan[name]["value"] - mean) < 4 * math.hypot(error, plan[name]["std_error"]), name
    assert np.mean(lives[:, 0] <= plan["present_cost_percentiles"][2]["value"]["value"]) == pytest.approx(
        0.95, abs=0.02
    )
    if pooled:
        assert plan["spare_pools"][0]["no_spare_probability"]["value"] == pytest.approx(means[3] / means[2], abs=0.2)
        assert plan["spare_pools"][0]["expected_failures"]["value"] * plan["spare_pools"][0]["no_spare_probability"][
            "value"
        ] == pytest.approx(means[3], abs=5 * errors[3])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_exact_route_matches_the_chronological_one_year_by_year(seed):
    study = random_utility(seed, (2, 3), every_job=True) | {
        "compare": [{"id": "own", "jobs": MIXED}],
        "total_customers": 900,
    }
    study["assets"][2] |= {"scale": 0.5, "beta": 1.2, "repair_hours": 400}
    for load in study["network"]["loads"]:
        load["customers"] = 300
    study["assets"][-1]["customers"] = 100
    exact, sampled = plans_of(study), plans_of(study | {"method": "monte_carlo", "simulation": {"samples": 30_000}})
    for name in ("run_to_failure", "own"):
        assert sampled[name]["present_cost"]["std_error"] > 0 == exact[name]["present_cost"]["std_error"]
        for figure in (*FIGURES, "net_benefit", "job_cost", "failure_cost", "residual_value"):
            assert_within_error(sampled[name][figure], exact[name][figure]["value"])
        for found, expected in zip(sampled[name]["years"], exact[name]["years"], strict=True):
            for figure in ("ens_mwh", "saifi", "saidi_hours", "emergency_spending", "repairable_failures"):
                assert found[figure]["value"] == pytest.approx(
                    expected[figure]["value"], rel=0.01, abs=4 * found[figure]["std_error"]
                ), figure


def test_a_difference_between_plans_is_surer_than_either_cost():
    own = {
        "compare": [{"id": "own", "jobs": [{"id": "C", "year": 1}]}],
        "method": "monte_carlo",
        "simulation": {"samples": 2000},
    }
    plan = plans_of(random_utility(0) | own)["own"]
    assert plan["net_benefit"]["std_error"] < plan["present_cost"]["std_error"] / 3


@pytest.mark.parametrize(("spares", "empty"), [(1, 0.679279), (2, 0.257938), (3, 0.080362)])
def test_a_pool_leaves_as_many_positions_empty_as_the_finite_fleet_formula(spares, empty):
    """132 units that die at 0.011 a year, with a lead time of one year."""
    assets = [
        lone(f"A{n}", replacement_hours=None, spare_pool="p", interrupted_mw=1, latest_year=None) for n in range(132)
    ]
    pool = {"id": "p", "stock": spares, "lead_time_hours": 8760, "install_hours": 0}
    fields = {"life": steady(1 / 0.011), "horizon_years": 4, "method": "auto", "simulation": {"samples": 10_000}}
    candidates, result = searched(study_of(assets, spare_pools=[pool], economics={"yearly_budget": 0}, **fields))
    last = result["plans"][1]["years"][-1]
    assert_within_error(last["ens_mwh"], 8760 * empty)
    assert last["no_spare_probability"]["value"] == pytest.approx(poisson.sf(spares - 1, 131 * 0.011), abs=0.02)
    assert candidates.valuation.figures(candidates.utility.jobs.nothing)[-1, 0] == pytest.approx(8760 * empty, rel=0.03)


def test_the_formula_knows_that_a_pools_units_are_out_together():
    """Taking them as independent would miss most of what pairs lose."""
    study = random_utility(1, (2,) * 8, pooled=True) | {"simulation": {"samples": 40_000}}
    for load in study["network"]["loads"]:
        load["peak_mw"] = 8
    study["assets"][-1]["interrupted_mw"], study["spare_pools"][0] = (
        0,
        study["spare_pools"][0] | {"stock": 5, "unit_cost": None},
    )
    study["economics"]["yearly_budget"] = 0
    candidates, result = searched(study)
    by_formula = candidates.valuation.figures(candidates.utility.jobs.nothing)[:, 0].sum()
    assert by_formula == pytest.approx(result["plans"][1]["ens_mwh"]["value"], rel=0.3)


def test_spent_paper_kills_at_its_own_pace():
    normal_years = 180_000 / 8760
    asset = lone("A", thermal_age_years=normal_years - 3, ageing_rate=1.5, replacement_hours=1e5)
    deaths = plans_of(study_of([asset], life=None, horizon_years=2))["run_to_failure"]["expected_failures"]["value"]
    assert deaths == pytest.approx(1 - 0.5 / 0.5 ** ((1 - 3 / normal_years) ** 4))


def test_a_class_gives_its_defaults_and_a_row_may_overrule_them():
    by_class = {
        "id": "cable",
        "replacement_cost_per_km": 5e4,
        "failure_cost": 2e4,
        "replacement_hours": 2000,
        "interrupted_mw": 2,
        "weibull_shape": 3,
        "weibull_scale_years": 30,
    }
    rows = [
        {"id": "A", "asset_class": "cable", "age_years": 40, "length_km": 2},
        {"id": "B", "asset_class": "cable", "installed_year": 2000, "replacement_cost": 7e4},
    ]
    assert plans_of(study_of(rows, asset_classes=[by_class], life=None, observed_year=2025)) == plans_of(
        study_of([lone("A"), lone("B", 25, replacement_cost=7e4)])
    )


def test_a_fitted_life_moves_within_its_own_interval():
    fleet = example("fleet-life")
    fields = {
        "fleet": fleet["assets"],
        "observed_year": fleet["observed_year"],
        "fleet_distribution": "weibull",
        "life": None,
    }
    benefits = [
        [
            s["net_benefit"]
            for s in run_study(study_of([lone("A", 30)], **fields) | {"uncertainty": {"life_share": share}})[
                "scenarios"
            ][:2]
        ]
        for share in (0.01, 0.5)
    ]
    assert benefits[0] == benefits[1] and benefits[0][0] > 2 * benefits[0][1]


def test_shrinkage_recovers_a_gamma_and_pools_what_is_only_poisson():
    rng = np.random.default_rng(1)
    exposure, rates = rng.uniform(1, 8, 4000), rng.gamma(1.5, 0.4, 4000)
    counts = rng.poisson(rates * exposure).astype(float)
    fit = fit_group_rates(counts, exposure)
    assert (fit.mean, fit.shape) == pytest.approx((0.6, 1.5), rel=0.08)
    assert np.square(fit.shrunk(counts, exposure) - rates).mean() < 0.7 * np.square(counts / exposure - rates).mean()
    assert fit_group_rates(np.array([2.0, 2, 3]), np.ones(3)).shrunk(np.array([2.0]), np.ones(1)) == pytest.approx(
        7 / 3
    )


def logged(times_by_id, years, **fields):
    def moment(at_years):
        return str(np.datetime64("2015-01-01T00:00") + np.timedelta64(int(at_years * 8760 * 60), "m"))

    events = [
        {"component_id": name, "start": moment(t), "duration_hours": 5, "cause": "own", "interrupted_mw": 2}
        for name, times in times_by_id.items()
        for t in times
    ]
    assets = [{"id": name, "asset_class": "line", "age_years": 30, "replacement_cost": 1e4} for name in times_by_id]
    return study_of(assets, events=events, observed_from=moment(0), observed_to=moment(years), life=None, **fields)


def test_a_line_that_is_always_bad_is_replaced_with_no_trend():
    result = run_study(
        logged(
            {"bad": np.arange(60) / 10 + 0.05, "fair": [1, 3, 5], "good": []},
            6,
            economics={"yearly_budget": [1e4, 0, 0]},
        )
    )
    assert [job["id"] for job in result["ranking"]] == ["bad"]
    assert result["logged_classes"][0]["beta"] == 1
    assert result["plans"][1]["ens_mwh"]["value"] == pytest.approx(63 / 6 * 3 * 5 * 2, rel=1e-3)


@pytest.mark.parametrize(
    ("years", "codes"),
    [(31 / 365, "plan_log_under_a_year"), (2, "plan_log_too_short_for_trend"), (4, "plan_log_trend_carried")],
)
def test_a_trend_is_carried_only_from_a_long_record_and_only_so_far(years, codes):
    result = run_study(logged({"A": years * np.sqrt(np.arange(1, 60) / 60)}, years, horizon_years=7))
    counts = [year["repairable_failures"]["value"] for year in result["plans"][1]["years"]]
    assert codes in [message["code"] for message in result["messages"]]
    assert counts[-1] == pytest.approx(counts[-2])
    assert counts[3] > 1.4 * counts[0] if years > 3 else counts == pytest.approx([59 / years] * 7, rel=1e-4)
