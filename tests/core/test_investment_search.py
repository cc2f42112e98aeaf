"""The best investment plan against trying every plan; its limits; and what the result says of it."""

from itertools import product

import numpy as np
import pytest

from gridworth_api.languages.translator import Translator
from gridworth_core import InvalidStudyError, run_study
from gridworth_core.sampling import schedule
from gridworth_core.studies.investment_plan.search import cost_tables
from gridworth_core.studies.investment_plan.study import StatedJob
from gridworth_core.studies.investment_plan.valuation.figures import COST_SIGNS
from tests.support.investment import jobs_of, lone, plans_of, random_utility, searched, study_of
from tests.support.repeats import repeats
from tests.support.studies import by_id, example, example_result, faults_of


def least_cost(candidates, allowed=lambda years, figures: True):
    """Over every plan within the budget. `allowed` gets each id's year, 0 for none."""
    jobs, costs = candidates.utility.jobs, [np.inf]
    for plan in map(np.array, product(*map(range, jobs.first[:-1], jobs.first[1:]))):
        if (jobs.spending(plan) <= candidates.utility.study.economics.yearly_budget).all():
            figures = candidates.valuation.figures(plan)
            if allowed(dict(zip(jobs.ids, jobs.year[plan].tolist(), strict=True)), figures):
                costs.append(figures.sum(axis=0) @ COST_SIGNS)
    return min(costs)


def cost_of(candidates, plan):
    stated = [StatedJob(id=job["id"], year=job["year"], action=job["action"]) for job in plan["jobs"]]
    return candidates.valuation.present_cost(candidates.utility.jobs.stated_plan(stated))


@pytest.mark.parametrize("seed", range(repeats(8)))
def test_the_best_plan_is_the_best_of_all(seed):
    candidates, result = searched(
        random_utility(seed, [(2, 1), (3,)][seed % 2], every_job=seed > 3, years=2 if seed > 3 else 3)
    )
    assert result["plans"][0]["present_cost"]["value"] == pytest.approx(least_cost(candidates))
    assert (result["optimality_gap"], result["optimality_gap_proven"], result["plans"][0]["limits_broken"]) == (
        0,
        True,
        [],
    )


@pytest.mark.parametrize("seed", range(repeats(6)))
def test_with_a_pool_the_search_finds_the_best_plan_by_its_formula(seed):
    candidates, result = searched(random_utility(seed, pooled=True, years=2) | {"simulation": {"samples": 500}})
    assert cost_of(candidates, result["plans"][0]) == pytest.approx(least_cost(candidates))
    assert not result["optimality_gap_proven"] and "plan_gap_with_pools" in [m["code"] for m in result["messages"]]


@pytest.mark.parametrize("seed", range(4))
def test_with_no_room_for_shared_tables_the_search_still_comes_close_and_says_so(seed, monkeypatch):
    best = plans_of(study := random_utility(seed, (3, 2)))["best"]
    monkeypatch.setattr(cost_tables, "_MOST_ENTRIES", (0,))
    result = run_study(study)
    assert result["plans"][0]["net_benefit"]["value"] == pytest.approx(best["net_benefit"]["value"], rel=0.01)
    assert not result["optimality_gap_proven"] and "plan_gap_with_held_terms" in [m["code"] for m in result["messages"]]


RULES = [
    ({"T00": {"earliest_year": 2}}, {}, lambda y, f: y["T00"] != 1),
    ({"C": {"latest_year": 1}}, {}, lambda y, f: y["C"] == 1),
    ({"T10": {"needs": "C"}}, {}, lambda y, f: not y["T10"] or 0 < y["C"] < y["T10"]),
    (
        {"T10": {"together": "x"}, "C": {"together": "x"}, "T00": {"together": "x"}},
        {},
        lambda y, f: y["T10"] == y["C"] == y["T00"],
    ),
    (
        {},
        {"limits": {"most_jobs_per_year": [1, 0, 1]}},
        lambda y, f: all(list(y.values()).count(n) <= n % 2 for n in (1, 2, 3)),
    ),
    (
        {n: {"asset_class": "t"} for n in ("T00", "T01")},
        {"asset_classes": [{"id": "t", "yearly_budget": 0}]},
        lambda y, f: not y["T00"] + y["T01"],
    ),
]


@pytest.mark.parametrize(("rows", "fields", "allowed"), RULES)
def test_the_best_plan_under_each_kind_of_limit(rows, fields, allowed):
    study = random_utility(5) | fields
    study["economics"] |= {"yearly_budget": 9e5, "ens_cost_per_mwh": 400}
    study["assets"] = [row | rows.get(row["id"], {}) for row in study["assets"]]
    candidates, result = searched(study)
    assert result["plans"][0]["present_cost"]["value"] == pytest.approx(least_cost(candidates, allowed))
    assert least_cost(candidates, allowed) > least_cost(candidates) + 1  # the limit binds
    assert [plan["limits_broken"] for plan in result["plans"] if plan["id"] == "best"] == [[]]


@pytest.mark.parametrize(("limit", "column"), [("ens_mwh_per_year", 0), ("saidi_hours", 2)])
def test_a_ceiling_is_met_at_least_cost_even_where_no_job_pays(limit, column):
    study = random_utility(1) | {"total_customers": 1}
    study["economics"] |= {"yearly_budget": 9e5, "ens_cost_per_mwh": 0}
    for load in study["network"]["loads"]:
        load["customers"] = 1
    most = 0.4 * plans_of(study)["run_to_failure"]["years"][-1][limit.removesuffix("_per_year")]["value"]
    candidates, result = searched(study | {"limits": {limit: [1e9, 1e9, most]}})
    assert result["plans"][0]["present_cost"]["value"] == pytest.approx(
        least_cost(candidates, lambda y, f: f[-1, column] <= most)
    )
    assert "are there for the limits" in result["summary"]
    assert [(row["limit"], row["year"]) for row in result["plans"][1]["limits_broken"]] == [(limit, 3)]


@pytest.mark.parametrize(
    ("assets", "fields", "conflict"),
    [
        (
            [lone("A", latest_year=1), lone("B", latest_year=1), lone("C", latest_year=3)],
            {},
            {("yearly_budget", None, 1), ("latest_year", "A", 1), ("latest_year", "B", 1)},
        ),
        (
            [lone("A", latest_year=2, needs=["B"]), lone("B", earliest_year=2)],
            {},
            {("latest_year", "A", 2), ("needs", "A", None), ("earliest_year", "B", 2)},
        ),
        (
            [lone("A"), lone("B")],
            {"limits": {"ens_mwh_per_year": 50}},
            {("yearly_budget", None, 1), ("ens_mwh_per_year", None, 1)},
        ),
        ([lone("A")], {"limits": {"ens_mwh_per_year": [1e9, 0, 1e9]}}, {("ens_mwh_per_year", None, 2)}),
    ],
)
def test_limits_that_cannot_all_hold_are_named(assets, fields, conflict):
    result = run_study(study_of(assets, economics={"yearly_budget": 1.5e5}, **fields) | {"budget_shares": [2]})
    assert {(row["limit"], row["id"], row["year"]) for row in result["conflicting_limits"]} == conflict
    assert "best" not in by_id(result["plans"]) and result["optimality_gap"] is None
    assert (
        result["summary"].startswith("No plan can keep to")
        and result["summary_messages"][0]["level"] == "changes_decision"
    )


def test_each_jobs_worth_and_delay_are_those_of_the_plan_changed_by_hand():
    study = random_utility(2, (2, 2), every_job=True)
    study["economics"] |= {"yearly_budget": 9e5, "ens_cost_per_mwh": 900}
    result = run_study(study)
    jobs = [{name: job[name] for name in ("id", "year", "action")} for job in result["ranking"]]
    assert len(jobs) > 1 and [job["rank"] for job in result["ranking"]] == list(range(1, len(jobs) + 1))
    without = [{"id": f"no {n}", "jobs": jobs[:n] + jobs[n + 1 :]} for n in range(len(jobs))]
    later = [
        {"id": f"late {n}", "jobs": jobs[:n] + jobs[n + 1 :] + [job | {"year": job["year"] + 1}] * (job["year"] < 3)}
        for n, job in enumerate(jobs)
    ]
    plans = plans_of(study | {"compare": without + later})
    for n, job in enumerate(result["ranking"]):
        assert [job["net_benefit"], job["delay_cost"]] == pytest.approx(
            [plans[f"{kind} {n}"]["cost_above_best"]["value"] for kind in ("no", "late")]
        )


def test_a_spares_worth_is_that_of_the_plan_without_it():
    study = random_utility(0, (1,) * 6, pooled=True) | {"simulation": {"samples": 20_000}}
    result = run_study(study)
    spare = next(job for job in result["ranking"] if job["action"] == "buy_spare")
    others = [{"plan": "fewer", "id": job["id"], "year": job["year"]} for job in result["ranking"] if job is not spare]
    fewer = plans_of(study | {"compare_jobs": others})["fewer"]["cost_above_best"]
    assert spare["net_benefit"] == pytest.approx(fewer["value"], rel=0.15, abs=4 * fewer["std_error"])


def test_an_old_asset_left_in_service_is_explained():
    result = example_result("three-substations")
    kept = by_id(result["kept_in_service"])
    assert (kept["N2"]["reason"], kept["N2"]["because_of"]) == ("backed_up", "N1")
    assert kept["N2"]["explanation"]["text"].startswith("N1 is replaced and backs it up.")
    assets = [
        lone("big", interrupted_mw=9),
        lone("next"),
        lone("idle", interrupted_mw=0, failure_cost=0),
        lone("young", 1),
    ]
    kept = run_study(study_of(assets, economics={"yearly_budget": [1e5, 0, 0]}))["kept_in_service"]
    assert {row["id"]: row["reason"] for row in kept} == {"next": "limits", "idle": "does_not_pay"}


def test_the_budget_curve_and_the_scenarios_are_those_of_studies_run_with_those_inputs():
    study, result = example("three-substations"), example_result("three-substations")
    quick, best = {"method": "exact", "budget_shares": []}, result["plans"][0]
    curve = {point["share"]: point["net_benefit"] for point in result["budget_curve"]}
    assert list(curve.values()) == sorted(curve.values()) and curve[1] == pytest.approx(best["net_benefit"]["value"])
    half = study["economics"] | {"yearly_budget": study["economics"]["yearly_budget"] / 2}
    assert curve[0.5] == pytest.approx(plans_of(study | quick | {"economics": half})["best"]["net_benefit"]["value"])
    kept = {"compare": [{"id": "kept", "jobs": [{"id": job["id"], "year": job["year"]} for job in best["jobs"]]}]}
    changes = {
        "shorter_lives": {
            "life_by_class": {
                n: life | {"scale_years": 0.85 * life["scale_years"]} for n, life in study["life_by_class"].items()
            }
        },
        "cheaper_ens": {"economics": study["economics"] | {"ens_cost_per_mwh": 750}},
        "higher_growth": {"load_growth_per_year": 0.04},
    }
    for name, change in changes.items():
        plans, scenario = plans_of(study | quick | kept | change), by_id(result["scenarios"])[name]
        assert [scenario["net_benefit"], scenario["regret"]] == pytest.approx(
            [plans["kept"][f]["value"] for f in ("net_benefit", "cost_above_best")], abs=1
        )
        assert {job["id"] for job in result["ranking"] if name in job["dropped_in"]} == jobs_of(best).keys() - jobs_of(
            plans["best"]
        ).keys()


def test_one_more_unit_of_money_buys_what_the_next_job_gains():
    assets = [lone(f"A{n}", interrupted_mw=1 + n) for n in range(6)]
    gains = sorted(
        (job["net_benefit"] for job in run_study(study_of(assets, horizon_years=1))["ranking"]), reverse=True
    )
    (value,) = run_study(study_of(assets, horizon_years=1, economics={"yearly_budget": 2e5}))["budget_value"]
    assert gains[2] * (1 - 1e-4) <= value["net_benefit_per_unit"] * 1e5 <= gains[1] * (1 + 1e-4)


def test_a_plan_with_no_job_says_so():
    result = run_study(study_of([lone("A", 2)], method="auto"))
    assert (
        result["summary"].startswith("Do no job")
        and result["optimality_gap"] == 0
        and result["provenance"]["converged"]
    )


def test_the_figures_do_not_depend_on_how_the_work_is_cut(monkeypatch):
    study = random_utility(3, (2, 2, 1), pooled=True) | {
        "simulation": {"samples": 3000},
        "uncertainty": {},
        "budget_shares": [0.5],
    }
    whole = run_study(study)
    monkeypatch.setattr(schedule, "CHUNK_WORK", 0.002)
    cut = run_study(study)
    assert (cut["ranking"], cut["scenarios"]) == (whole["ranking"], whole["scenarios"])
    assert cut["plans"][0]["present_cost_percentiles"] == whole["plans"][0]["present_cost_percentiles"]
    assert cut["plans"][0]["net_benefit"]["value"] == pytest.approx(
        whole["plans"][0]["net_benefit"]["value"], rel=1e-12
    )


TABLES = random_utility(0)["network"]
POOL = {"id": "p", "lead_time_hours": 1, "install_hours": 1}


@pytest.mark.parametrize(
    ("assets", "fields", "pointer", "words"),
    [
        (
            [lone("T0O", interrupted_mw=None)],
            {"network": TABLES},
            "/assets/0/interrupted_mw",
            "no network has an element",
        ),
        (
            [lone("A", replacement_cost=None, asset_class="cabel")],
            {"asset_classes": [{"id": "cable"}]},
            "/assets/0/replacement_cost",
            "did you mean 'cable'",
        ),
        ([lone("A", replacement_hours=None)], {}, "/assets/0/replacement_hours", "give its replacement_hours"),
        ([lone("A")], {"life": None}, "/assets/0/asset_class", "nothing says how it fails"),
        ([lone("A", scale=1)], {}, "/assets/0/beta", "give both scale and beta"),
        ([lone("A", scale=1, beta=2)], {}, "/assets/0/repair_hours", "give its repair_hours"),
        ([lone("A", scale=1, beta=9, repair_hours=1)], {}, "/assets/0/scale", "over 1,000 failures"),
        (
            [lone("A", replacement_hours=None, spare_pool="q")],
            {"spare_pools": [POOL]},
            "/assets/0/spare_pool",
            "has no 'q'",
        ),
        ([lone("A", replacement_hours=None, spare_pool="p")], {"spare_pools": [POOL]}, "/method", "no exact method"),
        ([lone("A", needs=["B"])], {}, "/assets/0/needs", "not B"),
        ([lone("A", upgrade_cost=1, upgrade_rating_mva=9)], {}, "/assets/0/upgrade_rating_mva", "needs a network"),
        (
            [lone("T00", upgrade_cost=1, upgrade_rating_mva=9)],
            {"network": TABLES},
            "/assets/0/upgrade_rating_mva",
            "above its rating",
        ),
        ([lone("T10")], {"network": TABLES, "feeder_network": TABLES}, "/assets/0/id", "count twice"),
        ([lone("A")], {"feeder_network": TABLES}, "/feeder_network/branches/1/normally_open", "form a loop"),
        (
            [lone("A")],
            {"network": TABLES, "builds": [{"id": "b", "from_bus": "HV", "to_bus": "X", "investment": 1}]},
            "/builds/0/from_bus",
            "two buses of network",
        ),
        (
            [lone("A")],
            {
                "network": TABLES,
                "builds": [{"id": "b", "from_bus": "B0", "to_bus": "B1", "normally_open": True, "investment": 1}],
            },
            "/builds/0/normally_open",
            "close_ties",
        ),
        (
            [lone("A")],
            {
                "network": TABLES,
                "network_model": "dc",
                "builds": [{"id": "b", "from_bus": "B0", "to_bus": "B1", "investment": 1}],
            },
            "/builds/0/x_pu",
            "reactance",
        ),
        ([lone("A")], {"economics": {"yearly_budget": [1, 2]}}, "/economics/yearly_budget", "has 2 entries"),
        ([lone("A")], {"limits": {"saidi_hours": 1}}, "/limits/saidi_hours", "needs customers"),
        ([lone("A")], {"compare": [{"id": "best", "jobs": []}]}, "/compare/0/id", "name yours otherwise"),
        (
            [lone("A")],
            {"compare": [{"id": "x", "jobs": [{"id": "A", "year": 9}]}]},
            "/compare/0/jobs/0/year",
            "after the horizon",
        ),
        (
            [lone("A")],
            {"compare_jobs": [{"plan": "x", "id": "A", "year": 1, "action": "refurbish"}]},
            "/compare_jobs/0/action",
            "needs a cost",
        ),
        (
            [lone("A")],
            {"outage_data": [{"id": "Z", "failure_rate_per_year": 1, "repair_hours": 1}]},
            "/outage_data/0/id",
            "no element",
        ),
    ],
)
def test_a_fault_names_its_cause(assets, fields, pointer, words):
    assert words in faults_of(study_of(assets, **fields))[pointer]


def test_a_refusal_is_in_spanish_too():
    with pytest.raises(InvalidStudyError) as refusal:
        run_study(study_of([lone("A", replacement_hours=None)]))
    assert Translator("es").text(refusal.value.faults[0].message).startswith("activo A: indique su replacement_hours")


@pytest.mark.slow
def test_no_job_of_the_bundled_utility_loses_money():
    result = example_result("regional-utility")
    assert {job["action"] for job in result["ranking"]} >= {"replace", "refurbish", "build", "buy_spare"}
    assert [job["id"] for job in result["ranking"] if job["net_benefit"] < 0] == []
    assert all(plan["cost_above_best"]["ci95"][0] > 0 for plan in result["plans"][1:])


def test_a_pooled_jobs_worth_counts_what_its_deaths_cost_the_others():
    candidates, result = searched(random_utility(0, (1,) * 5, pooled=True) | {"simulation": {"samples": 100}})
    assert {job["action"] for job in result["ranking"]} == {"replace", "buy_spare"}
    for job in result["ranking"]:
        without = {"jobs": [other for other in result["ranking"] if other is not job]}
        assert job["net_benefit"] == pytest.approx(
            cost_of(candidates, without) - cost_of(candidates, result["plans"][0])
        )
