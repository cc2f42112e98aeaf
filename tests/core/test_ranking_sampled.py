"""The sampled path of `replacement_ranking`: honest errors, reuse of states, and the search."""

import tracemalloc

import numpy as np
import pytest

from gridworth_core import run_study
from gridworth_core.curtailment.zone_loss import ZoneLoss
from gridworth_core.sampling import schedule
from gridworth_core.studies.replacement_ranking import assembly
from gridworth_core.studies.replacement_ranking.asset_zones import AssetZone
from gridworth_core.studies.replacement_ranking.stages import tables
from tests.support.repeats import repeats
from tests.support.studies import assert_within_error, by_id, example, faults_of, ring_study, sampled


def watched(result):
    return [
        result["ens_mwh"],
        by_id(result["ranking"])["B1"]["criticality"],
        by_id(result["ranking"])["A1"]["structural_importance_mwh"],
        result["scenarios"][2]["ens_mwh"],
        result["best_within_budget"]["ens_saved_mwh"],
    ]


@pytest.mark.slow
def test_intervals_cover_the_exact_figures_95_times_in_100():
    exact = [figure["value"] for figure in watched(run_study(example("parallel-pair")))]
    runs = [watched(run_study(sampled(seed=seed, samples=1000))) for seed in range(repeats(200))]
    covered = np.mean([[f["ci95"][0] <= x <= f["ci95"][1] for f, x in zip(run, exact, strict=True)] for run in runs], 0)
    assert np.abs(covered - 0.95).max() < 3 * np.sqrt(0.95 * 0.05 / len(runs))


def test_rare_double_outages_are_not_missed():
    study = example("parallel-pair")
    for asset in study["assets"]:
        asset["age_years"] = 8
    exact = by_id(run_study(study)["ranking"])["A1"]
    assert exact["unavailability"] < 1e-4
    result = run_study(study | {"method": "monte_carlo", "simulation": {"samples": 20_000}})
    found = by_id(result["ranking"])["A1"]["ens_saved_mwh"]
    assert found["value"] == pytest.approx(exact["ens_saved_mwh"]["value"], abs=4 * found["std_error"])
    assert 0 < found["std_error"] < 0.05 * found["value"]


def test_samples_alone_means_exactly_that_many_and_the_trace_ends_at_the_result():
    result = run_study(sampled(seed=5, samples=12_345))
    assert (result["provenance"]["samples"], result["provenance"]["seed"]) == (12_345, 5)
    trace = result["convergence"]
    assert len(trace) > 2
    assert trace[0]["std_error"] > trace[-1]["std_error"] == result["ens_mwh"]["std_error"]


def test_a_target_stops_early_or_says_that_it_was_missed():
    met = run_study(sampled(samples=10**7, target_relative_error=0.02))
    assert met["provenance"]["converged"]
    assert 0.01 < met["ens_mwh"]["std_error"] / met["ens_mwh"]["value"] <= 0.02
    missed = run_study(sampled(samples=3000, target_relative_error=0.001))
    assert (missed["provenance"]["converged"], missed["provenance"]["samples"]) == (False, 3000)
    assert "above the target" in missed["warnings"][0]


def test_a_handful_of_samples_is_flagged():
    result = run_study(sampled(samples=5))
    assert not result["provenance"]["converged"]
    assert "unreliable" in result["warnings"][0]


def test_the_samples_do_not_depend_on_the_size_of_chunks(monkeypatch):
    whole = run_study(sampled(samples=50_000))
    monkeypatch.setattr(schedule, "CHUNK_WORK", 0.002)
    for one, other in zip(watched(whole), watched(run_study(sampled(samples=50_000))), strict=True):
        assert (one["value"], one["std_error"]) == pytest.approx((other["value"], other["std_error"]), rel=1e-9)


def test_each_distinct_state_is_evaluated_once_for_all_importances_and_scenarios(monkeypatch):
    seen, original = [], ZoneLoss.losses
    monkeypatch.setattr(ZoneLoss, "losses", lambda z, s: seen.extend(s[:, 0].tolist()) or original(z, s))
    monkeypatch.setattr(AssetZone, "can_lose", lambda zone, order, counts: counts < 0)
    monkeypatch.setattr(assembly, "worst_outages", lambda *_: [])
    run_study(sampled(samples=30_000))
    # Two zones of two assets, and a last look at each with nothing out.
    assert sorted(seen) == [0, 0, 0, 0, 1, 1, 2, 2, 3, 3]


@pytest.mark.slow
def test_memory_does_not_grow_with_the_samples():
    def peak_bytes(samples):
        tracemalloc.start()
        run_study(sampled(samples=samples))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    run_study(sampled(samples=100))
    assert peak_bytes(2_000_000) < 1.2 * peak_bytes(200_000)


@pytest.mark.slow
def test_close_neighbours_are_named_until_more_samples_part_them():
    study = example("parallel-pair", method="monte_carlo")
    study["assets"][3]["age_years"] = 40
    study["network"]["loads"][2]["peak_mw"] = 13.9  # C1 is now all but the twin of B1

    def close(samples):
        result = run_study(study | {"simulation": {"samples": samples}})
        return [sorted(pair["ids"]) for pair in result["indistinguishable_ranks"]]

    assert ["B1", "C1"] in close(300)
    assert close(1_000_000) == [["A1", "A2"]]


def test_a_recommendation_within_the_error_is_flagged():
    study = sampled("six-transformers", samples=2000)
    # The allowance is set where the second scenario only just breaks even.
    allowed_mwh = run_study(study)["scenarios"][2]["ens_mwh"]["value"] * 1.0001
    study["economics"] |= {"allowed_ens_mwh": allowed_mwh, "interest_rate": 0}
    assert any("recommended count could be" in warning for warning in run_study(study)["warnings"])


def test_auto_samples_only_what_is_too_large_and_exact_refuses_it():
    assert run_study(ring_study(3, samples=10_000))["provenance"]["method"] == "exact"
    assert run_study(ring_study(8, samples=300))["provenance"]["method"] == "monte_carlo"
    assert "here there are 37, 24 ageing" in faults_of(ring_study(12, 100) | {"method": "exact"})["/method"]


def test_the_greedy_search_comes_close_to_the_exact_choice(monkeypatch):
    study = ring_study(4, samples=40_000)
    study["economics"]["budget"] = 4e6
    exact = run_study(study)
    monkeypatch.setattr(tables, "_MOST_TABULATED_ASSETS", 0)
    found = run_study(study | {"method": "monte_carlo"})
    assert (exact["best_within_budget"]["method"], found["best_within_budget"]["method"]) == ("exact", "search")
    assert found["best_within_budget"]["cost"] <= 4e6
    pairs = [(found["best_within_budget"], exact["best_within_budget"])]
    for ours, best in pairs + list(zip(found["reranking"]["scenarios"], exact["reranking"]["scenarios"], strict=True)):
        assert abs(ours["ens_mwh"]["value"] - best["ens_mwh"]["value"]) < 0.06 * exact["ens_mwh"]["value"]
    assert_within_error(found["ens_mwh"], exact["ens_mwh"]["value"])


@pytest.mark.slow
def test_taking_several_assets_a_step_still_takes_one_of_each_pair_first():
    study = ring_study(40, samples=1500) | {"network_model": "connectivity"}
    result = run_study(study)
    assert len({name[:-1] for name in result["reranking"]["order"][:40]}) == 40
    assert len({row["id"][:-1] for row in result["ranking"][:40]}) < 30


def test_a_zero_that_only_reflects_too_few_samples_is_flagged():
    def warnings(backups, samples):
        lines = [{"id": f"T{n}", "from_bus": "S", "to_bus": "A"} for n in range(backups)]
        lines.append({"id": "F", "from_bus": "A", "to_bus": "B"})
        network = {"sources": [{"id": "grid", "bus": "S"}], "branches": lines}
        network["loads"] = [{"id": "D", "bus": "B", "peak_mw": 5}]
        assets = [{"id": line["id"], "age_years": 45 if line["id"] == "F" else 15} for line in lines]
        study = sampled(samples=samples) | {"network": network, "assets": assets, "network_model": "connectivity"}
        return " ".join(run_study(study | {"economics": None})["warnings"])

    assert "In scenarios from count 1 on, some outages that lose load are too rare" in warnings(5, 300)
    assert "too rare" not in warnings(2, 300) + warnings(5, 3000)


@pytest.mark.parametrize("terms_in_chunk", [1, 3, 5])
def test_enumeration_is_the_same_however_its_sets_are_cut_between_chunks(monkeypatch, terms_in_chunk):
    study = example("parallel-pair")
    study["assets"] = study["assets"][:1]
    for branch in study["network"]["branches"]:
        branch |= {"failure_rate_per_year": 5, "repair_hours": 100}
    whole = run_study(study)

    def parts(zones, samples):
        for zone in zones:
            terms = 2 ** len(zone.assets) * zone.background_count(samples)
            for first in range(0, terms, terms_in_chunk):
                yield [[zone.number, first, min(first + terms_in_chunk, terms)]]

    monkeypatch.setattr(tables, "_table_parts", parts)
    cut = run_study(study)
    assert cut["ens_mwh"]["value"] == pytest.approx(whole["ens_mwh"]["value"], rel=1e-12)
