"""No input of the investment plan is dropped or misread without a word."""

import pytest

from gridworth_core import InvalidStudyError, run_study
from gridworth_core.studies.investment_plan.result import InvestmentPlanResult
from tests.support.investment import lone, plans_of, study_of

NETWORK = {
    "sources": [{"id": "grid", "bus": "a"}],
    "branches": [
        {"id": "T1", "from_bus": "a", "to_bus": "b", "rating_mva": 40, "failure_rate_per_year": 2, "repair_hours": 30}
    ],
    "loads": [{"id": "load", "bus": "b", "peak_mw": 10}],
}
T1 = {"id": "T1", "asset_class": "unit", "age_years": 50}
UNIT = {"id": "unit", "replacement_cost": 100_000, "replacement_hours": 500}
LARGER = {"upgrade_cost": 1000, "upgrade_rating_mva": 31.5}
BUILD = {"id": "B", "from_bus": "a", "to_bus": "b", "investment": 1000, "asset_class": "other"}


def networked(assets=(T1,), of_class=None, **more):
    return study_of(list(assets), **{"network": NETWORK, "asset_classes": [UNIT | (of_class or {})]} | more)


def log(name, cause="own"):
    return {
        "events": [{"component_id": name, "start": "2022-06-01T00:00", "duration_hours": 2, "cause": "x"}],
        "cause_map": {"x": cause},
        "observed_from": "2020-01-01",
        "observed_to": "2025-01-01",
    }


def with_budget(study, budget):
    return study | {"economics": study["economics"] | {"yearly_budget": budget}}


def codes(study, field="messages"):
    return [each["code"] for each in run_study(study)[field]]


def figure(study, name):
    return plans_of(study)["run_to_failure"][name]["value"]


@pytest.mark.parametrize("asset", [T1, lone("A", asset_class="unit")], ids=["smaller", "in no network"])
def test_a_class_offers_its_larger_unit_only_where_it_is_larger(asset):
    study = networked([asset], LARGER)
    assert all(job["action"] == "replace" for job in plans_of(study)["best"]["jobs"])
    assert "plan_class_upgrade_not_offered" in codes(study)
    mine = [{"id": "mine", "jobs": [{"id": asset["id"], "year": 1, "action": "upgrade"}]}]
    with pytest.raises(InvalidStudyError, match="upgrade is not on offer"):
        run_study(study | {"compare": mine})


@pytest.mark.parametrize("cause", ["own", "external"])
def test_a_log_does_not_take_away_the_general_life(cause):
    assets = [lone("A", age_years=60)]
    with_log = study_of(assets, **log("A", cause))
    assert figure(with_log, "expected_failures") == pytest.approx(figure(study_of(assets), "expected_failures"))


def test_a_log_with_no_own_failure_leaves_the_networks_rates():
    assert figure(networked(**log("T1", "external")), "ens_mwh") == pytest.approx(figure(networked(), "ens_mwh"))


def test_a_build_fails_by_the_power_law_of_its_class():
    other = {"id": "other", "scale": 3, "beta": 1, "repair_hours": 1}
    study = networked(
        asset_classes=[UNIT, other], builds=[BUILD], compare=[{"id": "mine", "jobs": [{"id": "B", "year": 2}]}]
    )
    years = plans_of(study)["mine"]["years"]
    assert [year["repairable_failures"]["value"] for year in years[:2]] == pytest.approx([0, 3])


REPAIRED = {"id": "A", "age_years": 30, "replacement_cost": 1000, "interrupted_mw": 1}
FEEDER = NETWORK | {"loads": [{"id": "load", "bus": "b", "peak_mw": 39}]}
WARNED = {
    "plan_log_far_from_network": networked(**log("T1")),
    "plan_general_life_not_taken": study_of([REPAIRED], **log("A")),
    "plan_assets_never_age": study_of(
        [REPAIRED, REPAIRED | {"id": "B", "asset_class": "quiet"}], life=None, **log("A")
    ),
    "plan_events_before_installation": study_of([lone("A", age_years=1)], **log("A")),
    "plan_unmapped_events_left_out": study_of([lone("A")], **log("A") | {"cause_map": {"y": "own"}}),
    "plan_refurbishing_changes_nothing": study_of(
        [REPAIRED | {"refurbishment_cost": 1, "refurbishment_years": 9}], **log("A")
    ),
    "plan_fields_unused": networked([T1 | {"value_of_lost_load_per_mwh": 5}]),
    "plan_has_two_prices": study_of([lone("A")], value_of_lost_load_per_mwh=7),
    "plan_builds_never_age": networked(builds=[BUILD]),
    "plan_assets_outside_networks": networked([T1 | {"id": "T 1"}], {"interrupted_mw": 0}),
    "plan_earliest_year_beyond_horizon": study_of([lone("A", earliest_year=40)]),
    "plan_jobs_above_budget": with_budget(study_of([lone("A")]), 0),
    "plan_feeders_overloaded": networked(network=None, feeder_network=FEEDER, load_growth_per_year=0.05),
    "plan_upgrade_may_come_early": networked(
        [T1 | {"upgrade_cost": 1000, "upgrade_rating_mva": 60, "earliest_year": 3}],
        network=NETWORK | {"loads": [{"id": "load", "bus": "b", "peak_mw": 50}]},
        network_model="capacity",
    ),
}


@pytest.mark.parametrize("code", WARNED)
def test_what_is_set_aside_is_said(code):
    assert code in codes(WARNED[code])
    assert code not in codes(networked())


def test_the_summary_tells_a_job_that_the_limits_bar_from_one_that_does_not_pay():
    barred = run_study(with_budget(study_of([lone("A", age_years=60)]), 0))
    assert "although one on A would save" in barred["summary"]
    assert "none saves what it costs" in run_study(with_budget(study_of([lone("A", age_years=1)]), 0))["summary"]


def test_the_summary_names_only_the_demanded_job_as_a_loss():
    summary = run_study(study_of([lone("A", age_years=60), lone("B", age_years=1, latest_year=1)]))["summary"]
    assert "The jobs on B cost" in summary
    assert "oldest first" not in summary


def test_a_job_that_is_sure_to_lapse_is_not_planned():
    study = study_of([lone("A", age_years=600), lone("B", age_years=600)], limits={"most_jobs_per_year": 1})
    assert [job["year"] for job in plans_of(study)["best"]["jobs"]] == [1]


def test_a_circle_of_needs_and_half_a_life_hide_no_other_fault():
    assets = [lone("A", needs=["B"], weibull_shape=3), lone("B", needs=["A"]), {"id": "C", "age_years": 3}]
    with pytest.raises(InvalidStudyError) as caught:
        run_study(study_of(assets))
    for part in ("need each other first", "/assets/0/weibull_scale_years", "/assets/2/interrupted_mw"):
        assert part in str(caught.value)


def test_the_stored_ranking_is_each_jobs_net_benefit():
    result = run_study(study_of([lone("A", age_years=50), lone("B", age_years=70)]))
    stored = InvestmentPlanResult.model_validate(result).stored_ranking()
    assert len(stored) == 2
    assert [(entry.id, entry.score.value) for entry in stored] == [
        (j["id"], j["net_benefit"]) for j in result["ranking"]
    ]
