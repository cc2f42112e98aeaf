"""Interruptions that switching ends within `momentary_minutes`."""

import math
import random

import pytest

from gridworth_core import run_study
from gridworth_core.studies.registry import parse_study
from gridworth_core.studies.replacement_plan.options import CUSTOMER_HOURS, INTERRUPTIONS, ReplacementOptions
from tests.support.feeders import Graph, chain, column, feeder_study, random_feeders
from tests.support.studies import assert_within_error, by_id

FAULTY = {"failure_rate_per_year": 1, "repair_hours": 4, "switch": "from"}


def two_sections(**far):
    network = chain({"protection": "breaker"}, FAULTY | far, loads=[1, 1])
    for load, customers in zip(network["loads"], (90, 10), strict=True):
        load |= {"customers": customers, "installed_kva": 20 * customers}
    return network


def values(result, *names):
    return [result["indices"][name]["value"] for name in names]


@pytest.mark.parametrize(
    ("minutes", "momentary_minutes", "expected"),
    [
        (1, 5, [0.1, 0.4, 0.9]),
        (5, 5, [0.1, 0.4, 0.9]),
        (6, 5, [1, 0.49, 0]),
        (1, 0, [1, 0.415, 0]),
        (0, 0, [1, 0.4, 0]),
    ],
)
def test_quick_switching_moves_customers_from_saifi_to_maifi_and_leaves_energy(minutes, momentary_minutes, expected):
    result = run_study(feeder_study(two_sections(), switching_hours=minutes / 60, momentary_minutes=momentary_minutes))
    assert values(result, "saifi", "saidi_hours", "maifi") == pytest.approx(expected)
    assert values(result, "fmik", "ttik_hours") == pytest.approx(expected[:2])
    assert column(result, "ens_mwh_per_year") == pytest.approx([minutes / 60, 4])
    (cause,) = result["components"]
    assert [cause["saifi"], cause["ens_mwh_per_year"]] == pytest.approx([expected[0], 4 + minutes / 60])


@pytest.mark.parametrize("seed", range(8))
def test_each_load_fares_as_graph_search_says(seed):
    network = random_feeders(random.Random(seed), times=(None, 0, 0.02, 0.05, 0.3))
    graph, result = Graph(network), run_study(feeder_study(network, repair_distribution="exponential"))
    faults = [(e, graph.waits(e["id"])) for e in graph.elements() if "repair_hours" in e]
    for load in result["load_points"]:
        met = [(e["failure_rate_per_year"], e["repair_hours"], w[load["id"]]) for e, w in faults if load["id"] in w]
        sustained = [(rate, -repair * math.expm1(-wait / repair)) for rate, repair, wait in met if wait > 5 / 60]
        assert load["faic"]["value"] == pytest.approx(sum(rate for rate, _ in sustained))
        assert load["daic_hours"]["value"] == pytest.approx(sum(rate * hours for rate, hours in sustained))
        momentaries = sum(rate for rate, _, wait in met if wait <= 5 / 60)
        assert load["momentary_interruptions_per_year"]["value"] == pytest.approx(momentaries)


@pytest.mark.parametrize(("seed", "distribution"), list(enumerate(["fixed", "exponential", "lognormal"])))
def test_both_methods_agree(seed, distribution):
    network = random_feeders(random.Random(seed), size=12, times=(None, 0, 0.02, 0.05))
    for branch in network["branches"][:4]:
        branch |= {"temporary_faults_per_year": 0.3, "planned_outages_per_year": 0.1, "planned_hours": 4}
    study = feeder_study(network, repair_distribution=distribution)
    exact, found = run_study(study), run_study(study | {"method": "monte_carlo", "simulation": {"samples": 5000}})
    assert exact["indices"]["maifi"]["value"] > 0.1
    for name in ("saifi", "saidi_hours", "maifi", "fmik", "caifi", "ens_mwh_per_year"):
        assert_within_error(found["indices"][name], exact["indices"][name]["value"])


def test_a_momentary_interruption_during_a_sustained_one_is_none():
    network = two_sections(failure_rate_per_year=200, repair_hours=10)
    network["branches"][0] |= {"failure_rate_per_year": 200, "repair_hours": 10}
    study = feeder_study(network, switching_hours=1 / 60, method="monte_carlo", simulation={"samples": 150})
    near, up = run_study(study)["load_points"][0], 8760 / 10760
    assert_within_error(near["momentary_interruptions_per_year"], 200 * up**2)
    assert_within_error(near["faic"], 200 * up)
    assert_within_error(near["outage_hours_per_year"], 8760 * (1 - up))


def test_automating_a_switch_earns_saifi():
    candidates = [{"id": "motor", "branch": "L1", "switching_hours": 1 / 60, "investment": 900}]
    economics = {"interest_rate": 0.07, "years": 10, "ens_cost_per_mwh": 1000}
    study = feeder_study(two_sections(), kind="tie_appraisal", candidates=candidates, economics=economics)
    option = by_id(run_study(study)["options"])["motor"]
    saved = [option[name]["value"] for name in ("saifi_saved", "maifi_saved", "ens_saved_mwh_per_year")]
    assert saved == pytest.approx([0.9, -0.9, 59 / 60])


@pytest.mark.parametrize(
    ("switching_hours", "saifi", "saidi_hours"), [(1 / 60, 0.1, 0.4), (0.5, 1, 0.85), (None, 1, 4)]
)
def test_a_replacement_plan_counts_only_sustained_interruptions(switching_hours, saifi, saidi_hours):
    candidate = {"id": "L1", "replacement_cost": 1, "scale": 1, "beta": 1, "age_years": 5, "repair_hours": 4}
    study = {"kind": "replacement_plan", "network": two_sections(), "candidates": [candidate], "horizon_years": 1}
    options = ReplacementOptions(
        parse_study(study | {"switching_hours": switching_hours, "economics": {"interest_rate": 0.1}})
    )
    found = [options.per_failure(measure).item() / 100 for measure in (INTERRUPTIONS, CUSTOMER_HOURS)]
    assert found == pytest.approx([saifi, saidi_hours])
