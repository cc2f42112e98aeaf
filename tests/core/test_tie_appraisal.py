"""`tie_appraisal`, against building each candidate by hand and trying every set."""

import copy
import itertools
import math
import random

import numpy as np
import pytest

from gridworth_api.languages.translator import Translator
from gridworth_core import run_study
from gridworth_core.economics.cash_flow import discount_factors, internal_rate, payback_years
from gridworth_core.sampling.batches import Figures
from gridworth_core.studies.tie_appraisal import best_set
from tests.support.feeders import chain, feeder_study, random_feeders
from tests.support.repeats import repeats
from tests.support.studies import assert_within_error, by_id, example, faults_of

ECONOMICS = {"ens_cost_per_mwh": 1000, "interest_rate": 0.07, "years": 10}
ANNUITY = sum(1.07**-year for year in range(1, 11))


def appraisal(network, candidates, budget=None, **options):
    return feeder_study(
        network, kind="tie_appraisal", candidates=candidates, economics=ECONOMICS | {"budget": budget}, **options
    )


def random_candidates(rng, network, count):
    closed = [branch for branch in network["branches"] if not branch.get("normally_open")]
    buses, candidates = sorted({branch[end] for branch in closed for end in ("from_bus", "to_bus")}), []
    bare = [branch["id"] for branch in closed if not branch["switch"] and not branch["protection"]]
    for number in range(count):
        if number % 2 and bare:
            own = {"branch": bare.pop()} | rng.choice(
                [{"switch": "from"}, {"switch": "to"}, {"protection": "recloser"}]
            )
        else:
            own = dict(zip(("from_bus", "to_bus"), rng.sample(buses, 2), strict=True)) | {
                "rating_mva": rng.uniform(1, 6)
            }
        candidates.append({"id": f"C{number}", "investment": rng.uniform(1000, 15_000), **own})
    return candidates


def built_by_hand(network, candidates):
    network = copy.deepcopy(network)
    for candidate in candidates:
        own = {field: value for field, value in candidate.items() if field not in ("investment", "branch")}
        if "branch" in candidate:
            by_id(network["branches"])[candidate["branch"]].update(own | {"id": candidate["branch"]})
        else:
            network["branches"].append(own | {"normally_open": True})
    indices = run_study(feeder_study(network))["indices"]
    return np.array([indices[name]["value"] for name in ("ens_mwh_per_year", "saidi_hours")])


def test_the_sources_worked_example_has_the_corrected_irr():
    cash = Figures.exact([-30_000, *[5610] * 10])
    assert cash.values @ discount_factors(0.07, 10) == pytest.approx(9402, abs=0.5)
    assert internal_rate(cash).values == pytest.approx(0.1337, abs=5e-5)
    assert payback_years(cash).values == pytest.approx(30_000 / 5610)
    assert internal_rate(Figures.exact([-100, 10])).values == pytest.approx(-0.9)
    assert [internal_rate(Figures.exact(c)) for c in ([-5, 0], [0, 3], [-1, 5, -6])] == [None] * 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(repeats(15)))
def test_options_and_the_best_set_match_building_them_by_hand(seed):
    rng = random.Random(seed)
    network = random_feeders(rng, size=14, rated=seed % 2, tie_count=seed % 2)
    candidates, budget, now = random_candidates(rng, network, 6), 25_000, built_by_hand(network, [])
    result = run_study(appraisal(network, candidates, budget))

    def npv(chosen):
        return (now - built_by_hand(network, chosen))[0] * 1000 * ANNUITY - sum(c["investment"] for c in chosen)

    for candidate in candidates:
        option = by_id(result["options"])[candidate["id"]]
        saved = [option[name]["value"] for name in ("ens_saved_mwh_per_year", "saidi_saved_hours")]
        assert saved == pytest.approx(now - built_by_hand(network, [candidate]), abs=1e-9)
        assert (
            option["npv"]["value"]
            == option["cash_flow"][-1]["cumulative_present_value"]["value"]
            == pytest.approx(npv([candidate]))
        )
    values = [option["npv"]["value"] for option in result["options"]]
    assert values == sorted(values, reverse=True)
    sets = [
        s for n in range(7) for s in itertools.combinations(candidates, n) if sum(c["investment"] for c in s) <= budget
    ]
    best = result["best_within_budget"]
    assert (best["method"], best["npv"]["value"]) == ("exact", pytest.approx(max(map(npv, sets))))


@pytest.mark.slow
def test_the_search_of_a_large_group_comes_close_to_trying_every_set(monkeypatch):
    studies = []
    for seed in range(8):
        rng = random.Random(seed)
        network = random_feeders(rng, size=20, tie_count=0)
        studies.append(appraisal(network, random_candidates(rng, network, 9), 30_000))
    exact = [run_study(study)["best_within_budget"]["npv"]["value"] for study in studies]
    monkeypatch.setattr(best_set, "_MOST_SETS", 1)
    found = [run_study(study)["best_within_budget"] for study in studies]
    assert [best["npv"]["value"] for best in found] == pytest.approx(exact, rel=0.03)
    assert all(best["method"] == "search" and best["investment"] <= 30_000 for best in found)


@pytest.mark.parametrize("most_sets", [1, 1024])
def test_a_tie_and_a_switch_that_need_each_other_are_found_and_a_twin_is_not_bought(most_sets, monkeypatch):
    monkeypatch.setattr(best_set, "_MOST_SETS", most_sets)
    network = chain({"protection": "breaker", "failure_rate_per_year": 1, "repair_hours": 10}, {}, loads=[0, 1])
    network["sources"].append({"id": "other", "bus": "X"})
    ties = [
        {"id": name, "from_bus": "B2", "to_bus": "X", "investment": cost} for name, cost in (("tie", 9), ("twin", 10))
    ]
    result = run_study(
        appraisal(network, [*ties, {"id": "switch", "branch": "L1", "switch": "to", "investment": 5}], 99)
    )
    assert [option["irr"] for option in result["options"]] == [None] * 3
    best = result["best_within_budget"]
    assert (best["ids"], best["npv_if_added_up"]["value"]) == (["tie", "switch"], -14)
    assert best["npv"]["value"] == pytest.approx(9000 * ANNUITY - 14)


def test_motorising_upkeep_and_growth_enter_the_cash_flow():
    network = chain(
        {"protection": "breaker"}, {"switch": "from", "failure_rate_per_year": 2, "repair_hours": 9}, loads=[1, 1]
    )
    study = appraisal(
        network, [{"id": "motor", "branch": "L1", "switching_hours": 0.25, "investment": 900, "upkeep_per_year": 100}]
    )
    study["economics"] |= {"years": 2, "demand_growth": 0.1}
    (option,) = run_study(study)["options"]
    assert [year["amount"]["value"] for year in option["cash_flow"]] == pytest.approx([-900, 1400, 1550])


@pytest.mark.slow
def test_sampled_savings_agree_with_exact_ones_and_irr_has_a_matching_error():
    study = example("pucuna-ties")
    exact = by_id(run_study(study)["options"])["5-18"]
    runs = [
        run_study(study | {"method": "monte_carlo", "simulation": {"samples": 100_000, "seed": s}}) for s in range(30)
    ]
    for name in ("ens_saved_mwh_per_year", "npv", "irr", "payback_years"):
        figures = [by_id(run["options"])["5-18"][name] for run in runs]
        assert_within_error(figures[0], exact[name]["value"])
        assert figures[0]["std_error"] == pytest.approx(np.std([figure["value"] for figure in figures]), rel=0.45)
    assert by_id(runs[0]["options"])["weak"]["ens_saved_mwh_per_year"] == {"value": 0, "std_error": 0, "ci95": [0, 0]}


@pytest.mark.parametrize("degrees", [False, True])
def test_proposed_ties_are_the_shortest_between_sections_within_reach(degrees):
    fails = {"failure_rate_per_year": 1, "repair_hours": 10}
    network = chain({"protection": "breaker"} | fails, {"switch": "from"}, {}, loads=[1, 1, 1])
    network["branches"].append({"id": "M", "from_bus": "B0", "to_bus": "C", "protection": "breaker"})
    places = {"B0": (-9, 0), "B1": (-5, 0), "B2": (0, 0), "B3": (0, 1), "C": (0.6, 1.8)}
    network["buses"] = [
        {"id": bus}
        | (
            {"latitude": 60 + y / 111.195, "longitude": x / 111.195 / math.cos(math.radians(60))}
            if degrees
            else {"x_km": x, "y_km": y}
        )
        for bus, (x, y) in places.items()
    ]
    asked = {"max_length_km": 2, "cost_per_km": 1000, "fixed_cost": 50}
    (option,) = run_study(appraisal(network, [], propose_ties=asked))["options"]
    assert (option["id"], option["proposed"], option["investment"]) == ("B3-C", True, pytest.approx(1050, rel=1e-3))
    assert option["ens_saved_mwh_per_year"]["value"] == pytest.approx(18)
    assert "No tie was proposed" in " ".join(
        run_study(appraisal(network, [], propose_ties=asked | {"max_length_km": 0.5}))["warnings"]
    )


def test_faulty_candidates_are_all_named():
    candidates = [
        {"from_bus": "B1", "to_bus": "B9"},
        {"branch": "L7", "switch": "to"},
        {"branch": "L0"},
        {"branch": "L0", "rating_mva": 1},
        {"to_bus": "B1"},
    ]
    study = appraisal(chain({}, loads=[1]), [{"id": n, "investment": 1, **own} for n, own in enumerate(candidates)])
    fields = ["0/to_bus", "1/branch", "2/switch", "3/rating_mva", "4/from_bus"]
    assert list(faults_of(study)) == [f"/candidates/{field}" for field in fields]


def test_a_new_tie_takes_the_outage_data_of_its_type():
    network = chain({"protection": "breaker", "length_km": 1}, loads=[1])
    network["sources"].append({"id": "other", "bus": "X"})
    tie = {"id": "tie", "from_bus": "B1", "to_bus": "X", "switch": "to", "length_km": 3, "investment": 1}
    rates = [{"type": "line", "failure_rate_per_km_year": 0.1, "repair_hours": 5}]
    (option,) = run_study(appraisal(network, [tie], outage_data=rates))["options"]
    assert option["ens_saved_mwh_per_year"]["value"] == pytest.approx(-1.5)


def test_a_candidate_is_refused_in_spanish():
    study = appraisal(chain({}, loads=[1]), [{"id": "C", "investment": 1, "from_bus": "B1", "to_bus": "B9"}])
    (message,) = faults_of(study).values()
    assert (message.code, message.values["bus"]) == ("tie_bus_not_fed", "B9")
    assert Translator("es").text(message) == "candidato C: ninguna fuente alimenta una barra 'B9'"


def test_the_best_candidate_beyond_the_budget_is_given_as_data():
    head = {"protection": "breaker", "switch": "to", "failure_rate_per_year": 1, "repair_hours": 10}
    network = chain(head, loads=[1])
    network["sources"].append({"id": "other", "bus": "X"})
    tie = {"id": "C", "investment": 5000, "from_bus": "B1", "to_bus": "X"}
    (summary,) = run_study(appraisal(network, [tie], budget=100))["summary_messages"]
    best = summary["values"]["best"]
    assert (summary["code"], best["code"], best["values"]["id"]) == (
        "tie_none_pays_within_budget",
        "tie_pays_best",
        "C",
    )
    assert best["values"]["npv"]["amount"]["value"] == pytest.approx(9000 * ANNUITY - 5000)
