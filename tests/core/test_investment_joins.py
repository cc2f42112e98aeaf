"""How the register, the log and the network find each other."""

import pytest

from gridworth_core import InvalidStudyError, run_study
from tests.support.investment import study_of


def branch(name, from_bus, to_bus, kind="line", **fields):
    return {"id": name, "full_name": name, "from_bus": from_bus, "to_bus": to_bus, "type": kind} | fields


NETWORK = {
    "sources": [{"id": "grid", "bus": "hv"}],
    "branches": [
        branch("T1", "hv", "star", "transformer"),
        branch("T1 mv", "star", "mv", "transformer", out_with="T1"),
        branch("T1 lv", "star", "lv", "transformer", out_with="T1"),
        branch("L1", "mv", "a", length_km=10),
        branch("L2", "a", "b", length_km=1),
        branch("L3", "a", "c"),
    ],
    "loads": [{"id": f"load {bus}", "bus": bus, "peak_mw": 1} for bus in ("mv", "lv", "a", "b", "c")],
}


def asset(name, **fields):
    return {"id": name, "asset_class": "any", "age_years": 30, "replacement_cost": 1e9} | fields


def outages(name, cause="own"):
    """One of four hours in each of ten years."""
    starts = (f"{year}-07-01" for year in range(2010, 2020))
    return [{"component_id": name, "start": at, "duration_hours": 4, "cause": cause} for at in starts]


def study(assets, events, **fields):
    usual = {"network": NETWORK, "life": None, "observed_from": "2010-01-01", "observed_to": "2020-01-01"}
    return study_of(assets, events=events, horizon_years=1, **usual | fields)


def outcome(*given, **fields):
    result = run_study(study(*given, **fields))
    plan = next(plan for plan in result["plans"] if plan["id"] == "run_to_failure")
    return plan["ens_mwh"]["value"], {message["code"] for message in result["messages"]}


@pytest.mark.parametrize(
    ("row", "logged", "lost_mw"),
    [
        (asset("T1"), "T1 mv", 5),
        (asset("t1"), "T1 LV", 5),
        (asset("Line.L1"), "L1", 3),
        (asset("L1"), "line.l1", 3),
        (asset("Cable 7", interrupted_mw=2), "CABLE 7", 2),
    ],
)
def test_a_logged_outage_finds_its_asset(row, logged, lost_mw):
    ens_mwh, codes = outcome([row], outages(logged))
    assert ens_mwh == pytest.approx(4 * lost_mw, rel=0.01)
    assert "plan_outages_join_no_asset" not in codes


@pytest.mark.parametrize("name", ["T1.ElmCoup", "T1.ElmTerm", "Line.T1"])
def test_a_namesake_of_another_class_is_not_the_element(name):
    assert outcome([asset("T1")], outages(name))[0] == 0


def test_two_rows_for_one_element_are_refused():
    with pytest.raises(InvalidStudyError, match="'l1' and 'L1' are the same element"):
        run_study(study([asset("L1"), asset("l1", interrupted_mw=0)], outages("L1")))


def test_builds_and_common_modes_follow_an_element_that_the_register_spells_otherwise():
    recloser = {"id": "R", "branch": "L1", "protection": "recloser", "investment": 1}
    assert outcome([asset("l1")], outages("L1"), network=None, feeder_network=NETWORK, builds=[recloser])[0]
    both = {"id": "pole", "members": "L1; L2", "failure_rate_per_year": 1, "repair_hours": 4}
    assert outcome([asset("l1")], outages("L1"), common_mode_outages=[both])[0] == pytest.approx(24, rel=0.01)


def test_a_unit_installed_after_the_log_ended_does_not_inherit_its_outages():
    ens_mwh, codes = outcome([asset("L1", age_years=5)], outages("L1"), observed_year=2026)
    assert ens_mwh == 0
    assert "plan_events_before_installation" in codes
    assert outcome([asset("L1")], outages("L1"), observed_year=2026)[0] == pytest.approx(12, rel=0.01)


RATED = {"outage_data": [{"id": "L2", "failure_rate_per_year": 0.1, "repair_hours": 4}]}


@pytest.mark.parametrize(
    ("code", "assets", "events", "fields"),
    [
        ("plan_outages_join_no_asset", [asset("L1")], outages("L1") + outages("L2"), {}),
        ("plan_assets_are_windings", [asset("T1 mv")], outages("T1 mv"), {}),
        ("plan_class_not_by_km", [asset("L1"), asset("L3")], outages("L1"), {}),
        ("plan_log_set_aside", [asset("L1", scale=0.1, beta=1, repair_hours=4)], outages("L1"), {}),
        ("plan_log_set_aside", [asset("L2")], outages("L2", "external"), RATED),
    ],
)
def test_what_does_not_join_is_said(code, assets, events, fields):
    assert code in outcome(assets, events, **fields)[1]
    assert code not in outcome([asset("L1")], outages("L1") + outages("L2"), **RATED)[1]


@pytest.mark.parametrize("by_type", [False, True])
def test_another_tools_default_rates_are_no_data(by_type):
    guess = {"has_default_rates": True, "failure_rate_per_year": 0.02, "repair_hours": 3}
    network = NETWORK | {"branches": [row | guess if row["type"] == "line" else row for row in NETWORK["branches"]]}
    data = [{"type": "line", "failure_rate_per_year": 0.02, "repair_hours": 3}] * by_type
    codes = outcome([asset("L1")], outages("L1") + outages("L2"), network=network, outage_data=data)[1]
    assert ("plan_log_far_from_network" in codes) == by_type
    assert ("plan_outages_join_no_asset" in codes) != by_type


def test_a_transformer_that_feeds_everything_is_not_said_to_feed_nothing():
    codes = outcome([asset("L1"), asset("T1", asset_class="quiet")], outages("L1"))[1]
    assert "plan_assets_never_age" in codes
    assert "plan_assets_without_effect" not in codes
