"""`transformer_life`, against scripted outages, Markov chains, the age-replacement formula and relife."""

import json
import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.stats import poisson

from gridworth_api.languages.translator import Translator
from gridworth_core import run_study
from gridworth_core.sampling import schedule
from gridworth_core.studies.registry import definition_of, parse_study
from tests.support.messages import assert_translated
from tests.support.studies import assert_within_error, by_id, example, faults_of

UNIT = {"rating_mva": 10, "top_oil_rise_k": 50, "hot_spot_gradient_k": 30, "loss_ratio": 4}


def life(units, load_mva=12, samples=4000, **options):
    rows = [UNIT | {"id": f"T{n}"} | own for n, own in enumerate(units)]
    study = {"kind": "transformer_life", "horizon_years": 10, "ambient_c": 30, "profile": [{"load_mva": load_mva}]}
    return study | {"transformers": rows, "simulation": {"samples": samples}} | options


def units_of(study):
    return by_id(run_study(study)["transformers"])


@pytest.mark.parametrize("standard", ["ieee_c57_91", "iec_60076_7"])
def test_each_outage_costs_what_the_same_one_scripted_minute_by_minute_does(standard):
    study = life(
        [{}, {"failure_rate_per_year": 0.1, "repair_hours": 5}], standard=standard, repair_distribution="fixed"
    )
    day = {"kind": "transformer_thermal", "standard": standard, "ambient_c": 30, "profile": [{"load_mva": 12}] * 60}
    day |= {
        "transformers": [UNIT | {"id": name} for name in ("T0", "T1")],
        "integration_minutes": 0.1,
        "initial": "steady",
    }
    calm, out = (units_of(day | {"outages": o})["T0"] for o in ([], [{"id": "T1", "start_hour": 1, "hours": 5}]))
    unit, each = units_of(study)["T0"], out["ageing_hours"] - calm["ageing_hours"]
    assert unit["extra_loss_of_life_hours"]["value"] == pytest.approx(each, rel=0.01)
    assert unit["loss_of_life_without_outages_hours"] == pytest.approx(calm["ageing_factor"] * 87_600)
    assert unit["worst_event"]["peak_hot_spot_c"] == pytest.approx(out["peak_hot_spot_c"], abs=3)
    assert [p["value"]["value"] / each for p in unit["extra_loss_of_life_percentiles"]] == pytest.approx(
        [1, 2, 4], rel=0.015
    )
    study["transformers"][0]["life_used"] = 1 - (unit["loss_of_life_without_outages_hours"] + 1.5 * each) / 180_000
    assert_within_error(units_of(study)["T0"]["life_ends_by_year"][-1], poisson.sf(1, 1))


@pytest.mark.slow
@pytest.mark.parametrize(("count", "rate"), [(1, 0.5), (2, 0.02), (3, 0.02), (2, 20)])
def test_lost_supply_is_that_of_independent_units_however_rare(count, rate):
    own = {"failure_rate_per_year": rate / 2, "repair_hours": 30, "breakers": 2}
    own |= {"breaker_failure_rate_per_year": rate / 4, "breaker_repair_hours": 10}
    result = run_study(life([own] * count, load_mva=5, samples=30 if rate > 1 else 6000, power_factor=0.8))
    (lost,), down = result["substations"], rate * 20 / (8760 + rate * 20)
    assert_within_error(lost["probability"], down**count)
    assert_within_error(lost["losses_per_year"], 8760 * down**count * count / 20)
    assert_within_error(lost["ens_mwh_per_year"], 8760 * down**count * 4)
    assert_within_error(result["transformers"][0]["outages"], 10 * rate * (1 - down))
    assert lost["probability"]["std_error"] < 0.25 * down**count


def test_load_is_shed_for_as_long_as_two_of_three_units_are_out():
    """One unit alone passes the limit at once, and two never do."""
    own, down = {"failure_rate_per_year": 0.05, "repair_hours": 10}, 0.5 / 8760.5
    (lost,) = run_study(life([own] * 3, load_mva=20, samples=1500, shed_at={"hot_spot_c": 140}))["substations"]
    assert_within_error(lost["probability"], 3 * down**2 * (1 - down) + down**3)
    assert 0 < lost["probability"]["std_error"] < 0.2 * lost["probability"]["value"]


def test_hours_with_no_load_lose_no_supply():
    profile = [{"load_mva": 6}, {"load_mva": 0}, {"load_mva": 0}]
    study = life([{"failure_rate_per_year": 0.1, "repair_hours": 6}], samples=1000, profile=profile)
    (lost,), down = run_study(study)["substations"], 0.6 / 8760.6
    assert_within_error(lost["hours_per_year"], 8760 * down / 3)
    assert_within_error(lost["ens_mwh_per_year"], 8760 * down * 2)
    assert_within_error(lost["losses_per_year"], 0.1 * (1 - down) / 3 + 8760 * down / 3)


def heat_wave(**options):
    """Five heavy days just after the new year hold nearly all the cost of outages. Oil follows load in minutes."""
    quick = {"oil_time_constant_hours": 0.01}
    profile = [{"load_mva": 12 if 3 <= day < 8 else 4} for day in range(365)]
    units = [quick, quick | {"failure_rate_per_year": 0.02, "repair_hours": 100}]
    return life(units, horizon_years=2, profile=profile, step_minutes=1440, load_growth_per_year=0.05, **options)


@pytest.mark.parametrize("repairs", ["exponential", "fixed"])
def test_a_heat_wave_costs_its_ageing_with_a_unit_out_times_the_chance_of_that(repairs):
    def rate(load_mva):
        study = heat_wave() | {"transformers": [UNIT | {"id": "T0"}], "horizon_years": 1}
        study["profile"] = [{"load_mva": load_mva}]
        return units_of(study)["T0"]["loss_of_life_without_outages_hours"] / 8760

    expected = 0.0
    for growth in (1, 1.05):
        heavy, light = (rate(growth * load) - rate(growth * load / 2) for load in (12, 4))
        expected += 2 / 8762 * 24 * (5 * heavy + 360 * light)
    found = units_of(heat_wave(samples=1000, repair_distribution=repairs))["T0"]["extra_loss_of_life_hours"]
    assert found["value"] == pytest.approx(expected, rel=0.01)
    assert found["std_error"] < 0.005 * expected


@pytest.mark.slow
def test_sampling_stops_on_the_advice_only_if_nothing_else_is_asked():
    def stop(study):
        result = run_study(study)
        said = any(message["code"] == "sampling_stopped_on_advice" for message in result["messages"])
        return result["provenance"]["samples"], said, result["provenance"]["converged"]

    study = example("twin-transformers")
    assert stop(study) == stop(json.loads(definition_of(parse_study(study)))) == (1024, True, True)
    assert stop(study | {"simulation": {"samples": 1500}})[:2] == (1500, False)
    result = run_study(study | {"simulation": {"target_relative_error": 0.02}})
    last = result["convergence"][-1]
    assert last["samples"] >= 2000 and last["std_error"] <= 0.02 * last["value"]
    # Rare overlaps decide the ageing of three units, so its error falls slowly.
    three = life([{"failure_rate_per_year": 0.05, "repair_hours": 8}] * 3, load_mva=22, simulation={})
    assert stop(three)[0] > 1024


def test_shedding_holds_the_limit_with_and_without_outages():
    result = run_study(life([{}], shed_at={"hot_spot_c": 110}, horizon_years=2, load_growth_per_year=0.25))
    assert result["substations"][0]["ens_mwh_per_year"]["value"] == pytest.approx(8760 * 3.5, rel=1e-3)
    assert result["transformers"][0]["loss_of_life_hours"]["value"] == pytest.approx(2 * 8760, rel=1e-3)
    pair = life(
        [{"failure_rate_per_year": 0.1, "repair_hours": 20}] * 2, load_mva=18, samples=200, shed_at={"hot_spot_c": 130}
    )
    assert units_of(pair)["T0"]["worst_event"]["peak_hot_spot_c"] == pytest.approx(130, abs=0.01)


def test_chunks_change_nothing_and_a_fleet_is_its_substations_side_by_side(monkeypatch):
    study = example("replacement-year", simulation={"samples": 300}, economics=None)
    fleet = units_of(study)
    monkeypatch.setattr(schedule, "CHUNK_WORK", 0.005)
    alone = units_of(study | {"transformers": study["transformers"][:2], "substations": study["substations"][:1]})["N1"]
    assert alone["extra_loss_of_life_hours"]["value"] == pytest.approx(fleet["N1"]["extra_loss_of_life_hours"]["value"])
    assert alone["worst_event"] == fleet["N1"]["worst_event"]


def priced(age, **economics):
    own = {"age_years": age, "new_unit_cost": 100, "failure_cost": 400}
    options = {"life": {"distribution": "weibull", "shape": 4, "scale_years": 50}, "horizon_years": 40}
    return life([own], load_mva=5, economics={"interest_rate": 0.05, "thermal_effects": False} | economics, **options)


def test_without_thermal_effects_it_is_the_age_replacement_optimum():
    from relife.lifetime_models import Weibull  # noqa: PLC0415  (slow to load, in every test process)
    from relife.policies import AgeReplacementPolicy  # noqa: PLC0415

    rate = math.log(1.05)

    def cost_of_a_new_unit(age):
        failing = quad(lambda t: 4 * t**3 / 50**4 * math.exp(-((t / 50) ** 4) - rate * t), 0, age)[0]
        retiring = math.exp(-((age / 50) ** 4) - rate * age)
        return (500 * failing + 100 * retiring) / (1 - failing - retiring)

    best, policy = minimize_scalar(cost_of_a_new_unit, bounds=(5, 90)), AgeReplacementPolicy(Weibull(4, 1 / 50))
    terms = {"discounting_rate": rate, "cf": 500, "cp": 100}
    assert np.squeeze(policy.compute_optimal_ar(**terms)) == pytest.approx(best.x, abs=0.01)
    new, older = (units_of(priced(age))["T0"]["replacement"] for age in (0, 20))
    assert (new["best_year"], older["best_year"]) == (round(best.x), round(best.x - 20))
    assert new["successor_life_years"] == pytest.approx(best.x, abs=0.125)
    assert new["present_cost"]["value"] == pytest.approx(best.fun, rel=1e-3)
    assert new["present_cost"]["value"] == pytest.approx(
        np.squeeze(policy.asymptotic_expected_net_present_value(ar=best.x, **terms)), rel=1e-3
    )
    near = [
        cost["year"]
        for cost in older["costs"]
        if cost["present_cost"]["value"] <= 1.01 * older["present_cost"]["value"]
    ]
    assert older["near_best_years"] == [near[0], near[-1]]


def test_keeping_a_unit_until_it_fails_costs_what_the_renewal_formula_says():
    result = run_study(priced(20) | {"life": {"distribution": "weibull", "shape": 1, "scale_years": 40}})
    timing = result["transformers"][0]["replacement"]
    assert timing["run_to_failure_present_cost"]["value"] == pytest.approx(500 / 40 / math.log(1.05), rel=1e-3)
    assert timing["runs_to_failure"] and "Keeping T0 until failure has a present cost of 256" in result["summary"]


def test_a_cheapest_year_beyond_the_horizon_is_no_advice_to_run_to_failure():
    result = run_study(priced(0) | {"horizon_years": 10})
    assert not result["transformers"][0]["replacement"]["runs_to_failure"]
    assert "beyond the horizon" in result["summary"] and "fails" not in result["summary"]


@pytest.mark.parametrize(("lead_time_years", "earliest"), [(0, 0), (0.5, 1), (2, 2), (2.5, 3)])
def test_no_year_is_offered_before_a_unit_can_be_had(lead_time_years, earliest):
    timing = units_of(priced(60, lead_time_years=lead_time_years))["T0"]["replacement"]
    assert timing["best_year"] == timing["near_best_years"][0] == timing["earliest_year"] == earliest
    assert (timing["answer"], timing["order_in_years"]) == ("replace_now", 0)


def test_the_summary_accounts_for_every_unit():
    units = [{"age_years": age, "new_unit_cost": 100, "failure_cost": 400} for age in (0, 25, 60)]
    study = priced(0) | {"horizon_years": 15, "transformers": life(units)["transformers"]}
    summary = run_study(study)["summary"]
    assert summary.startswith("Replace T2 now") and "Also replace T1 in" in summary
    assert "2 of the 3 units within 15 years, for 200" in summary and "replace T0 lies beyond" in summary


def test_now_and_never_are_plain_answers():
    now, never = run_study(priced(60, lead_time_years=0.5)), run_study(priced(0) | {"horizon_years": 10})
    assert [r["transformers"][0]["replacement"]["answer"] for r in (now, never)] == [
        "replace_now",
        "not_within_horizon",
    ]
    assert now["summary"].startswith("Order a like unit now") and never["summary"].startswith(
        "Replace nothing within 10 years"
    )


def test_thermal_age_is_a_weibull_clock_that_a_ranking_can_use():
    study = priced(0, thermal_effects=True) | {"profile": [{"load_mva": 10}], "life": None}
    study["transformers"][0] |= {"degree_of_polymerisation": 500}
    result = run_study(study)
    (asset,), curve = result["assets_by_thermal_age"], result["life_by_thermal_age"]
    assert asset["age_years"] == pytest.approx(0.25 * 180_000 / 8760)
    by_calendar = units_of(priced(asset["age_years"]) | {"life": curve})["T0"]["replacement"]
    assert result["transformers"][0]["replacement"]["present_cost"]["value"] == pytest.approx(
        by_calendar["present_cost"]["value"]
    )
    ranking = run_study(example("parallel-pair", assets=[asset | {"id": "A1"}], life=curve))
    assert ranking["ranking"][0]["age_years"] == asset["age_years"]


def test_losses_upkeep_salvage_and_the_wait_for_a_new_unit_enter_the_cost():
    def costs(own, **economics):
        study = priced(0, **economics) | {"life": {"distribution": "weibull", "shape": 1, "scale_years": 50}}
        study["transformers"][0] |= own
        return np.array([cost["present_cost"]["value"] for cost in units_of(study)["T0"]["replacement"]["costs"]])

    plain, rate = costs({}), math.log(1.05)
    assert costs({"upkeep_per_year": 7}) - plain == pytest.approx(7 / rate, rel=1e-3)
    assert costs({"load_loss_kw": 40, "no_load_loss_kw": 10}, loss_cost_per_mwh=1) - plain == pytest.approx(
        175.2 / rate, rel=1e-3
    )
    assert (plain - costs({"salvage_value": 30}))[0] == pytest.approx(30, rel=1e-3)
    assert (costs({}, lead_time_years=0.5, ens_cost_per_mwh=1) - plain)[1:] == pytest.approx(
        0.5 * 8760 * 5 / 50 / rate, rel=1e-3
    )


def test_a_larger_unit_wins_only_where_the_load_wears_a_like_one_out():
    def best(load_mva):
        study = priced(10, thermal_effects=True) | {"profile": [{"load_mva": load_mva}]}
        study["transformers"][0] |= {"larger_rating_mva": 15, "larger_unit_cost": 130}
        return units_of(study)["T0"]["best_successor"]

    assert (best(5), best(10.5)) == ("like_for_like", "larger")


def test_what_is_missing_is_named():
    study = life(
        [{"failure_rate_per_year": 1}, {"substation": "east"}],
        economics={"interest_rate": 0.05},
        substations=[{"id": "west"}],
    )
    faults = faults_of(study)
    assert {
        "/transformers/0/repair_hours",
        "/transformers/1/new_unit_cost",
        "/transformers/1/age_years",
        "/substations/0/id",
    } <= set(faults)


def test_spent_and_doomed_units_come_first():
    prices = {"new_unit_cost": 1e6, "life_used": 0.1, "substation": "A"}
    units = [{"age_years": 20, "failure_cost": 3e6}, {"age_years": 90}, {"age_years": 5, "life_used": 1.4}]
    wear = {"distribution": "weibull", "shape": 5, "scale_years": 50}
    study = life([prices | unit for unit in units], horizon_years=40, life=wear, economics={"interest_rate": 0.06})
    result = run_study(study)
    assert [unit["id"] for unit in result["transformers"]] == ["T2", "T1", "T0"]
    assert result["summary"].startswith("The insulation of T2 is past its normal life. Replace T0 in")
    assert "/horizon_years" in faults_of(
        study | {"horizon_years": 3, "economics": {"interest_rate": 0.06, "lead_time_years": 3}}
    )


def test_spent_paper_changes_the_decision():
    unit = {"age_years": 50, "life_used": 1.4, "new_unit_cost": 1e6}
    result = run_study(life([unit], load_mva=5, economics={"interest_rate": 0.06}))
    levels, (spent, *_) = {each["code"]: each["level"] for each in result["messages"]}, result["summary_messages"]
    assert (levels["spent_paper_can_fail"], levels["only_thermal_ageing"]) == ("changes_decision", "caution")
    assert (spent["code"], spent["values"]) == ("insulation_past_normal_life", {"ids": ["T0"]})


def test_each_fault_has_its_code_and_its_spanish():
    unit = {"failure_rate_per_year": 1, "larger_rating_mva": 5, "larger_unit_cost": 1, "salvage_value": 2}
    faults = faults_of(life([unit], load_mva=500, substations=[{"id": "west"}], method="exact"))
    assert [message.code for message in faults.values()] == [
        "transformer_field_required",
        "larger_rating_not_larger",
        "salvage_above_new_unit_cost",
        "load_far_above_ratings",
        "substation_without_transformer",
        "transformer_outages_need_sampling",
    ]
    spanish = Translator("es").text(faults["/transformers/0/repair_hours"])
    assert spanish == "transformador T0: se requiere repair_hours junto con failure_rate_per_year"
    assert_translated(faults.values())
