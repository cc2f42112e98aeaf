"""An investment plan's consequences, against the studies of networks and feeders that give them alone."""

import copy

import pytest

from gridworth_core import run_study
from gridworth_core.studies.investment_plan.consequences import feeders, network
from tests.support.investment import jobs_of, lone, plans_of, study_of
from tests.support.studies import assert_within_error, example, ring_study

OF_A_NETWORK = (
    "network",
    "network_model",
    "load_levels",
    "load_duration_curve",
    "close_ties",
    "power_factor",
    "voltage_band",
    "outage_data",
    "value_of_lost_load_per_mwh",
)
NEVER_DIES = {"distribution": "weibull", "shape": 9, "scale_years": 1e5}


def grown(tables, factor):
    tables = copy.deepcopy(tables)
    for load in tables["loads"]:
        load |= {name: load[name] * factor for name in ("peak_mw", "peak_mvar", "average_mw") if name in load}
    return tables


def part(study, names=OF_A_NETWORK):
    return {name: study[name] for name in names if name in study}


@pytest.mark.parametrize("model", ["connectivity", "capacity", "dc", "ac"])
def test_each_year_loses_what_network_adequacy_does_at_that_years_load(model):
    given = part(example("two-towns-ac")) | {"network_model": model, "value_of_lost_load_per_mwh": 500}
    plan = plans_of(study_of([lone("idle", interrupted_mw=0)], load_growth_per_year=0.1, horizon_years=2, **given))[
        "run_to_failure"
    ]
    for year, factor in zip(plan["years"], (1, 1.1), strict=True):
        alone = run_study(
            given | {"kind": "network_adequacy", "method": "exact", "network": grown(given["network"], factor)}
        )
        assert year["ens_mwh"]["value"] == pytest.approx(alone["eens_mwh_per_year"]["value"], rel=1e-6)


def test_a_networks_customers_are_interrupted_once_by_each_outage():
    line = {"failure_rate_per_year": 2, "repair_hours": 10}
    branches = [
        {"id": "L", "from_bus": "S", "to_bus": "A", **line},
        {"id": "M", "from_bus": "A", "to_bus": "B", **line},
    ]
    loads = [{"id": bus, "bus": bus, "peak_mw": 1, "customers": 100} for bus in "AB"]
    tables = {"sources": [{"id": "grid", "bus": "S"}], "branches": branches, "loads": loads}
    asset = {"id": "M", "age_years": 5, "replacement_cost": 1e9, "scale": 4, "beta": 1}
    year = plans_of(study_of([asset], network=tables))["run_to_failure"]["years"][1]
    assert year["saifi"]["value"] == pytest.approx(2 + 4 / 2, rel=0.01)  # the power law takes the place of M's own rate
    assert year["saidi_hours"]["value"] == pytest.approx(10 * (2 + 4 / 2), rel=0.01)


@pytest.mark.parametrize("model", ["capacity", "dc"])
def test_a_larger_unit_and_a_new_tie_act_as_the_network_with_them_does(model):
    rates = {"failure_rate_per_year": 0.5, "repair_hours": 200, "type": "transformer"}
    branches = [
        {"id": n, "from_bus": "S", "to_bus": bus, "rating_mva": 10, "x_pu": 0.4, **rates}
        for n, bus in (("T1", "A"), ("T2", "A"), ("T3", "B"))
    ]
    tables = {
        "sources": [{"id": "grid", "bus": "S"}],
        "branches": branches,
        "loads": [{"id": "a", "bus": "A", "peak_mw": 22}, {"id": "b", "bus": "B", "peak_mw": 5}],
    }
    tie = {"id": "tie", "from_bus": "A", "to_bus": "B", "rating_mva": 4, "x_pu": 0.1, "normally_open": True}
    asset = {
        "id": "T1",
        "age_years": 1,
        "replacement_cost": 1,
        "replacement_hours": 1,
        "upgrade_cost": 2,
        "upgrade_rating_mva": 20,
    }
    given = {"network_model": model, "close_ties": True}
    jobs = [{"id": "T1", "year": 2, "action": "upgrade"}, {"id": "tie", "year": 3}]
    result = run_study(
        study_of(
            [asset],
            network=tables,
            builds=[tie | {"investment": 1}],
            life=NEVER_DIES,
            compare=[{"id": "own", "jobs": jobs}],
            **given,
        )
    )
    larger = [branches[0] | {"rating_mva": 20, "x_pu": 0.2}, *branches[1:]]
    for year, rows in zip(result["plans"][-1]["years"], (branches, larger, [*larger, tie]), strict=True):
        alone = run_study(given | {"kind": "network_adequacy", "network": tables | {"branches": rows}})
        assert year["ens_mwh"]["value"] == pytest.approx(alone["eens_mwh_per_year"]["value"])
    assert "plan_network_overloaded" in [message["code"] for message in result["messages"]]


def test_a_large_zone_gives_what_enumerating_it_does(monkeypatch):
    ring = ring_study(3, 2)
    assets = [row | {"replacement_hours": 9000} for row in ring["assets"]]
    study = study_of(assets, **part(ring), horizon_years=2, economics={"yearly_budget": 2e6, "ens_cost_per_mwh": 300})
    whole = plans_of(study)
    monkeypatch.setattr(network, "_MOST_CAUSES", 6)
    result = run_study(study | {"method": "auto", "simulation": {"samples": 2000}})
    assert not result["optimality_gap_proven"] and "plan_gap_with_large_zones" in [
        m["code"] for m in result["messages"]
    ]
    assert jobs_of(result["plans"][0]) == jobs_of(whole["best"])
    for plan in result["plans"]:
        expected = whole[plan["id"]]["ens_mwh"]["value"]
        assert plan["ens_mwh"]["value"] == pytest.approx(expected, rel=1e-3, abs=4 * plan["ens_mwh"]["std_error"])
    assert result["plans"][1]["ens_mwh"]["std_error"] > 0


def test_loss_that_needs_many_outages_at_once_is_neither_missed_nor_ignored_by_the_search():
    """No three outages lose any load here, so the terms alone say nothing."""
    units = [
        {"id": f"G{n}", "bus": "B", "capacity_mw": 10, "failure_rate_per_year": 8, "repair_hours": 100}
        for n in range(18)
    ]
    given = {
        "network": {"generators": units, "loads": [{"id": "L", "bus": "B", "peak_mw": 145}]},
        "network_model": "capacity",
    }
    asset = {"id": "G0", "age_years": 60, "replacement_cost": 1e6, "replacement_hours": 9000}
    fields = {"method": "auto", "horizon_years": 1, "simulation": {"samples": 4000}, **given}
    assert jobs_of(plans_of(study_of([asset], **fields))["best"]) == {"G0": 1}
    expected = run_study(given | {"kind": "network_adequacy", "method": "exact"})["eens_mwh_per_year"]["value"]
    found = plans_of(study_of([asset], life=NEVER_DIES, **fields))["run_to_failure"]["ens_mwh"]
    assert_within_error(found, expected)
    assert found["std_error"] < 0.1 * expected


OF_FEEDERS = ("switching_hours", "repair_distribution", "load_factor", "outage_data", "fuse_saving")


def feeder_indices(given, tables):
    indices = run_study(given | {"kind": "feeder_reliability", "method": "exact", "network": tables})["indices"]
    return [indices[name]["value"] for name in ("saifi", "saidi_hours", "ens_mwh_per_year")]


def indices_in(year):
    return [year[name]["value"] for name in ("saifi", "saidi_hours", "ens_mwh")]


@pytest.mark.parametrize("most_passes", [600, 1])
def test_feeders_with_each_years_builds_and_load_give_the_feeder_studys_indices(most_passes, monkeypatch):
    monkeypatch.setattr(feeders, "_MOST_PASSES", most_passes)
    appraisal = example("rural-ties")
    given, tables, builds = part(appraisal, OF_FEEDERS), appraisal["network"], appraisal["candidates"]
    jobs = [{"id": row["id"], "year": 1 + number % 3} for number, row in enumerate(builds)]
    fields = {
        "feeder_network": tables,
        "builds": builds,
        "load_growth_per_year": 0.25,
        "compare": [{"id": "own", "jobs": jobs}],
    }
    result = run_study(study_of([lone("idle", interrupted_mw=0)], **fields, **given))
    assert ("plan_gap_with_large_zones" in [message["code"] for message in result["messages"]]) == (most_passes == 1)
    for year in result["plans"][-1]["years"]:
        then = grown(tables, 1.25 ** (year["year"] - 1))
        for row, job in zip(builds, jobs, strict=True):
            new = {
                name: value for name, value in row.items() if name not in ("investment", "upkeep_per_year", "branch")
            }
            if job["year"] <= year["year"] and "branch" in row:
                next(b for b in then["branches"] if b["id"] == row["branch"]).update(new | {"id": row["branch"]})
            elif job["year"] <= year["year"]:
                then["branches"].append(new | {"normally_open": True})
        assert indices_in(year) == pytest.approx(feeder_indices(given, then))


def test_a_feeder_asset_fails_as_a_branch_with_that_rate_does():
    study = example("rbts-bus2")
    given, tables = part(study, OF_FEEDERS), copy.deepcopy(study["network"])
    main, other = [b for b in tables["branches"] if b.get("switch")][:2]
    assets = [
        {"id": main["id"], "age_years": 9, "replacement_cost": 1e9, "scale": 3, "beta": 1, "repair_hours": 7},
        {"id": other["id"], "age_years": 9, "replacement_cost": 1e9, "replacement_hours": 3},
    ]
    life = {"distribution": "weibull", "shape": 1, "scale_years": 2}
    for branch in (main, other):
        branch |= {"failure_rate_per_km_year": None, "failure_rate_per_year": 0, "repair_hours": 1}
    year = plans_of(study_of(assets, feeder_network=copy.deepcopy(tables), life=life, **given))["run_to_failure"][
        "years"
    ][1]
    main |= {"failure_rate_per_year": 3, "repair_hours": 7}
    other |= {"failure_rate_per_year": 0.5, "repair_hours": 3}
    assert indices_in(year) == pytest.approx(feeder_indices(given, tables), rel=1e-3)


def test_a_larger_line_lets_a_tie_restore_more():
    def line(name, one, other, **fields):
        return {"id": name, "from_bus": one, "to_bus": other, "protection": "breaker", "switch": "to", **fields}

    branches = [
        line("F1", "S", "A", failure_rate_per_year=1, repair_hours=10),
        line("F2", "S", "B", rating_mva=3),
        {"id": "tie", "from_bus": "A", "to_bus": "B", "normally_open": True},
    ]
    tables = {
        "sources": [{"id": "grid", "bus": "S"}],
        "branches": branches,
        "loads": [{"id": bus, "bus": bus, "peak_mw": 2} for bus in "AB"],
    }
    asset = {
        "id": "F2",
        "age_years": 1,
        "replacement_cost": 500,
        "replacement_hours": 1,
        "upgrade_cost": 600,
        "upgrade_rating_mva": 5,
    }
    plans = plans_of(study_of([asset], feeder_network=tables, life=NEVER_DIES, switching_hours=1))
    assert plans["best"]["jobs"] == [{"id": "F2", "year": 1, "action": "upgrade", "cost": 600}]
    assert [plans[name]["ens_mwh"]["value"] for name in ("run_to_failure", "best")] == pytest.approx([60, 6])
