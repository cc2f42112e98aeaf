"""What in a real log is no failure, no wear or no gain."""

from datetime import datetime, timedelta

import pytest

from gridworth_core import run_study
from tests.support.investment import lone, plans_of, study_of

START, PERIOD = datetime.fromisoformat("2015-01-01"), {"observed_from": "2015-01-01", "observed_to": "2025-01-01"}


def event(name, years, hours=2, **more):
    start = (START + timedelta(days=365.3 * years)).isoformat()
    return {"component_id": name, "start": start, "duration_hours": hours, "cause": "own"} | more


def line(name, age_years=30, **more):
    return lone(name, age_years, **{"replacement_hours": None} | more)


def plan_study(events, assets=None, **more):
    return study_of(assets or [line("A"), line("B")], life=None, events=events, **PERIOD, **more)


def totals(study):
    plan = plans_of(study)["run_to_failure"]
    return sum(year["repairable_failures"]["value"] for year in plan["years"]), plan["ens_mwh"]["value"]


def trends(events, **more):
    return run_study({"kind": "outage_trends", "events": events, **PERIOD, **more})


def codes(result, field="messages"):
    return [each["code"] for each in result[field]]


YEARLY = [event("AB"[year % 2], year + 0.5) for year in range(10)]
RECLOSES = [event("A", year + 0.1, 0.002) for year in range(10)]


def test_momentary_interruptions_are_no_failures_in_a_plan():
    assert totals(plan_study(YEARLY + RECLOSES)) == totals(plan_study(YEARLY))
    assert totals(plan_study(YEARLY + RECLOSES, failures_are="rows"))[0] == pytest.approx(6, rel=1e-2)


def test_the_steps_of_a_restoration_are_one_failure_that_loses_the_same_energy():
    steps = [each | {"duration_hours": h, "interrupted_mw": mw} for each in YEARLY for h, mw in ((1, 3), (5, 1))]
    assets = [line(name, interrupted_mw=None) for name in "AB"]
    assert totals(plan_study(steps, assets)) == pytest.approx((3, 3 * (3 + 5)), rel=1e-3)


def test_trends_count_rows_and_say_so_unless_told_otherwise():
    assert "failures_include_momentary_or_steps" in codes(by_rows := trends(YEARLY + RECLOSES))
    sustained = trends(YEARLY + RECLOSES, failures_are="sustained_outages")
    assert (by_rows["groups"][0]["own"]["count"], sustained["groups"][0]["own"]["count"]) == (20, 10)


def test_a_log_of_recloses_alone_has_no_failures():
    assert totals(plan_study(RECLOSES)) == (0, 0)
    assert trends(RECLOSES, failures_are="sustained_outages")["event_count"] == 0


def test_a_class_that_grew_is_not_wearing_out():
    ages = [30] * 4 + [1, 2, 3, 4, 5, 6] * 4
    events = [event(f"L{n}", 10 - back - (n + 1) / 30) for n, age in enumerate(ages) for back in range(min(age, 10))]
    study = plan_study(events, [line(f"L{n}", age) for n, age in enumerate(ages)])
    assert run_study(study)["logged_classes"][0]["beta"] == 1
    assert totals(study)[0] == pytest.approx(3 * len(ages), rel=1e-2)


def test_a_log_leaves_the_rates_of_a_health_score_alone():
    assets = [lone(name, 14, health_class="transformer_33kv", repair_hours=8) for name in "AB"]
    assert totals(with_log := plan_study(YEARLY, assets)) == totals(plan_study([], assets))
    assert "plan_log_beside_health" in codes(run_study(with_log))


def test_a_plan_says_when_one_storm_holds_much_of_the_record():
    usual = [event("AB"[n % 2], n / 10 + 0.01, 1 + n % 3) for n in range(99)]
    assets = [line(name, customers=100) for name in "AB"]
    stormy = plan_study([*usual, event("A", 7.77, 200), event("B", 7.77, 200)], assets)
    assert "major_event_days_weigh_heavily" in codes(run_study(stormy))
    assert "major_event_days_weigh_heavily" not in codes(run_study(plan_study(usual, assets)))
    assert totals(stormy | {"exclude_major_event_days": True}) == totals(plan_study(usual, assets))


def test_a_few_feeders_are_not_taken_for_the_whole_system():
    events = [event(f"F{n}", n + 0.5, customers=100) for n in range(10)]
    result = trends(events, feeders=[{"id": "F0", "customers": 100}])
    assert result["recorded"]["all_days"]["saifi"] is None
    assert "no_recorded_system_indices" in codes(result)


def test_the_summary_says_when_recorded_indices_are_too_low():
    events = [event("A", n / 10 + 0.05, customers=10) for n in range(100)]
    whole, gapped, bare = (
        trends(each, total_customers=100)
        for each in (
            events,
            events[:30] + events[40:],
            [each | {"customers": None} for each in events[1:]] + events[:1],
        )
    )
    assert "too low" not in whole["summary"]
    assert gapped["recorded"]["empty_years"] == [2018] and "no event in 2018" in gapped["summary"]
    assert "99% of the outages lack" in bare["summary"]
