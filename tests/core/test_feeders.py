"""The exact method of `feeder_reliability`, against graph search, enumeration of switchings and closed forms."""

import math
import random

import numpy as np
import pytest
from scipy import stats

from gridworth_api.languages.translator import Translator
from gridworth_core import run_study
from gridworth_core.feeders import restoration
from gridworth_core.feeders.system import FeederSystem
from gridworth_core.studies.registry import parse_study
from tests.support.feeders import Graph, chain, column, feeder_study, random_feeders
from tests.support.messages import assert_translated
from tests.support.repeats import repeats
from tests.support.studies import by_id, faults_of

FAILS = {"failure_rate_per_year": 1, "repair_hours": 10}
HEAD = {"protection": "breaker", "switch": "to", **FAILS}
SWITCH = {"switch": "from"}


@pytest.mark.slow
@pytest.mark.parametrize("times", [(None,), (None, 0.1), (None, 0, 0.1, 0.5, 3)])
def test_random_feeders_match_a_graph_search(times):
    for seed in range(repeats(150)):
        network = random_feeders(random.Random(seed), size=14, times=times)
        graph, loads = Graph(network), by_id(network["loads"])
        count, hours, contributed = dict.fromkeys(loads, 0.0), dict.fromkeys(loads, 0.0), {}
        for element in (e for e in graph.elements() if "repair_hours" in e):
            rate, contributed[element["id"]] = element["failure_rate_per_year"], 0
            for name, wait in graph.waits(element["id"]).items():
                count[name] += rate
                hours[name] += rate * min(wait, element["repair_hours"])
                contributed[element["id"]] += rate * min(wait, element["repair_hours"]) * loads[name]["peak_mw"]
        result = run_study(feeder_study(network, momentary_minutes=0))
        assert column(result, "interruptions_per_year") == pytest.approx(list(count.values())), seed
        assert column(result) == pytest.approx(list(hours.values())), seed
        assert {c["id"]: c["ens_mwh_per_year"] for c in result["components"]} == pytest.approx(contributed, abs=1e-9)


def unsupplied_until_repair(network):
    """For each element that fails, the loads that wait for its repair."""
    system = FeederSystem(parse_study(feeder_study(network)))
    effects, names = system.effects, [network["loads"][row]["id"] for row in system.load_rows]
    for event, element in enumerate(system.events.element):
        rows = [r for r in range(effects.first[event], effects.first[event + 1]) if effects.until_hours[r] == math.inf]
        yield system.elements[element].id, frozenset(name for r in rows for name in names[slice(*effects.loads[r])])


@pytest.mark.slow
def test_transfers_are_within_ratings_and_nearly_always_the_most_that_can_be_restored():
    partial = short = 0
    for seed in range(repeats(250)):
        network = random_feeders(random.Random(seed), rated=True, tie_count=1 + seed % 3)
        graph, mw = Graph(network), {load["id"]: load["peak_mw"] for load in network["loads"]}
        for fault, unsupplied in unsupplied_until_repair(network):
            feasible, unrated = graph.feasible_unsupplied_sets(fault), graph.unsupplied_without_ratings([fault], 1e9)
            assert unsupplied in feasible, (seed, fault)
            assert unsupplied == unrated or frozenset(unrated) not in feasible, (seed, fault)
            partial += unsupplied != unrated
            short += sum(map(mw.get, unsupplied)) > min(sum(map(mw.get, other)) for other in feasible) + 1e-9
    assert partial > repeats(200)
    assert short < 0.05 * partial


@pytest.mark.parametrize("weak", ["tie", "section", "source"])
def test_what_fits_between_switches_is_restored(weak):
    network = chain(HEAD, SWITCH, SWITCH, {}, SWITCH, loads=[1] * 5, tie={})
    row, field = {"tie": (-1, "rating_mva"), "section": (4, "rating_mva"), "source": (1, "capacity_mw")}[weak]
    network["sources" if weak == "source" else "branches"][row][field] = 3.5 if weak != "section" else 2.5
    assert column(run_study(feeder_study(network))) == pytest.approx([10, 10, 1, 1, 1])


def test_two_ties_share_a_feeder_that_neither_could_carry():
    network = chain(HEAD, *[SWITCH] * 5, loads=[1] * 6, tie={"rating_mva": 3})
    network["branches"].append({"id": "mid", "from_bus": "B4", "to_bus": "X", "normally_open": True, "rating_mva": 4})
    assert column(run_study(feeder_study(network))) == pytest.approx([1] * 6)
    network["sources"][1]["capacity_mw"] = 5
    assert sorted(column(run_study(feeder_study(network)))) == pytest.approx([1] * 5 + [10])


def test_a_deep_feeder_reuses_its_plans_and_stays_exact(monkeypatch):
    count, fit = 3000, 1000
    network = chain(HEAD, *[{"switch": "both", **FAILS}] * (count - 1), loads=[1] * count, tie={"rating_mva": fit})
    behind = np.arange(1, count + 1)
    expected = np.where(behind > count - fit, count, count + 9 * behind)
    assert column(run_study(feeder_study(network))) == pytest.approx(expected)
    plans = []

    def nothing_restored(tree, switchgear, state, isolation_points, hours):
        plans.append(isolation_points)
        return restoration.loads_downstream(tree, isolation_points), math.inf

    monkeypatch.setattr(restoration, "_one_stage", restoration._one_stage.py_func)
    monkeypatch.setattr(restoration, "unrestored_loads", nothing_restored)
    run_study(feeder_study(network))
    assert len(plans) < 5


@pytest.mark.parametrize(
    ("distribution", "repair"),
    [
        ("exponential", stats.expon(scale=2)),
        ("lognormal", stats.lognorm(math.sqrt(math.log(1.25)), scale=2 / 1.25**0.5)),
    ],
)
def test_a_short_repair_beats_the_switching_as_often_as_its_distribution_says(distribution, repair):
    network = chain({"protection": "breaker"}, SWITCH | FAILS | {"repair_hours": 2}, loads=[1, 1])
    result = run_study(feeder_study(network, repair_distribution=distribution, repair_sd_ratio=0.5))
    assert column(result) == pytest.approx([repair.expect(lambda x: min(x, 1), points=[1], ub=500), 2])


def test_indices_follow_their_definitions():
    network = chain(
        {"protection": "breaker"} | FAILS,
        {"protection": "fuse", "failure_rate_per_year": 0.5, "repair_hours": 4},
        loads=[2, 1],
    )
    network["loads"][0] |= {"installed_kva": 300, "customers": 30, "value_of_lost_load_per_mwh": 7}
    network["loads"][1] |= {"installed_kva": 700}
    found = run_study(feeder_study(network, load_factor=0.5, value_of_lost_load_per_mwh=100))["indices"]
    affected = 30 * (1 - math.exp(-1)) + 10 * (1 - math.exp(-1.5))
    assert {name: figure["value"] for name, figure in found.items()} == pytest.approx(
        {"saifi": 45 / 40, "saidi_hours": 420 / 40, "caidi_hours": 420 / 45, "asai": 1 - 10.5 / 8760}
        | {"caifi": 45 / affected, "ctaidi_hours": 420 / affected, "maifi": 0, "fmik": 1.35, "ttik_hours": 11.4}
        | {"ens_mwh_per_year": 16, "aens_mwh_per_year": 16 / 40, "acci_mwh_per_year": 16 / affected}
        | {"planned_saifi": 0, "planned_saidi_hours": 0, "ens_cost_per_year": 670}
    )


@pytest.mark.parametrize(
    ("head", "saving", "momentaries", "count"),
    [("recloser", True, [5, 5], [0, 0]), ("recloser", False, [2, 2], [0, 3]), ("breaker", True, [0, 0], [2, 5])],
)
def test_temporary_faults_are_momentary_only_where_a_recloser_clears_them(head, saving, momentaries, count):
    lateral = {"protection": "fuse", "temporary_faults_per_km_year": 1.5, "length_km": 2}
    network = chain({"protection": head, "temporary_faults_per_year": 2}, lateral, loads=[1, 1])
    result = run_study(feeder_study(network, fuse_saving=saving, switching_hours=0.5))
    assert column(result, "momentary_interruptions_per_year") == pytest.approx(momentaries)
    assert result["indices"]["maifi"]["value"] == pytest.approx(np.mean(momentaries))
    assert (column(result, "faic"), column(result)) == (pytest.approx(count), pytest.approx(np.array(count) / 2))


def test_a_planned_outage_is_felt_only_by_those_who_cannot_be_fed_and_counts_half_in_daic():
    works = SWITCH | {"planned_outages_per_year": 2, "planned_hours": 3}
    result = run_study(feeder_study(chain({"protection": "breaker"}, works, SWITCH, loads=[1] * 3, tie={})))
    assert [column(result, name) for name in ("faic", "outage_hours_per_year", "daic_hours")] == [
        [0, 2, 0],
        [0, 6, 0],
        [0, 3, 0],
    ]
    assert result["indices"]["planned_saidi_hours"]["value"] == pytest.approx(2)


def test_ageing_adds_to_the_rate_and_shows_what_replacing_would_save():
    network = chain({"protection": "breaker"}, {"protection": "fuse"} | FAILS, loads=[1, 1])
    assets = [{"id": "L0", "age_years": 40, "replacement_hours": 200}]
    life = {"distribution": "weibull", "shape": 4, "scale_years": 50}
    first = run_study(feeder_study(network, assets=assets, life=life))["components"][0]
    deaths = 1 - math.exp(0.8**4 - 0.82**4)
    assert (first["id"], first["saidi_hours"]) == ("L0", pytest.approx(200 * deaths))
    assert first["ageing"]["ens_saved_mwh_per_year"] == pytest.approx(400 * deaths)
    del assets[0]["replacement_hours"]
    assert list(faults_of(feeder_study(network, assets=assets, life=life))) == ["/assets/0/replacement_hours"]


def test_sensitivity_gives_what_changing_the_study_would():
    network = random_feeders(random.Random(4), size=14, times=(None,), tie_count=2)
    asked = {"switching_time_factors": [0, 3], "failure_rate_factors": [2], "repair_time_factors": [0.5]}
    result = run_study(feeder_study(network, sensitivity=asked, repair_distribution="exponential"))

    def changed(hours=1, field="repair_hours", factor=1):
        tables = {
            name: [row | {field: row[field] * factor} if field in row else row for row in rows]
            for name, rows in network.items()
        }
        return run_study(feeder_study(tables, switching_hours=hours, repair_distribution="exponential"))["indices"]

    others = [changed(0), changed(3), changed(field="failure_rate_per_year", factor=2), changed(factor=0.5)]
    for point, other in zip(result["sensitivity"], others, strict=True):
        assert point["indices"]["saidi_hours"]["value"] == pytest.approx(other["saidi_hours"]["value"])
        change = other["ens_mwh_per_year"]["value"] - result["indices"]["ens_mwh_per_year"]["value"]
        assert point["ens_change_mwh_per_year"]["value"] == pytest.approx(change) != 0


def test_feeders_start_beyond_the_station_and_can_be_named():
    network = chain({"type": "transformer"} | FAILS, HEAD, SWITCH, loads=[1, 1, 1])
    network["branches"].append({"id": "F2", "from_bus": "B1", "to_bus": "C", **HEAD})
    network["loads"].append({"id": "E", "bus": "C", "peak_mw": 1, "customers": 5})
    assert [load["feeder"] for load in run_study(feeder_study(network))["load_points"]] == ["S", "L1", "L1", "F2"]
    result = run_study(feeder_study(network, feeders=[{"id": "Hills", "branch": "L2"}]))
    assert [(f["id"], f["customers"], f["indices"]["saifi"]["value"]) for f in result["feeders"]] == [
        ("S", 10, 1), ("L1", 10, 2), ("Hills", 10, 2), ("F2", 5, 2),
    ]  # fmt: skip


def test_loops_are_refused_with_the_branches_in_them():
    network = chain(HEAD, {}, {}, {}, loads=[1] * 4, tie={})
    network["branches"].append({"id": "back", "from_bus": "B4", "to_bus": "B2"})
    (message,) = faults_of(feeder_study(network)).values()
    assert [name for name in ("L0", "L1", "L2", "L3", "back") if name in message] == ["L2", "L3", "back"]
    network["branches"][-2:] = [network["branches"][-2] | {"normally_open": False}]
    assert "L0, L1, L2, L3 and tie join it to source S" in faults_of(feeder_study(network))["/network/sources/1/bus"]


def test_an_unprotected_feeder_trips_its_source_with_a_warning():
    network = chain(FAILS, loads=[1])
    network["branches"].append({"id": "F2", "from_bus": "B0", "to_bus": "C", "protection": "breaker"})
    network["loads"].append({"id": "E", "bus": "C", "peak_mw": 1})
    result = run_study(feeder_study(network))
    assert column(result) == [10, 10]
    assert any("trip the source: L0." in warning for warning in result["warnings"])
    assert any("no customers, so the customer indices leave them out: E" in warning for warning in result["warnings"])


def test_a_tie_that_is_open_at_one_end_fails_on_the_feeder_at_the_other():
    def hours(**tie):
        return column(run_study(feeder_study(chain({"protection": "breaker"}, loads=[1], tie=FAILS | tie))))

    assert (hours(switch="to"), hours(switch="from"), hours()) == ([10], [0], [0])


def test_warnings_and_the_summary_carry_codes_levels_and_values():
    limits = [{"applies_to": "feeder", "category": "urban", "index": "saifi", "most": 1}]
    result = run_study(feeder_study(chain(FAILS, loads=[2]), limits=limits, method="exact"))
    said = {message["code"]: message for message in [*result["summary_messages"], *result["messages"]]}
    assert said["feeder_indices"]["values"]["ens_mwh_per_year"]["value"] == pytest.approx(20)
    assert said["feeder_largest_contribution"]["values"] == {"id": "L0", "share": 1, "index": "SAIDI"}
    assert said["no_limit_for_feeders"]["values"] == {"ids": ["L0"], "categories": ["urban"]}
    assert said["feeder_faults_trip_source"]["level"] == "caution"
    levels = {
        message["code"]: message["level"] for message in run_study(feeder_study(chain({}, loads=[1])))["messages"]
    }
    assert levels["feeder_nothing_fails"] == "changes_decision"


def test_faults_of_the_layout_the_feeders_and_the_limits_are_refused_in_spanish():
    network = chain(HEAD, {}, {"failure_rate_per_year": 9000, "repair_hours": 0.1}, loads=[1] * 3)
    network["branches"].append({"id": "back", "from_bus": "B3", "to_bus": "B1"})
    network["sources"].append({"id": "twin", "bus": "B0"})
    feeders = [{"id": "L0"}, {"id": "again", "branch": "L0"}, {"id": "absent"}]
    limits = [{"applies_to": "system", "index": "faic", "most": 1}]
    faults = faults_of(feeder_study(network, feeders=feeders, limits=limits))
    assert [message.code for message in faults.values()] == [
        "feeder_has_loop",
        "feeder_sources_at_one_bus",
        "feeder_outages_too_frequent",
        "feeder_head_repeated",
        "feeder_head_unknown",
        "limit_index_does_not_apply",
    ]
    assert_translated(faults.values())
    assert faults["/limits/0/index"] == "limits row 1: a system has no faic"
    spanish = Translator("es").text(faults["/feeders/1/branch"])
    assert spanish == "alimentador again: otro alimentador empieza en 'L0'"
