"""The chronological method of `feeder_reliability`."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy import stats

from gridworth_core import run_study
from gridworth_core.sampling import schedule
from tests.support.feeders import Graph, chain, column, feeder_study, random_feeders
from tests.support.repeats import repeats
from tests.support.studies import assert_within_error, by_id, example

pytestmark = pytest.mark.early


def sampled(network, years, seed=1, **options):
    return run_study(
        feeder_study(network, method="monte_carlo", simulation={"samples": years, "seed": seed}, **options)
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(repeats(18)))
def test_both_methods_agree_on_random_feeders_with_every_kind_of_outage(seed):
    rng = random.Random(seed)
    network = random_feeders(rng, size=12, rated=seed % 2, times=(None, 0.1, 3))
    for branch in rng.sample(network["branches"], 4):
        branch |= {"temporary_faults_per_year": 0.3, "planned_outages_per_year": 0.1, "planned_hours": 4}
    options = {"repair_distribution": ("fixed", "exponential", "lognormal")[seed % 3]}
    options["sensitivity"] = {
        "switching_time_factors": [0, 2],
        "failure_rate_factors": [0.5],
        "repair_time_factors": [2],
    }
    exact, found = run_study(feeder_study(network, **options)), sampled(network, 20_000, seed, **options)
    pairs = [(found["indices"], exact["indices"]), *zip(found["load_points"], exact["load_points"], strict=True)]
    for table in ("feeders", "sensitivity"):
        pairs += [(a["indices"], b["indices"]) for a, b in zip(found[table], exact[table], strict=True)]
    for ours, truth in pairs:
        for name, figure in truth.items():
            if isinstance(figure, dict):  # overlaps, which the exact method leaves out, move figures by a little
                assert (
                    abs(ours[name]["value"] - figure["value"])
                    <= 4.5 * ours[name]["std_error"] + 0.004 * figure["value"] + 1e-3
                ), name


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(repeats(12)))
def test_overlapping_faults_lose_what_an_enumeration_of_states_says(seed):
    network = random_feeders(random.Random(seed), size=8, tie_count=2)
    graph = Graph(network, usual_hours=0)
    failing = [element for element in graph.elements() if "repair_hours" in element]
    for element in failing:
        element |= {"failure_rate_per_year": 300, "repair_hours": 4}
    down, expected = 1200 / (8760 + 1200), dict.fromkeys(by_id(network["loads"]), 0.0)
    for out in itertools.product([False, True], repeat=len(failing)):
        faults = [element["id"] for element in itertools.compress(failing, out)]
        for name in graph.unsupplied_without_ratings(faults, 0):
            expected[name] += 8760 * down ** sum(out) * (1 - down) ** (len(out) - sum(out))
    result = sampled(network, 40, seed, switching_hours=0, repair_distribution="exponential")
    for load in result["load_points"]:
        assert_within_error(load["outage_hours_per_year"], expected[load["id"]])
    exact = run_study(feeder_study(network, switching_hours=0))
    assert column(exact) != pytest.approx(list(expected.values()), rel=0.1)
    assert "overlapping outages" in exact["warnings"][0]


def test_a_fault_during_an_interruption_is_no_new_interruption():
    busy = {"failure_rate_per_year": 200, "repair_hours": 10}
    works = {"planned_outages_per_year": 200, "planned_hours": 10}
    result, up = sampled(chain({"protection": "breaker"} | busy, works, loads=[1]), 300), 8760 / 10760
    (load,) = result["load_points"]
    assert_within_error(load["interruptions_per_year"], 400 * up**2)
    assert_within_error(load["outage_hours_per_year"], 8760 * (1 - up**2))
    assert_within_error(result["indices"]["planned_saidi_hours"], 8760 * up * (1 - up))


def test_two_faults_at_once_share_the_feeder_that_backs_them_up():
    head = {"protection": "breaker", "switch": "to", "failure_rate_per_year": 200, "repair_hours": 10}
    network = chain(head, loads=[1], tie={})
    network["sources"][1]["capacity_mw"] = 1.5
    network["branches"] += [
        {"id": "M", "from_bus": "B0", "to_bus": "C", **head},
        {"id": "tie2", "from_bus": "C", "to_bus": "X", "normally_open": True},
    ]
    network["loads"].append({"id": "E", "bus": "C", "peak_mw": 1})
    assert_within_error(
        sampled(network, 300, switching_hours=0)["indices"]["ens_mwh_per_year"], 8760 * (2000 / 10760) ** 2
    )


def test_percentiles_and_breaches_follow_the_poisson_distribution():
    network = chain({"protection": "breaker", "failure_rate_per_year": 4, "repair_hours": 0.5}, loads=[1])
    network["loads"][0] |= {"installed_kva": 50, "category": "HV"}
    result = run_study(
        feeder_study(network, limits_preset="ecuador_004_01", feeder_category="urban", simulation={"samples": 40_000})
    )
    years = stats.poisson(4)
    for spread in (
        result["percentiles"]["saifi"],
        result["feeders"][0]["percentiles"]["fmik"],
        result["load_points"][0]["percentiles"]["faic"],
    ):
        assert [point["value"]["value"] for point in spread] == pytest.approx(years.ppf([0.5, 0.9, 0.99]))
    assert [point["value"]["value"] for point in result["percentiles"]["caidi_hours"]] == pytest.approx([0.5] * 3)
    most_faults = {
        ("system", "fmik"): 4,
        ("system", "ttik_hours"): 10,
        ("feeder", "fmik"): 5,
        ("feeder", "ttik_hours"): 20,
    }
    most_faults |= {("load", "faic"): 6, ("load", "daic_hours"): 8}
    assert len(result["limits"]) == 6
    for check in result["limits"]:
        assert_within_error(check["chance_of_breach"], years.sf(most_faults[check["applies_to"], check["index"]]))
    assert result["limits"][-1]["chance_of_breach"]["value"] == 0 < result["limits"][-1]["chance_of_breach"]["ci95"][1]
    assert "FMIK of the system" in result["summary"]


@pytest.mark.slow
def test_intervals_of_means_and_percentiles_cover_the_truth():
    network = chain({"protection": "breaker", "failure_rate_per_year": 2, "repair_hours": 1}, loads=[1])
    counts = np.arange(1, 40)
    hours = np.linspace(0, 20, 20_001)
    below = math.exp(-2) + stats.poisson.pmf(counts, 2) @ stats.gamma.cdf(hours, counts[:, None])
    truths, covered = [2, 2, 1, np.interp(0.9, below, hours)], []
    for seed in range(200):
        run = sampled(network, 1500, seed, repair_distribution="exponential")
        figures = [
            run["indices"]["saidi_hours"],
            run["load_points"][0]["faic"],
            run["load_points"][0]["hours_per_interruption"],
        ]
        figures.append(run["percentiles"]["saidi_hours"][1]["value"])
        covered.append([f["ci95"][0] <= truth <= f["ci95"][1] for f, truth in zip(figures, truths, strict=True)])
    assert np.abs(np.mean(covered, axis=0) - 0.95).max() < 3 * math.sqrt(0.95 * 0.05 / 200)


def test_sensitivity_meets_the_same_faults_and_leaves_the_study_as_it_was(monkeypatch):
    study = example("rbts-bus2", method="monte_carlo", simulation={"samples": 20_000}, sensitivity=None)
    plain = run_study(study)
    monkeypatch.setattr(schedule, "CHUNK_WORK", 0.002)
    varied = run_study(study | {"sensitivity": {"switching_time_factors": [1, 0.9], "failure_rate_factors": [1.05]}})
    assert varied["indices"]["saidi_hours"]["value"] == pytest.approx(
        plain["indices"]["saidi_hours"]["value"], rel=1e-9
    )
    same, *others = (point["saidi_change_hours"] for point in varied["sensitivity"])
    assert same["value"] == pytest.approx(0, abs=1e-12)
    assert all(0 < change["std_error"] < 0.3 * plain["indices"]["saidi_hours"]["std_error"] for change in others)


def test_limits_that_apply_to_nothing_are_reported():
    network = chain({"protection": "breaker", "failure_rate_per_year": 4, "repair_hours": 2}, loads=[1])
    warnings = " ".join(run_study(feeder_study(network, limits_preset="ecuador_004_01"))["warnings"])
    assert "No limit applies to the feeders L0" in warnings and "No limit applies to the loads D0" in warnings
    assert "Limits on fmik and ttik_hours were not checked" in warnings
