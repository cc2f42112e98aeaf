"""`outage_trends`, against surpyval, published critical values and simulation."""

import math

import numpy as np
import pytest

from gridworth_api.languages.translator import Translator
from gridworth_core import run_study
from gridworth_core.outages import trend_tests
from tests.support.logs import events_at, log_study, moment, power_law_times
from tests.support.messages import assert_translated
from tests.support.studies import by_id, faults_of


def only_group(events, **options):
    result = run_study(log_study(events, **options))
    return result["groups"][0], " ".join(result["warnings"])


@pytest.mark.parametrize("years", [6, None])
@pytest.mark.parametrize("beta", [0.6, 1, 2.2])
def test_the_fit_and_the_laplace_test_are_surpyvals(beta, years):
    from surpyval import recurrent  # noqa: PLC0415  (slow to load, in every test process)

    times = power_law_times(np.random.default_rng(1), 60, beta)
    own = only_group(events_at(times), years=years)[0]["own"]
    peer = recurrent.CrowAMSAA.fit([*times, 6], c=[0] * 60 + [1]) if years else recurrent.CrowAMSAA.fit(times)
    assert (own["scale"], own["beta"]) == pytest.approx((peer.cif(1.0), peer.params[1]), rel=1e-3)
    test = recurrent.laplace(times, T=years)
    assert (own["laplace"], own["laplace_p_value"]) == pytest.approx((test.statistic, test.p_value), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("end", [6, None])
def test_intervals_cover_and_tests_reject_as_often_as_they_should(end):
    rng, found = np.random.default_rng(2), []
    for _ in range(1500):
        times = np.array(power_law_times(rng, rng.poisson(2 * 6**1.8), 1.8))
        fit, steady = (
            trend_tests.trend_of(times, end, 0.05, 5),
            trend_tests.trend_of(6 * (times / 6) ** 1.8, end, 0.05, 5),
        )
        inside = fit.beta_ci95[0] < 1.8 < fit.beta_ci95[1], fit.scale_ci95[0] < 2 < fit.scale_ci95[1]
        found.append([*inside, fit.fit_p_value > 0.05, steady.trend == "stable"])
    assert np.mean(found, axis=0) == pytest.approx([0.95] * 4, abs=0.02)


def test_the_fit_test_has_crows_critical_values_and_sees_a_step_change():
    for count, critical in ((10, 0.212), (30, 0.218), (60, 0.220)):
        assert np.quantile(trend_tests._reference_distances(count), 0.95) == pytest.approx(critical, abs=0.008)
    group, warnings = only_group(events_at([*np.linspace(0.1, 4, 10), *np.linspace(4.1, 4.9, 60)]))
    assert group["own"]["fit_p_value"] < 0.001 and "describes the own failures" in warnings


@pytest.mark.parametrize(("step", "verdict"), [(0.3, "deteriorating"), (-0.3, "improving")])
def test_repairs_that_take_ever_longer_are_deteriorating(step, verdict):
    events = [
        event | {"duration_hours": 7 + step * (n - 20)} for n, event in enumerate(events_at(np.linspace(0.1, 5.9, 40)))
    ]
    assert only_group(events[::-1])[0]["repair_times"]["trend"] == verdict


def test_awkward_records_get_a_defined_answer():
    group, warnings = only_group(events_at([0, 1, 1, 3, 4, 5.5]))
    beta = 5 / sum(math.log(6 / t) for t in (1, 1, 3, 4, 5.5))
    assert (group["own"]["beta"], group["own"]["scale"]) == pytest.approx((beta, 6 / 6**beta))
    assert group["own"]["laplace"] == pytest.approx((14.5 / 6 - 3) / (6 / math.sqrt(72)))
    assert "very start" in warnings and "check for duplicates" in warnings
    assert [only_group(events_at([1, 2.5, 3, 5][:n]))[0]["own"]["trend"] for n in (1, 2, 4)] == ["too_few_events"] * 3
    even, warnings = only_group(events_at(range(1, 7)))
    assert (even["own"]["lewis_robinson"], even["own"]["trend"], "Laplace decides" in warnings) == (
        None,
        "stable",
        True,
    )
    burst, warnings = only_group(events_at([6] * 9))
    assert (burst["own"]["beta"], "No power law" in warnings) == (None, True)
    lone = run_study({"kind": "outage_trends", "events": events_at([1])})
    assert (lone["observed_years"], lone["groups"][0]["failure_rate_per_year"]) == (0, None)


def test_a_record_with_no_start_begins_at_its_first_event_which_then_does_not_count_in_the_test():
    later = [1.2, 2, 4.1, 4.4, 5, 5.7]
    bare, dated = only_group(events_at([0, *later]), observed_from=None)[0], only_group(events_at(later))[0]
    assert [bare["own"][name] for name in ("lewis_robinson", "beta")] == [
        dated["own"][name] for name in ("lewis_robinson", "beta")
    ]


def test_codes_are_mapped_and_unmapped_ones_are_listed_not_guessed():
    causes = {"Corrosión": 3, "TREE": 2, "MAINT": 1, "own-ish": 4, None: 1}
    events = [event for cause, count in causes.items() for event in events_at(range(1, count + 1), cause=cause)]
    result = run_study(log_study(events, cause_map={"corrosión": "own", "tree": "external", "Maint": "planned"}))
    (group,) = result["groups"]
    assert [group[name]["count"] for name in ("own", "external", "unplanned")] + [group["planned_count"]] == [
        3,
        2,
        5,
        1,
    ]
    assert [(c["code"], c["count"], c["hours"]) for c in result["unmapped_causes"]] == [
        ("own-ish", 4, 8),
        ("(blank)", 1, 2),
    ]
    assert "5 of them, with own-ish and (blank)" in " ".join(result["warnings"])


def test_the_register_forms_groups_sizes_models_and_the_ceiling_on_remedies():
    rng = np.random.default_rng(3)
    register = [
        {"id": "L1", "Type": "line", "zone": "hill", "length_km": 2},
        {"id": "L2", "Type": "line", "zone": "hill", "length_km": 6},
        {"id": "L3", "Type": "line", "zone": "hill", "length_km": 12, "replacement_cost": 7},
        {"id": "F1", "Type": "fuse", "zone": 13.2, "count": 4, "colour": "red"},
        {"id": "F2", "Type": "fuse", "zone": 13.2},
    ]
    events = (
        events_at(power_law_times(rng, 30, 3), "L1")
        + events_at(power_law_times(rng, 8, 3), "L2")
        + events_at([5, 5.5], "L3")
    )
    events += events_at(power_law_times(rng, 40, 3), "F1", cause="external") + events_at([7], "L1")
    costs = [{"id": "line / hill", "cost_per_km": 100}, {"id": "fuse / 13.2", "cost_per_unit": 9}]
    result = run_study(log_study(events, components=register, group_by=["type", "zone"], group_costs=costs))
    lines, fuses = result["groups"]
    assert (lines["id"], lines["size"], lines["size_unit"], lines["replace"]) == ("line / hill", 20, "km", True)
    assert (fuses["size"], fuses["replace"], fuses["remedy_cost_ceiling"], fuses["worst_hit_cost"]) == (
        5,
        False,
        45,
        36,
    )
    rows = by_id(result["components"])
    assert list(rows) == ["L1", "L2"]
    assert (rows["L2"]["scale"], rows["L2"]["replacement_cost"]) == pytest.approx((lines["own"]["scale"] * 8 / 40, 600))
    assert rows["L2"]["new_failure_rate_per_year"] == pytest.approx(0.05 * 40 / 6 / 20 * 6)
    assert all(words in " ".join(result["warnings"]) for words in ("'colour' is not used", "left out: 1 of them"))


def test_offsets_and_end_times_are_honoured():
    events = [{"component_id": "A", "cause": "own", "start": "2016-03-27T01:00+01:00", "end": "2016-03-27T04:00+02:00"}]
    group, warnings = only_group(events)
    assert (group["mean_repair_hours"], "no UTC offset" in warnings) == (2, True)


def test_faults_in_a_log_are_named():
    events = events_at([1, 2, 3, 4])
    events[0]["end"], events[1]["start"], events[2]["duraton_hours"], events[3]["end"] = (
        moment(0.5),
        43101,
        1,
        moment(4.1),
    )
    faults = faults_of(log_study(events))
    assert "should be a date" in faults["/events/1/start"] and "'duration_hours'?" in faults["/events/2/duraton_hours"]
    assert "before start" in faults["/events/0/end"] and "876 hours after" in faults["/events/3/end"]
    assert list(faults_of(log_study(events_at([1]), group_by=["zone"]))) == ["/group_by/0"]
    assert list(faults_of(log_study(events_at([1]), years=-1))) == ["/observed_to"]


def test_late_steep_wear_that_the_verdict_misses_gets_a_warning():
    group, warnings = only_group(events_at(np.linspace(5.9, 5.99, 60)))
    assert (group["own"]["trend"], "late and steeply" in warnings) == ("stable", True)


def test_warnings_about_a_log_are_data():
    events = events_at([1, 2, 4]) + events_at([3, 5], cause="X")
    messages = {message["code"]: message for message in run_study(log_study(events))["messages"]}
    unmapped = messages["causes_not_mapped"]
    assert (unmapped["level"], unmapped["values"]) == ("changes_decision", {"count": 2, "causes": ["X"]})
    assert messages["trend_too_few_events"]["level"] == "note"


def test_a_log_is_refused_in_spanish():
    events = events_at([1, 2, 3])
    events[0]["end"], events[1]["end"], events[2]["end"] = moment(0.5), moment(2.1), moment(200)
    faults = faults_of(log_study(events, cause_map={"a": "own", "A": "planned"}))
    assert [message.code for message in faults.values()] == [
        "cause_has_two_classes",
        "outage_ends_before_start",
        "outage_end_contradicts_duration",
        "outage_lasts_a_century",
    ]
    assert_translated(faults.values())
    assert Translator("es").text(faults["/events/0/end"]) == "fila 1 de events: end es anterior a start"
