"""`replacement_plan`, against enumeration and a whole integer programme."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from gridworth_api.languages.translator import Translator
from gridworth_core import run_study
from gridworth_core.outages.log import OutageLog
from gridworth_core.studies.replacement_plan import optimum
from tests.support.feeders import chain
from tests.support.logs import events_at, log_study, power_law_times
from tests.support.messages import assert_translated
from tests.support.repeats import repeats
from tests.support.studies import by_id, example, faults_of

INTEREST, ESCALATION, GROWTH = 0.1, 0.03, 0.04


def random_study(rng, count, years, **economics):
    candidates = [
        {"id": f"C{n}", "replacement_cost": rng.uniform(1e4, 6e4), "interrupted_mw": rng.uniform(0.3, 3)}
        | {"repair_hours": rng.uniform(2, 8), "scale": rng.uniform(0.02, 0.6), "beta": rng.uniform(0.7, 2.6)}
        | {
            "age_years": rng.uniform(0, 7),
            "new_failure_rate_per_year": rng.uniform(0, 0.4),
            "customers": rng.randint(1, 900),
        }
        for n in range(count)
    ]
    rates = {"interest_rate": INTEREST, "cost_escalation_rate": ESCALATION}
    study = {
        "kind": "replacement_plan",
        "horizon_years": years,
        "load_growth_per_year": GROWTH,
        "total_customers": 5000,
    }
    return study | {"candidates": candidates, "economics": rates | economics}


def outcome(c, when, years):
    """Annual cost, ENS, mean SAIDI, and each year's spending, straight from the method's formulas."""
    age, every = c["age_years"], range(1, years + 1)
    kept = [c["scale"] * ((age + p) ** c["beta"] - (age + p - 1) ** c["beta"]) for p in every]
    hours = [c["repair_hours"] * (c["new_failure_rate_per_year"] if 0 < when <= p else kept[p - 1]) for p in every]
    spending = [c["replacement_cost"] * (1 + ESCALATION) ** (p - 1) * (p == when) for p in every]
    annual = sum(spending) / (1 + INTEREST) ** (when - 1) * INTEREST / (1 - (1 + INTEREST) ** -years)
    ens = sum(h * c["interrupted_mw"] * (1 + GROWTH) ** p for p, h in enumerate(hours))
    return np.array([annual, ens, sum(hours) * c["customers"] / 5000 / years, *spending])


def outcomes(study):
    return np.array(
        [
            [outcome(c, p, study["horizon_years"]) for p in range(study["horizon_years"] + 1)]
            for c in study["candidates"]
        ]
    )


def every_plan(study):
    return np.array([sum(choice) for choice in itertools.product(*outcomes(study))])


def recomputed(study, when):
    return sum(outcome(c, when.get(c["id"], 0), study["horizon_years"]) for c in study["candidates"])


def planned(study, **economics):
    result = run_study(study | {"economics": study["economics"] | economics})
    plan, base = result["plan"], recomputed(study, {})
    own = recomputed(study, {name: year["year"] for year in plan["years"] for name in year["replaced"]})
    stated = [
        plan["annual_cost"],
        plan["ens_mwh"],
        base[2] + plan["saidi_change_hours"],
        *(y["spending"] for y in plan["years"]),
    ]
    assert stated == pytest.approx(own)
    return result, own


@pytest.mark.parametrize("seed", range(repeats(25)))
def test_plans_match_enumeration(seed):
    rng = random.Random(seed)
    study = random_study(rng, 5, 3)
    plans = every_plan(study)
    cost, ens, spending = plans[:, 0], plans[:, 1], plans[:, 3:]
    most, budgets, price = rng.uniform(0, 6e4), [rng.uniform(0, 9e4) for _ in range(3)], rng.uniform(100, 3000)
    target, within = rng.uniform(ens.min(), ens[0]), (spending <= budgets).all(axis=1)
    for economics, allowed, goal in (
        ({"max_annual_cost": most}, cost <= most, 1),
        ({"yearly_budget": budgets}, within, 1),
        (
            {"yearly_budget": budgets[0], "max_annual_cost": most},
            (spending <= budgets[0]).all(axis=1) & (cost <= most),
            1,
        ),
        ({"ens_target_mwh": target}, ens <= target, 0),
        ({"ens_target_mwh": target, "yearly_budget": budgets}, within & (ens <= target), 0),
    ):
        result, own = planned(study, **economics)
        best = plans[allowed, goal].min() if allowed.any() else ens[within].min()
        assert (own[goal if allowed.any() else 1], result["plan"]["optimality_gap"]) == (pytest.approx(best), 0), (
            economics
        )
        assert result["meets_target"] == (None if goal else allowed.any())
    total = cost * sum((1 + INTEREST) ** -p for p in (1, 2, 3)) + price * ens
    assert planned(study, ens_cost_per_mwh=price)[0]["least_cost_plan"]["total_cost"] == pytest.approx(total.min())


@pytest.mark.parametrize("seed", range(repeats(15)))
def test_the_front_is_every_corner_of_the_hull_of_all_plans(seed):
    study = random_study(random.Random(seed), 5, 3)
    points, hull = every_plan(study)[:, :2], [0]
    while (better := np.flatnonzero(points[:, 1] < points[hull[-1], 1] - 1e-9)).size:
        change = points[better] - points[hull[-1]]
        hull.append(better[np.argmin(change[:, 0] / -change[:, 1])])
    front, when = run_study(study)["front"], {}
    assert np.array([(point["annual_cost"], point["ens_mwh"]) for point in front]) == pytest.approx(points[hull])
    for point in front:
        when |= point["changes"]
        assert point["yearly_spending"] == pytest.approx(recomputed(study, when)[3:])
        at_its_price = planned(study, ens_cost_per_mwh=point["from_price_per_mwh"] * (1 + 1e-9))[0]["plan"]
        assert [at_its_price[name] for name in ("ens_mwh", "saifi_change")] == pytest.approx(
            [point["ens_mwh"], point["saifi_change"]]
        )


@pytest.mark.slow
@pytest.mark.parametrize("core_options", [3, 400])
@pytest.mark.parametrize("limit", ["max_annual_cost", "yearly_budget", "ens_target_mwh"])
def test_a_large_plan_is_within_its_stated_gap_of_the_whole_programme(limit, core_options, monkeypatch):
    monkeypatch.setattr(optimum, "_CORE_OPTIONS", core_options)
    study = random_study(random.Random(7), 110, 3)
    table = outcomes(study).reshape(-1, 6)
    most, columns, goal = {
        "max_annual_cost": (4e5, [0], 1),
        "yearly_budget": (4e5, [3, 4, 5], 1),
        "ens_target_mwh": (1500, [1], 0),
    }[limit]
    rules = [LinearConstraint(np.kron(np.eye(110), np.ones(4)), 1, 1), LinearConstraint(table[:, columns].T, ub=most)]
    best = milp(table[:, goal], constraints=rules, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0}).fun
    result, own = planned(study, **{limit: most})
    assert (own[columns] <= most).all()
    assert own[goal] * (1 - result["plan"]["optimality_gap"]) <= best * (1 + 1e-9)
    assert result["plan"]["optimality_gap"] < (0.005 if core_options == 400 else 0.1)


def test_thousands_of_identical_candidates_fill_their_budgets_and_the_front_is_thinned():
    study = random_study(random.Random(1), 1, 4)
    study["candidates"] = [
        study["candidates"][0] | {"id": n, "replacement_cost": 1000, "beta": 2, "scale": 1} for n in range(3000)
    ]
    result = run_study(study | {"economics": {"interest_rate": 0.1, "yearly_budget": 200_500}})
    assert [len(year["replaced"]) for year in result["plan"]["years"]] == [200] * 4
    assert len(result["front"]) <= 200 < result["front_point_count"]
    assert result["front"][-1]["replaced_count"] == 3000


def test_a_budget_met_to_the_cent_a_free_candidate_and_no_budget():
    study = random_study(random.Random(2), 3, 1)
    for candidate, cost in zip(study["candidates"], (0.1, 0.2, 0), strict=True):
        candidate |= {"replacement_cost": cost, "new_failure_rate_per_year": 0}
    assert [planned(study, yearly_budget=most)[0]["plan"]["replaced_count"] for most in (0.3, 0)] == [3, 1]
    assert run_study(study)["front"][0]["changes"] == {"C2": 1}


def test_discounting_lost_energy_never_brings_a_replacement_forward():
    study = random_study(random.Random(3), 40, 10, ens_cost_per_mwh=200)
    plain, discounted = (planned(study, discount_ens=flag)[0]["plan"] for flag in (False, True))
    assert discounted["annual_cost"] < plain["annual_cost"]
    lost = sum(200 * year["ens_mwh"] * 1.1 ** (0.5 - year["year"]) for year in discounted["years"])
    assert discounted["total_cost"] == pytest.approx(discounted["present_cost"] + lost)


def test_nsga2_is_repeatable_and_never_beats_the_exact_front():
    study = random_study(random.Random(4), 12, 4) | {"nsga2": {"population": 40, "generations": 60, "seed": 5}}
    result = run_study(study)
    exact = np.array([(point["annual_cost"], point["ens_mwh"]) for point in result["front"]]).T
    when = {}
    for point in result["nsga2"]["front"]:
        when |= point["changes"]
        assert [point["annual_cost"], point["ens_mwh"]] == pytest.approx(recomputed(study, when)[:2], abs=1e-6)
        assert point["ens_mwh"] >= np.interp(point["annual_cost"], *exact) - 1e-6
    assert result["nsga2"]["hypervolume"] == pytest.approx(result["hypervolume"], rel=0.05)
    assert (
        run_study(study)["nsga2"]
        == result["nsga2"]
        != run_study(study | {"nsga2": {"population": 40, "generations": 60}})["nsga2"]
    )


def wearing_log(**options):
    rng = np.random.default_rng(5)
    events = events_at(power_law_times(rng, 20, 3), "L1", group="old") + events_at(
        power_law_times(rng, 12, 3), "L2", group="old"
    )
    events += events_at(np.arange(0.3, 6, 0.55), "L0", group="sound")
    money = {
        "economics": {"interest_rate": 0.1, "ens_cost_per_mwh": 500},
        "group_costs": [{"id": "old", "cost_per_unit": 9000}],
    }
    return log_study(events, kind="replacement_plan", horizon_years=4, **money) | options


def test_a_plan_from_a_log_and_a_network_is_the_plan_of_the_candidates_that_they_imply():
    network = chain({"protection": "breaker"}, {"switch": "from"}, {"protection": "fuse"}, loads=[4, 2, 1])
    study = wearing_log(network=network, load_factor=0.5)
    trends = run_study(log_study(study["events"], group_costs=study["group_costs"]))
    candidates = [
        {name: row[name] for name in ("id", "scale", "beta", "replacement_cost", "new_failure_rate_per_year")}
        | {"age_years": 6, "repair_hours": 2, "interrupted_mw": mw, "customers": customers}
        for row, mw, customers in zip(trends["components"], (3.5, 0.5), (30, 10), strict=False)
    ]
    listed = {name: study[name] for name in ("kind", "horizon_years", "economics")} | {
        "candidates": candidates,
        "total_customers": 30,
    }
    found, expected = run_study(study)["plan"], run_study(listed)["plan"]
    assert found["replaced_count"] == 2
    assert [found[name] for name in ("ens_mwh", "saifi_change", "saidi_change_hours")] == pytest.approx(
        [expected[name] for name in ("ens_mwh", "saifi_change", "saidi_change_hours")]
    )
    switched = by_id(run_study(study | {"switching_hours": 0.5})["candidates"])
    assert switched["L1"]["interrupted_mw"] == pytest.approx(1.5 + 2 * 0.5 / 2)


def test_repairs_follow_their_trend_when_asked():
    events = events_at(power_law_times(np.random.default_rng(5), 400, 2), group="old", interrupted_mw=1)
    study = wearing_log(events=[event | {"duration_hours": (n + 0.5) / 100} for n, event in enumerate(events)])
    constant, trend = (run_study(study | {"repair_model": model}) for model in ("constant", "trend"))
    # Repairs took 2 hours on average; the next ones go on from 4, each 0.01 longer than the last.
    count = sum(row["failures_next_year"] for row in trend["candidates"])
    first_year = [r["plan"]["years"][0] for r in (constant, trend)]
    hours = [(year["ens_mwh"] - year["ens_change_mwh"]) / count for year in first_year]
    assert hours == [pytest.approx(2), pytest.approx(4 + count / 200, rel=0.02)]


def test_what_the_logs_candidates_lack_is_named():
    assert "L1 and L2 have no interrupted_mw" in faults_of(wearing_log())["/components"]
    register = [{"id": name, "interrupted_mw": 1} for name in ("L1", "L2")]
    assert "have no replacement_cost" in faults_of(wearing_log(components=register, group_costs=[]))["/components"]
    study = random_study(random.Random(1), 2, 3, yearly_budget=[1, 2])
    del study["candidates"][1]["interrupted_mw"]
    assert list(faults_of(study)) == ["/economics/yearly_budget", "/candidates/1/interrupted_mw"]


def test_a_log_with_nothing_wearing_out_plans_nothing():
    study = wearing_log(
        nsga2={}, economics={"interest_rate": 0, "yearly_budget": 5, "ens_target_mwh": 0, "ens_cost_per_mwh": 1}
    )
    result = run_study(study | {"events": study["events"][32:]})
    assert (result["plan"]["replaced_count"], result["base_ens_mwh"], "nothing to plan" in result["summary"]) == (
        0,
        0,
        True,
    )


def test_the_bundled_example_keeps_to_its_budget():
    study = example("log-to-plan")
    plan = run_study(study)["plan"]
    assert 0 < max(year["spending"] for year in plan["years"]) <= study["economics"]["yearly_budget"]
    assert plan["saidi_change_hours"] < 0


def test_a_rising_share_of_long_own_repairs_is_no_slower_crew():
    study = wearing_log()
    for event in study["events"]:
        event |= {"duration_hours": 10, "interrupted_mw": 1}
    study["events"] += events_at(np.linspace(0.1, 4, 60), "L1", cause="external", duration_hours=1)
    assert run_study(study | {"repair_model": "trend"})["base_ens_mwh"] == run_study(study)["base_ens_mwh"]


def test_customers_in_the_register_keep_the_networks_credit_for_switching():
    network = chain({"protection": "breaker"}, {"switch": "from"}, {"protection": "fuse"}, loads=[4, 2, 1])
    study = wearing_log(network=network, switching_hours=0.5)
    counted = study | {"components": [{"id": "L1", "customers": 30}, {"id": "L2", "customers": 10}]}
    assert run_study(counted)["plan"]["saidi_change_hours"] == pytest.approx(
        run_study(study)["plan"]["saidi_change_hours"]
    )


def test_equal_costs_leave_no_gap_for_the_change_that_cannot_be_spent():
    study = random_study(random.Random(1), 100, 5)
    for candidate in study["candidates"]:
        candidate["replacement_cost"] = 10_000
    assert planned(study, yearly_budget=35_000)[0]["plan"]["optimality_gap"] < 1e-4


def test_an_empty_plan_says_why():
    assert "see min_failures" in run_study(wearing_log(min_failures=99))["summary"]
    study = wearing_log()
    assert "check cause_map" in run_study(study | {"events": [e | {"cause": "X"} for e in study["events"]]})["summary"]


def test_a_missed_target_and_what_limits_a_plan_are_data():
    study = random_study(random.Random(1), 3, 2, ens_target_mwh=0)
    del study["total_customers"]
    result = run_study(study)
    missed, plan, *_ = result["summary_messages"]
    assert (missed["code"], plan["code"]) == ("plan_misses_target", "plan_replace")
    assert plan["values"]["annual_cost"] == {"amount": result["plan"]["annual_cost"], "currency": None}
    assert [message["text"] for message in result["messages"]] == result["warnings"]
    assert {m["code"]: m["level"] for m in result["messages"]}["plan_indices_need_total_customers"] == "note"


def test_what_candidates_lack_is_said_in_spanish():
    register = [{"id": name, "interrupted_mw": 1} for name in ("L1", "L2")]
    uncosted = faults_of(wearing_log(components=register, group_costs=[]))["/components"]
    assert "L1 (group 'old') and L2 (group 'old') have" in uncosted
    assert "L1 (grupo 'old') y L2 (grupo 'old')" in Translator("es").text(uncosted)
    unloaded = faults_of(wearing_log())["/components"]
    assert (unloaded.code, unloaded.values) == ("log_candidates_lack_load", {"ids": ["L1", "L2"]})
    assert_translated([uncosted, unloaded])


@pytest.mark.parametrize("name", ["log-to-plan", "outage-log"])
def test_a_log_is_parsed_once_for_the_checks_and_once_for_the_calculation(name, monkeypatch):
    parsed, parse = [], OutageLog.__init__
    monkeypatch.setattr(OutageLog, "__init__", lambda log, study: parsed.append(study) or parse(log, study))
    run_study(example(name))
    assert len(parsed) == 2
