"""The indices that a log records, major event days, and a log as the rates of a feeder study."""

import numpy as np
import pytest

from gridworth_core import run_study
from gridworth_core.messages.message import Message
from gridworth_core.outages.major_events import threshold_of
from tests.support.logs import events_at, log_study
from tests.support.messages import assert_translated
from tests.support.studies import by_id, example, example_result, faults_of

# The example of IEEE 1366's 2.5 beta method: a month of daily SAIDI in minutes, whose threshold is 67.104.
DAYS = [26.974, 0.956, 0.131, 1.292, 4.250, 0.119, 0.130, 12.883, 0.226, 13.864, 0.015, 1.788, 0.410, 0.007, 1.124]
DAYS += [1.951, 0.329, 0, 0.281, 1.810, 0.250, 0.021, 1.233, 0.996, 0.162, 0.288, 0.535, 0.291, 0.600, 1.750, 3.622]


def event(start, hours, customers=None, **fields):
    row = {"component_id": "A", "start": start, "duration_hours": hours, "cause": "own", "customers": customers}
    return row | fields


def codes(result):
    return {message["code"] for message in result["messages"]}


def two_months(**options):
    """With 60,000 customers, an hour for 1,000 of them is a minute of SAIDI."""
    events = [event(f"2020-12-{n:02}T12:00", 1, round(1000 * minutes)) for n, minutes in enumerate(DAYS, 1)]
    events += [event("2021-01-05T23:30", 2, 33_500), event("2021-01-06T00:10", 2, 30_000)]
    events += [event("2021-01-06T23:00", 2, 3_600)]
    return log_study(events, observed_from="2020-12-01", observed_to="2021-02-01", total_customers=60_000, **options)


def test_the_threshold_is_the_published_one_and_comes_from_earlier_years():
    assert threshold_of(np.array(DAYS)) == pytest.approx(67.104, abs=5e-4)
    result = run_study(two_months())
    first, second = result["recorded"]["years"]
    assert 60 * second["threshold_saidi_hours"] == pytest.approx(67.104, abs=5e-4)
    assert (first["threshold_from"], second["threshold_from"]) == ("surrounding_years", "earlier_years")
    assert result["recorded"]["major_event_days"] == [{"date": "2021-01-06", "outages": 2, "saidi_hours": 67.2 / 60}]
    assert (second["days"], second["part_year"]) == (31, True)
    assert 60 * second["all_days"]["saidi_hours"] == pytest.approx(67 + 67.2)
    assert 60 * second["without_major_event_days"]["saidi_hours"] == pytest.approx(67)
    assert "In its 62 days" in result["summary"] and "recorded_part_years" in codes(result)
    assert_translated(list(map(Message.of, result["summary_messages"] + result["messages"])))


def test_major_event_days_leave_the_trends_but_not_the_indices():
    kept, left = run_study(two_months()), run_study(two_months(exclude_major_event_days=True))
    assert [result["groups"][0]["own"]["count"] for result in (kept, left)] == [34, 32]
    assert left["recorded"] == kept["recorded"]
    assert codes(left) - codes(kept) == {"major_event_days_left_out"}
    assert "at least half" in str(faults_of(log_study(events_at([1, 2]), exclude_major_event_days=True)))


def test_an_investment_plan_leaves_them_out_too_and_says_that_its_record_is_short():
    asset = {"id": "A", "asset_class": "line", "age_years": 30, "replacement_cost": 1e3, "interrupted_mw": 1}
    economics = {"interest_rate": 0.05, "ens_cost_per_mwh": 1000}
    study = two_months(kind="investment_plan", exclude_major_event_days=True, horizon_years=2, economics=economics)
    result = run_study(study | {"assets": [asset | {"book_life_years": 40}], "budget_shares": []})
    assert result["logged_classes"][0]["failures"] == 32
    assert result["summary"].startswith("The log covers only 62 days")


def test_indices_by_hand():
    events = [
        event("2021-03-01", 2, 100, interrupted_kva=500, feeder="N"),
        event("2021-12-31T23:00", 4, None, component_id="B", interrupted_kva=1000, cause="planned"),
        event("2022-05-01", 5 / 60, 400, interrupted_kva=2000, feeder="N", cause="external"),
        event("2022-06-01", None, 50, component_id="N"),
    ]
    study = log_study(
        events,
        observed_from="2021-01-01",
        observed_to="2023-01-01",
        components=[{"id": "B", "customers": 300, "circuit": "S"}],
        feeder_column="circuit",
        feeders=[
            {"id": "N", "customers": 400, "installed_kva": 2000},
            {"id": "S", "customers": 600, "installed_kva": 3000},
        ],
    )
    result = run_study(study)
    recorded = result["recorded"]
    first, second = (year["all_days"] for year in recorded["years"])
    assert list(first.values()) == pytest.approx([2, 0.4, 1.4, 3.5, 0, 0.3, 1.0])
    assert list(second.values()) == [1, 0.05, 0, None, 0.4, 0, 0]
    assert list(recorded["all_days"].values()) == pytest.approx([1.5, 0.225, 0.7, 3.5, 0.2, 0.15, 0.5])
    south, north = recorded["feeders"]
    assert (south["id"], south["all_days"]["saidi_hours"], north["all_days"]["saifi"]) == ("S", 1, 150 / 400 / 2)
    assert [year["all_days"]["saifi"] for year in north["years"]] == [0.25, 0.125]
    assert {c["code"]: c["all_days"]["saidi_hours"] for c in recorded["causes"]} == {
        "planned": 0.6,
        "own": 0.1,
        "external": 0,
    }
    assert recorded["without_major_event_days"] is None
    assert {"major_event_days_unknown", "recorded_momentary_interruptions", "recorded_events_lack_amount"} <= codes(
        result
    )
    assert not {"recorded_part_years", "register_column_unused"} & codes(result)
    assert_translated(list(map(Message.of, result["messages"])))
    partial = run_study(study | {"feeders": study["feeders"][:1]})
    assert partial["recorded"]["all_days"]["saifi"] is None and "no_recorded_system_indices" in codes(partial)
    assert "no column 'circuito'" in str(faults_of(study | {"feeder_column": "circuito"}))


def feeder_study(events, **options):
    network = {
        "sources": [{"id": "grid", "bus": "0", "failure_rate_per_year": 0.01, "repair_hours": 1}],
        "branches": [
            {"id": "A", "from_bus": "0", "to_bus": "1", "length_km": 1, "protection": "recloser"},
            {"id": "B", "from_bus": "1", "to_bus": "2", "length_km": 3, "protection": "fuse"},
        ],
        "loads": [{"id": f"L{n}", "bus": str(n), "peak_mw": 1, "customers": 50} for n in (1, 2)],
    }
    return log_study(events, 4, "feeder_reliability", network=network, **options)


def test_a_log_becomes_rates_that_give_back_its_indices():
    events = events_at([1, 2], customers=100) + events_at(np.arange(6) / 2 + 0.1, "B", customers=50)
    events += events_at([1], duration_hours=1, customers=0)  # a step of the same restoration
    events += events_at([3], "B", duration_hours=0.01, customers=100) + events_at([3], "elsewhere", customers=900)
    result = run_study(feeder_study(events))
    rows = by_id(result["outage_data"])
    assert {name: (row["failure_rate_per_year"], row["repair_hours"]) for name, row in rows.items()} == {
        "A": (0.5, 2),
        "B": (1.5, 2),
    }
    assert rows["B"]["temporary_faults_per_km_year"] == 1 / 4 / 4
    saifi = result["recorded_comparison"][0]
    assert (saifi["recorded"], saifi["modelled"]["value"]) == (1.25, pytest.approx(1.25 + 0.01))
    assert "feeder_events_not_in_network" in codes(result) and "feeder_differs_from_record" not in codes(result)
    stated = [{"id": "A", "failure_rate_per_year": 5, "repair_hours": 2}]
    other = run_study(feeder_study(events, outage_data=stated))
    assert list(by_id(other["outage_data"])) == ["B"] and "feeder_differs_from_record" in codes(other)
    assert_translated(list(map(Message.of, other["summary_messages"] + other["messages"])))


def test_the_rows_can_be_used_again():
    result = example_result("log-to-feeders")
    again = run_study(example("log-to-feeders") | {"events": [], "outage_data": result["outage_data"]})
    assert again["indices"] == result["indices"]
    assert result["recorded"]["all_days"] == example_result("outage-log")["recorded"]["all_days"]


def test_a_log_that_cannot_give_rates_is_refused():
    assert "the first is 'X'" in str(faults_of(feeder_study(events_at([1, 2], "X"))))
    assert "no durations" in str(faults_of(feeder_study(events_at([1, 2], duration_hours=None))))
