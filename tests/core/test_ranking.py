"""`replacement_ranking` against brute force and closed forms."""

import math
import random

import pytest

from gridworth_api.languages.translator import Translator
from gridworth_core import run_study
from tests.support.brute_force import BruteForceRanking, equipment, random_network, subsets
from tests.support.messages import assert_translated
from tests.support.repeats import repeats
from tests.support.studies import assert_within_error, by_id, example, example_result, faults_of


def random_study(seed):
    rng = random.Random(seed)
    network = random_network(rng, most_failing=2)
    ageing = rng.sample(equipment(network), min(rng.randint(2, 4), len(equipment(network))))
    return example(
        "parallel-pair",
        network=network,
        network_model=("connectivity", "capacity", "dc")[seed % 3],
        horizon_years=rng.choice([0.5, 1, 3]),
        assets=[
            {"id": e["id"], "age_years": rng.uniform(20, 50), "replacement_cost": rng.randint(1, 5)} for e in ageing
        ],
        load_levels=[{"load_pu": 1, "probability": 0.3}, {"load_pu": 0.6, "probability": 0.7}],
        economics={"ens_cost_per_mwh": 0.001, "interest_rate": 0.1, "budget": rng.randint(2, 8)},
    )


def assert_figures_match(result, truth):
    total = truth.ens_mwh()
    assert_within_error(result["ens_mwh"], total)
    for row in result["ranking"]:
        saved = total - truth.ens_mwh([row["id"]])
        assert_within_error(row["ens_saved_mwh"], saved)
        assert row["structural_importance_mwh"]["value"] * truth.ageing[row["id"]] == pytest.approx(
            row["ens_saved_mwh"]["value"], rel=1e-6
        )
        if total > 1e-6:
            assert_within_error(row["criticality"], saved / total)
    for scenarios in (result["scenarios"], result["reranking"]["scenarios"]):
        for count, scenario in enumerate(scenarios):
            assert_within_error(
                scenario["ens_mwh"], truth.ens_mwh([s["last_replaced"] for s in scenarios[: count + 1]])
            )
    assert_within_error(result["best_within_budget"]["ens_mwh"], truth.ens_mwh(result["best_within_budget"]["ids"]))


@pytest.mark.parametrize("seed", range(repeats(36)))
def test_random_studies_match_brute_force(seed):
    study = random_study(seed)
    truth, result = BruteForceRanking(study), run_study(study)
    assert result["provenance"]["method"] == "exact"
    assert_figures_match(result, truth)

    savings = [row["ens_saved_mwh"]["value"] for row in result["ranking"]]
    assert savings == pytest.approx(sorted(savings, reverse=True))
    order = result["reranking"]["order"]
    for count, name in enumerate(order):
        least = min(truth.ens_mwh([*order[:count], other]) for other in order[count:])
        assert truth.ens_mwh([*order[:count], name]) == pytest.approx(least, rel=1e-7, abs=1e-6)

    costs, budget = {a["id"]: a["replacement_cost"] for a in study["assets"]}, study["economics"]["budget"]
    best = result["best_within_budget"]
    least = min(truth.ens_mwh(ids) for ids in subsets(costs) if sum(map(costs.get, ids)) <= budget)
    assert best["ens_mwh"]["value"] == pytest.approx(least, rel=1e-7, abs=1e-6)
    assert best["cost"] == sum(map(costs.get, best["ids"])) <= budget
    assert best["method"] == "exact"

    sampled = run_study(study | {"method": "monte_carlo", "simulation": {"seed": seed, "samples": 20_000}})
    assert_figures_match(sampled, truth)


def test_ageing_and_repairable_unavailability_combine_and_only_ageing_is_replaced():
    study = example()
    study["network"]["branches"][0] |= {"mttf_hours": 900, "repair_hours": 100}
    result = run_study(study)
    row = by_id(result["ranking"])["T1"]
    ageing, energy_mwh = row["ageing_unavailability"], 8.121 * 0.7 * 8760
    assert row["unavailability"] == pytest.approx(ageing + 0.1 - 0.1 * ageing)
    assert row["structural_importance_mwh"]["value"] == pytest.approx(0.9 * energy_mwh)
    assert result["scenarios"][-1]["ens_mwh"]["value"] == pytest.approx(0.1 * energy_mwh)


def test_the_units_of_a_generator_fail_independently():
    units = {"id": "G", "bus": "A", "capacity_mw": 40, "count": 3, "mttf_hours": 900, "repair_hours": 100}
    network = {
        "generators": [units],
        "branches": [{"id": "T1", "from_bus": "A", "to_bus": "B"}],
        "loads": [{"id": "D", "bus": "B", "peak_mw": 70}],
    }
    assets = [{"id": "T1", "age_years": 9}]
    study = example(network=network, network_model="capacity", assets=assets, load_levels=None, economics=None)
    expected_mw = 3 * 0.1**2 * 0.9 * 30 + 0.1**3 * 70
    assert run_study(study)["scenarios"][1]["ens_mwh"]["value"] == pytest.approx(expected_mw * 8760)


@pytest.mark.parametrize(("rows", "hours"), [(24, 8760), (8736, 8736), (8784, 8784), (17520, 8760)])
def test_a_profile_sets_the_length_of_the_year(rows, hours):
    result = run_study(example(load_levels=None, load_profile=[{"load_pu": 0.7}] * rows))
    assert result["ens_mwh"]["value"] == pytest.approx(171822.18 * hours / 8760)


def test_without_a_load_shape_loads_stay_at_their_average_and_a_warning_says_so():
    result = run_study(example(load_levels=None, load_factor=0.7))
    assert result["ens_mwh"]["value"] == pytest.approx(171822.18)
    assert any("its average" in warning for warning in result["warnings"])


def test_the_allowance_may_be_a_share_of_demand():
    result = run_study(example(economics={"ens_cost_per_mwh": 100, "interest_rate": 0.1, "allowed_ens_share": 0.03}))
    allowed = 0.03 * 170.254 * 0.7 * 8760
    assert result["allowed_ens_mwh"] == pytest.approx(allowed)
    assert result["scenarios"][0]["unreliability_cost"]["value"] == pytest.approx((171822.18 - allowed) * 100)
    assert result["recommended_count"] == 0
    assert result["recommendation"].startswith("Replace nothing now")


def test_without_prices_there_is_a_ranking_but_no_recommendation():
    result = run_study(example(economics=None))
    assert (result["recommended_count"], result["best_within_budget"], result["pareto_count"]) == (None, None, 4)
    assert result["summary"].startswith("T5 matters most")


def test_units_that_back_each_other_up_are_called_out():
    result = run_study(example("parallel-pair"))
    assert result["reranking"]["order"] == ["A1", "B1", "C1", "A2"]
    assert [pair["ids"] for pair in result["indistinguishable_ranks"]] == [["A1", "A2"]]
    assert result["recommendation"].endswith("3 do as much: A1, B1 and C1.")
    assert any("Ranking once misleads" in warning for warning in result["warnings"])


def test_the_best_set_sees_a_pair_that_only_helps_together():
    """Two dying units in series: either one alone saves almost nothing."""
    ends = {"T1": ("HV", "X"), "T2": ("X", "A"), "T3": ("HV", "B"), "T4": ("HV", "C")}
    network = {
        "sources": [{"id": "grid", "bus": "HV"}],
        "branches": [{"id": name, "from_bus": one, "to_bus": other} for name, (one, other) in ends.items()],
        "loads": [{"id": bus, "bus": bus, "peak_mw": mw} for bus, mw in (("A", 10), ("B", 3), ("C", 3))],
    }
    assets = [{"id": name, "age_years": 45, "replacement_cost": 1} for name in ends]
    result = run_study(example(network=network, assets=assets, horizon_years=10, economics={"budget": 2}))
    assert result["reranking"]["order"][:2] == ["T3", "T4"]
    assert result["best_within_budget"]["ids"] == ["T1", "T2"]


def test_an_asset_that_matters_to_no_load_has_no_criticality_and_says_why():
    study = example(assets=[{"id": "T1", "age_years": 30, "replacement_cost": 1}])
    study["network"]["branches"].append({"id": "spare", "from_bus": "HV", "to_bus": "MV1"})
    result = run_study(study)
    assert (result["ens_mwh"]["value"], result["ranking"][0]["criticality"]) == (0, None)
    assert any("criticality does not exist" in warning for warning in result["warnings"])


def test_a_network_overloaded_with_nothing_out_is_reported():
    study = example("parallel-pair")
    study["network"]["loads"][0]["peak_mw"] = 90
    assert any("17,520 MWh with everything in service" in warning for warning in run_study(study)["warnings"])


def test_life_is_fitted_from_a_fleet_in_the_same_study():
    fleet = example("fleet-life")["assets"]
    fitted = run_study(example(life=None, fleet=fleet, observed_year=2000, fleet_distribution="weibull"))
    stated = run_study(example(life={"distribution": "weibull", "shape": 2.5491454, "scale_years": 32.466807}))
    assert fitted["ens_mwh"]["value"] == pytest.approx(stated["ens_mwh"]["value"], rel=1e-5)
    assert fitted["lives"][0]["fleet"]["retired_count"] == 13
    assert any("not part of any std_error" in warning for warning in fitted["warnings"])


def test_each_class_has_its_own_life():
    fleet = [unit | {"asset_class": "old"} for unit in example("fleet-life")["assets"]]
    young = {"distribution": "lognormal", "median_years": 60, "log_sd": 0.3}
    study = example(fleet=fleet, observed_year=2000, life_by_class={"young": young})
    study["assets"][0]["asset_class"], study["assets"][1]["asset_class"] = "old", "young"
    mixed = by_id(run_study(study)["ranking"])
    alone = {
        "T1": example(life=None, fleet=example("fleet-life")["assets"], observed_year=2000),
        "T2": example(life=young),
    }
    for name, other in (alone | {"T3": example()}).items():
        assert mixed[name]["unavailability"] == by_id(run_study(other)["ranking"])[name]["unavailability"]
    del study["life"]
    assert "give its asset_class" in faults_of(study)["/assets/2/asset_class"]


def test_a_fleet_that_cannot_be_fitted_is_refused():
    study = example(life=None, fleet=example("fleet-life")["assets"][:3], observed_year=2000)
    assert "1 retirement cannot fix" in faults_of(study)["/fleet"]


def test_a_recommendation_beyond_the_budget_says_so():
    study = example("parallel-pair")
    assert any("more than the budget of 2 million USD" in warning for warning in run_study(study)["warnings"])
    study["economics"]["budget"] = 4e6
    assert not any("than the budget" in warning for warning in run_study(study)["warnings"])


def test_a_small_generator_that_connectivity_credits_with_everything_is_named():
    study = example("parallel-pair", network_model="connectivity")
    study["network"]["generators"] = [{"id": "diesel", "bus": "A", "capacity_mw": 0.1}]
    assert any("whatever their size: diesel" in warning for warning in run_study(study)["warnings"])


def test_the_recommendation_and_its_warnings_are_data():
    result = run_study(example("parallel-pair"))
    codes = [sentence["code"] for sentence in result["summary_messages"]]
    assert codes == [
        "ranking_replace_at_least_cost",
        "reranking_needs_fewer",
        "ranking_cost_over_budget",
        "ranking_best_within_budget",
        "ranking_dead_never_return",
    ]
    values = result["summary_messages"][0]["values"]
    assert (values["ids"], values["ens_mwh"]["value"]) == (
        result["recommended_ids"],
        pytest.approx(result["ens_mwh"]["value"]),
    )
    over = next(message for message in result["messages"] if message["code"] == "recommendation_over_budget")
    assert (over["level"], over["values"]["budget"]) == ("changes_decision", {"amount": 2e6, "currency": "USD"})


def test_a_ranking_is_refused_in_spanish():
    study = example(economics={"ens_cost_per_mwh": 1, "allowed_ens_mwh": 1, "allowed_ens_share": 0.1})
    del study["assets"][0]["replacement_cost"]
    faults = faults_of(study)
    assert [message.code for message in faults.values()] == [
        "replacement_cost_required",
        "more_than_one_given",
        "recommendation_price_required",
    ]
    assert_translated(faults.values())
    spanish = Translator("es").text(faults["/assets/0/replacement_cost"])
    assert spanish == "activo T1: replacement_cost es obligatorio cuando se indica economics"


@pytest.mark.parametrize("hours", [100, 8760, 1e6])
def test_a_dead_unit_returns_after_its_replacement_hours(hours):
    life, out_years = {"distribution": "weibull", "shape": 1, "scale_years": 20}, min(hours / 8760, 10)
    result = run_study(example(life=life, horizon_years=10, replacement_hours=hours))
    expected = (out_years - 20 * (math.exp(-(10 - out_years) / 20) - math.exp(-10 / 20))) / 10
    assert [row["ageing_unavailability"] for row in result["ranking"]] == pytest.approx([expected] * 6, rel=1e-6)
    assert "never to return" not in result["summary"]


def test_the_summary_says_what_would_mislead():
    result = example_result("six-transformers")
    assert result["summary"].startswith(result["recommendation"])
    codes = {message["code"]: message["values"] for message in result["summary_messages"]}
    assert codes["ranking_other_count_costs_less"]["saving"]["amount"] == pytest.approx(5.65e9, rel=0.002)
    assert "ranking_dead_never_return" in codes and "investment_plan" in result["summary"]
    assets = [row | {"replacement_hours": 500} for row in example()["assets"][1:]] + example()["assets"][:1]
    assert "never to return: T1." in run_study(example(assets=assets))["summary"]
