"""`maintenance_strategies`, against an ODE solver, its own two methods, and trying every plan."""

import itertools
import math

import pytest
from scipy.integrate import solve_ivp

from gridworth_api.languages.translator import Translator
from gridworth_core import run_study
from tests.support.messages import assert_translated
from tests.support.studies import assert_within_error, by_id, faults_of

WEAR = {
    "mttf_hours": 876,
    "repair_hours": 43.8,
    "age_years": 12,
    "design_life_years": 14,
    "wear_alpha": 0.9,
    "repair_beta": 1,
    "repair_gamma": 0.3,
}
DAY = [{"load_pu": 0.6 + 0.4 * math.sin(math.pi * hour / 24)} for hour in range(24)]


def fleet(**options):
    units = [
        {"id": "small", "capacity_mw": 15, "count": 3, **WEAR},
        {"id": "large", "capacity_mw": 101, "count": 2, **WEAR},
    ]
    study = {
        "kind": "maintenance_strategies",
        "horizon_years": 3,
        "peak_mw": 130,
        "load_profile": DAY,
        "generators": units,
    }
    service = {"effect": 0.1, "age_reduction_years": 0.3, "hours": 60, "cost": 40_000}
    return study | {"service": service, "economics": {"energy_price_per_mwh": 100, "ens_cost_per_mwh": 900}} | options


def test_one_ageing_unit_follows_its_differential_equation():
    def change(age, state):
        failing, repairing = 10 + 0.9 * math.exp(0.9 * (age - 14)), 200 - math.exp(0.3 * age)
        return [failing * (1 - state[0]) - repairing * state[0], state[0], failing * (1 - state[0])]

    start = 10 + 0.9 * math.exp(-1.8)
    _, down, failures = solve_ivp(
        change, (12, 15), [start / (start + 200 - math.exp(3.6)), 0, 0], t_eval=[14, 15], rtol=1e-9, atol=1e-12
    ).y
    last = run_study(fleet(generators=[{"id": "G", "capacity_mw": 200, **WEAR}], strategies=["E0"]))["strategies"][0][
        "years"
    ][2]
    assert [last["lole_hours"]["value"], last["generators"][0]["hours_out"]] == pytest.approx(
        [8760 * (down[1] - down[0])] * 2, rel=1e-3
    )
    assert [last["lolf"]["value"], last["generators"][0]["failures"]] == pytest.approx(
        [failures[1] - failures[0]] * 2, rel=3e-3
    )


def test_both_methods_agree_with_services_ageing_growth_and_retirement():
    study = fleet(load_growth_per_year=0.04)
    study["generators"][0]["last_year"] = 2
    study["generators"].append(
        {"id": "new", "capacity_mw": 33.3, "first_year": 2, "mttf_hours": 2000, "repair_hours": 50}
    )
    study["strategies"] = ["E0", "E1", "E2", "E3", {"id": "light", "interval_months": {"new": 12}}]
    exact, found = run_study(study), run_study(study | {"method": "monte_carlo", "simulation": {"samples": 2500}})
    for truth, ours in zip(exact["strategies"], found["strategies"], strict=True):
        assert_within_error(ours["net_benefit_difference"], truth["net_benefit_difference"]["value"])
        for year, other in zip(truth["years"], ours["years"], strict=True):
            for name in ("lole_hours", "lole_days", "eens_mwh", "lolf", "net_benefit"):
                assert_within_error(other[name], year[name]["value"], errors=4.5)
    assert [[unit["id"] for unit in year["generators"]] for year in exact["strategies"][0]["years"]][::2] == [
        ["small", "large"],
        ["large", "new"],
    ]
    first, *others = found["strategies"]
    for strategy, most in zip(others, (0.9, 0.9, 0.9, 0.2), strict=True):
        apart = math.hypot(first["eens_mwh"]["std_error"], strategy["eens_mwh"]["std_error"])
        assert 0 < strategy["eens_difference_mwh"]["std_error"] < most * apart


def test_presets_service_by_their_bands_and_money_adds_up():
    sizes = {19: 12, 20: 6, 100: 6, 101: 4}
    units = [
        {
            "id": mw,
            "capacity_mw": mw,
            "mttf_hours": 990 - 10 * n,
            "repair_hours": 5 + 13 * n,
            "repair_cost": 7,
            "operating_cost_per_year": 11,
        }
        for n, mw in enumerate(sizes)
    ]
    result = run_study(
        fleet(generators=units, horizon_years=6, service={"effect": 0, "hours": 10, "cost": 5, "cost_per_mw": 2})
    )
    rows = by_id(result["strategies"])
    services = {
        name: [sum(y["generators"][n]["services"] for y in rows[name]["years"]) for n in range(4)] for name in rows
    }
    assert services == {"E0": [0] * 4, "E1": [4, 4, 6, 12], "E2": list(sizes.values()), "E3": [0] * 4}
    year = rows["E2"]["years"][0]
    unit = year["generators"][0]
    assert (unit["service_hours"], unit["cost"]) == pytest.approx((20, 2 * 43 + 11 + 7 * unit["failures"]))
    assert year["net_benefit"]["value"] == pytest.approx(
        100 * year["demand_mwh"] - 1000 * year["eens_mwh"]["value"] - year["cost"]
    )
    assert (result["most_reliable"], result["most_profitable"]) == ("E0", "E0")


@pytest.mark.parametrize("limited", [False, True])
def test_the_search_finds_what_trying_every_plan_does(limited):
    plans = [
        {"id": f"{a}/{b}", "interval_months": {"small": a, "large": b}}
        for a, b in itertools.product([None, 3, 12], repeat=2)
    ]
    study = fleet(
        strategies=plans, economics={"energy_price_per_mwh": 300}, service={"effect": 0.1, "hours": 10, "cost": 60_000}
    )
    every = run_study(study)["strategies"]
    worst = [max(year["lole_hours"]["value"] for year in plan["years"]) for plan in every]
    most = sorted(worst)[2] if limited else None
    best = max(
        (p for p, hours in zip(every, worst, strict=True) if hours <= (most or 1e9)),
        key=lambda p: p["net_benefit"]["value"],
    )
    found = run_study(study | {"strategies": ["E0"], "search": {"interval_months": [3, 12], "max_lole_hours": most}})[
        "strategies"
    ][-1]
    assert (found["id"], found["interval_months"], found["meets_lole_limit"]) == (
        "searched",
        best["interval_months"],
        limited or None,
    )


def test_the_end_of_life_and_an_unreachable_limit_get_warnings_and_faults_are_named():
    warnings = " ".join(
        run_study(fleet(horizon_years=7, strategies=["E0"], search={"max_lole_hours": 1e-3, "interval_months": [12]}))[
            "warnings"
        ]
    )
    assert all(words in warnings for words in ("small (year 3)", "falls to zero", "does not meet it"))
    strategies = [
        {"id": "A", "interval_months": {"nobody": 6}},
        {"id": "B", "by_availability": {"thresholds": [96], "interval_months": [6, 12]}},
    ]
    assert list(faults_of(fleet(strategies=strategies))) == [
        "/strategies/0/interval_months/nobody",
        "/strategies/1/by_availability",
    ]


def test_the_order_of_the_rows_changes_nothing_and_a_win_by_timing_is_warned_of():
    study = fleet()
    one, other = run_study(study), run_study(study | {"generators": study["generators"][::-1]})
    assert [s["lole_hours"]["value"] for s in one["strategies"]] == pytest.approx(
        [s["lole_hours"]["value"] for s in other["strategies"]]
    )
    winter = [{"load_pu": 1.0 if hour < 2200 else 0.1} for hour in range(8760)]
    rivals = [{"id": "eleven", "interval_months": 11}, {"id": "thirteen", "interval_months": 13}]
    close = run_study(fleet(load_profile=winter, strategies=rivals, service={"hours": 500}))
    assert any("With services on other dates" in warning for warning in close["warnings"])


def test_a_unit_made_as_good_as_new_ages_again():
    unit = {"id": "G", "capacity_mw": 200, **WEAR, "age_years": 0, "design_life_years": 3}
    study = fleet(generators=[unit], horizon_years=14, service={"effect": 0, "age_reduction_years": 50})
    (strategy,) = run_study(study | {"strategies": [{"id": "overhaul", "interval_months": 48}]})["strategies"]
    failures = [year["generators"][0]["failures"] for year in strategy["years"]]
    assert failures[10:14] == pytest.approx(failures[6:10], rel=1e-3)
    assert failures[13] > 1.1 * failures[10]


def test_the_summary_names_the_winners_as_data_and_free_services_change_the_decision():
    result = run_study(fleet(strategies=["E0", "E2"], service={"effect": 0.1}))
    reliable, profitable = result["summary_messages"]
    assert (reliable["code"], reliable["values"]["id"]) == ("most_reliable_strategy", "E2")
    assert profitable["values"]["lead"] == {
        "amount": result["strategies"][1]["net_benefit_difference"],
        "currency": None,
    }
    said = {each["code"]: each for each in result["messages"]}
    assert said["service_costs_nothing"]["level"] == "changes_decision"
    assert said["design_life_ends_within_horizon"]["values"]["ids"] == ["small", "large"]


def test_each_fault_has_its_code_and_its_spanish():
    unit = {"id": "G", "capacity_mw": 5, "repair_beta": 1, "first_year": 3, "last_year": 2}
    strategy = {"id": "searched", "by_capacity": {"thresholds": [9, 3], "interval_months": [6, 12, 18]}}
    faults = faults_of(fleet(generators=[unit], strategies=[strategy], search={}, economics=None))
    assert [message.code for message in faults.values()] == [
        "required_with_wear",
        "generator_retires_before_start",
        "strategy_id_reserved",
        "thresholds_not_rising",
        "interval_search_needs_economics",
    ]
    spanish = Translator("es").text(faults["/strategies/0/by_capacity"])
    assert spanish == "estrategia searched: los umbrales de by_capacity deben ser crecientes"
    assert_translated(faults.values())
