"""Comparisons of two studies, and sweeps."""

import copy
import csv
import html
import io
import json
import lzma
import random
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from matplotlib.figure import Figure

from gridworth_api.languages.catalogues import catalogue
from gridworth_api.languages.translator import Translator
from gridworth_api.reports.comparison.comparing import FinishedStudy, compare
from gridworth_api.reports.comparison.figures import difference_of
from gridworth_api.reports.comparison.inputs import input_differences
from gridworth_api.reports.comparison.moves import plan_moves, ranking_difference
from gridworth_api.reports.comparison.tables import comparison_tables
from gridworth_api.reports.forms import Output
from gridworth_api.reports.main_figures import PlanEntry, main_figures
from gridworth_api.reports.sweep_rendering import render_sweep
from gridworth_api.reports.sweep_table import sweep_table
from gridworth_core import run_study
from gridworth_core.results import Estimate, RankingEntry
from gridworth_core.studies.registry import KINDS
from gridworth_worker.jobs.studies import Studies
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.schema import migrate
from tests.compatibility.freeze import FOLDER, OWNER
from tests.support.answers import problem
from tests.support.commands import invoke
from tests.support.processes import submit
from tests.support.studies import example, example_result


def plan_study(**economics):
    study = example("six-candidates")
    return study | {"economics": study["economics"] | economics}


def finished(result):
    return FinishedStudy("x", KINDS[result["kind"]].result_model.model_validate(result))


def compared(first, second):
    comparison = compare(finished(first), finished(second)).model_dump(mode="json")
    return comparison, {each["name"]: each for each in comparison["figures"]}


def codes(comparison):
    return {each["code"] for each in comparison["messages"]}


def estimate(value, error):
    return Estimate(value=value, std_error=error, ci95=(value - 1.96 * error, value + 1.96 * error))


def as_sampled(value, error, seed):
    result = copy.deepcopy(example_result("six-transformers"))
    result["provenance"] |= {"method": "monte_carlo", "seed": seed, "samples": 1000}
    return result | {"ens_mwh": estimate(value, error).model_dump()}


def test_one_in_twenty_differences_between_equal_figures_is_beyond_its_interval():
    draws = np.random.default_rng(1).normal(100, [3, 4], (4000, 2))
    intervals = [difference_of(estimate(a, 3), estimate(b, 4)).ci95 for a, b in draws]
    assert np.mean([low > 0 or high < 0 for low, high in intervals]) == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize(
    ("value", "seed", "verdict", "bounds", "assumption"),
    [
        (109, 2, "within_error", None, "comparison_independent"),
        (111, 1, "distinguishable", [1, 7], "comparison_same_seed"),
    ],
)
def test_a_difference_has_its_error_and_says_what_that_assumes(value, seed, verdict, bounds, assumption):
    comparison, figures = compared(as_sampled(100, 3, 1), as_sampled(value, 4, seed))
    ens = figures["base_ens_mwh"]
    assert (ens["difference"]["value"], ens["difference"]["std_error"]) == (value - 100, 5)
    assert (ens["verdict"], ens["std_error_bounds"], comparison["errors_assume"]["code"]) == (
        verdict,
        bounds,
        assumption,
    )
    assert ("within its sampling error" in comparison["summary"]) == (verdict == "within_error")


def test_a_choice_made_from_samples_is_not_called_exact_and_a_studys_own_warnings_are_kept():
    second = as_sampled(100, 3, 2) | {"recommended_count": 0, "recommended_ids": []}
    second["provenance"]["converged"] = False
    comparison, figures = compared(as_sampled(100, 3, 1), second)
    assert figures["recommended_count"]["verdict"] == "no_stated_error"
    assert any(warning.startswith("B: Sampling has not converged") for warning in comparison["warnings"])


def test_exact_figures_stay_exact_in_a_study_that_sampled_something_else():
    comparison, figures = compared(as_sampled(100, 0, 1), as_sampled(101, 0, 1))
    assert (figures["base_ens_mwh"]["verdict"], comparison["errors_assume"]["code"]) == ("exact", "comparison_exact")


def test_unlike_figures_are_not_subtracted():
    first = example_result("six-transformers")
    comparison, figures = compared(first, first | {"currency": "XXX"})
    assert (figures["investment"]["verdict"], figures["investment"]["difference"]) == ("other_currency", None)
    assert figures["ens_mwh"]["verdict"] == "same" and "comparison_other_currency" in codes(comparison)
    assert "comparison_currency_assumed" in codes(compared(first, first | {"currency": None})[0])
    for other, cause in (
        (first | {"horizon_hours": 2 * first["horizon_hours"]}, "other_period"),
        (example_result("six-candidates"), "other_kind"),
    ):
        comparison, _ = compared(first, other)
        assert {(each["verdict"], each["difference"]) for each in comparison["figures"]} == {(cause, None)}
        assert f"comparison_{cause}" in codes(comparison)


def test_a_missing_plan_is_not_one_that_drops_everything_and_a_gap_is_told():
    first = example_result("six-candidates")
    comparison, _ = compared(first, first | {"plan": None})
    assert [(plan["second_count"], plan["moves"]) for plan in comparison["plans"]] == [(None, [])]
    near = first["plan"] | {"goal": "least_ens", "optimality_gap": 0.02, "ens_mwh": 1.01 * first["plan"]["ens_mwh"]}
    assert "comparison_within_optimality_gap" in codes(compared(first, first | {"plan": near})[0])


def test_jobs_are_added_dropped_moved_and_changed():
    def plan(*jobs):
        return [PlanEntry(id=name, year=year, action=action) for name, year, action in jobs]

    first = plan(("pool", 1, "buy"), ("pool", 3, "buy"), ("a", 2, "replace"), ("b", 2, "replace"), ("c", 1, "replace"))
    second = plan(("pool", 3, "buy"), ("a", 1, "replace"), ("b", 3, "replace"), ("c", 1, "upgrade"), ("d", 1, "build"))
    moves = list(plan_moves(first, second))
    assert {m.id: m.change for m in moves} == {
        "pool": "dropped",
        "a": "earlier",
        "b": "later",
        "c": "changed",
        "d": "added",
    }
    assert (len(moves), moves[0].first.year) == (5, 1)


def ranked(scores):
    order = sorted(scores, key=lambda name: -scores[name].value)
    return [RankingEntry(rank=n, id=i, measure="m", score=scores[i], details={}) for n, i in enumerate(order, 1)]


def test_a_move_is_distinguishable_if_it_passes_an_asset_that_is_clear_of_it_in_both():
    rng = random.Random(4)
    one, other = ({str(n): estimate(n + rng.gauss(0, 6), rng.random() * 2) for n in range(60)} for _ in "ab")

    def passes(i, j):
        return one[j].ci95[0] > one[i].ci95[1] and other[j].ci95[1] < other[i].ci95[0]

    moves = ranking_difference(ranked(one), ranked(other)).moves
    assert [m.distinguishable for m in moves] == [any(passes(m.id, j) or passes(j, m.id) for j in one) for m in moves]
    assert {move.distinguishable for move in moves} == {True, False}
    (only,) = ranking_difference(ranked(one), ranked(one | {"new": estimate(999, 1)})).moves
    assert (only.id, only.first_rank, only.second_rank) == ("new", None, 1)


def test_a_large_table_is_matched_by_id_and_summarised():
    rows = [{"id": f"L{n}", "mw": n + 1.0, "life": {"shape": 3}} for n in range(3000)]
    changed = [row | {"mw": row["mw"] * 1.1} for row in rows[:0:-1]] + [{"id": "new"}]
    changed[0]["life"] = {"shape": 4}
    found = input_differences({"name": "a", "loads": rows, "a/b": {}}, {"loads": changed, "a/b": {"c": [1, 2]}})
    table, value = found.items[0].table, found.items[1]
    assert (found.count, value.pointer, value.first, value.second) == (2, "/a~1b/c", None, [1, 2])
    assert (table.added, table.removed, table.changed_count, table.reordered) == (["new"], ["L0"], 2999, True)
    assert [(c.column, c.count, c.factor) for c in table.columns] == [("mw", 2999, 1.1), ("life/shape", 1, None)]
    assert table.columns[1].examples[0].pointer == "/loads/0/life/shape"
    assert len(found.model_dump_json()) < 1500


def test_rows_without_ids_are_matched_by_position_or_content():
    def table(first, second):
        return input_differences({"t": first}, {"t": second}).items[0].table

    rows = [{"pu": n} for n in range(100)]
    edited, slid = table(rows, [*rows[:7], {"pu": -1}, *rows[8:]]), table(rows, [*rows[1:], {"pu": 100}])
    assert (edited.matched_by, edited.changed_count, edited.columns[0].examples[0].pointer) == (
        "position",
        1,
        "/t/7/pu",
    )
    assert (slid.matched_by, slid.added, slid.removed, slid.changed_count) == ("content", ["100"], ["1"], 0)
    assert table(rows, rows[::-1]).reordered
    (cell,) = table([{"id": "a", "x": [1] * 900}], [{"id": "a", "x": [1] * 899 + [2]}]).columns[0].examples
    assert (cell.pointer, cell.first, cell.second) == ("/t/0/x/899", 1, 2)


@pytest.mark.parametrize("file", sorted(FOLDER.glob("*.db.xz")), ids=lambda file: file.name)
def test_every_released_result_has_main_figures_in_both_languages(file, tmp_path):
    (tmp_path / "db").write_bytes(lzma.decompress(file.read_bytes()))
    migrate(database := Database(f"sqlite:///{tmp_path}/db"))
    studies = Studies(database, OWNER)
    with closing(sqlite3.connect(tmp_path / "db")) as connection:
        rows = connection.execute("select id, kind, body from results join studies on id = study_id").fetchall()
    stored = [(*row, studies.definition(row[0])) for row in rows]
    assert len(stored) >= 11
    for row in stored:
        study = FinishedStudy.stored(*row)
        figures, comparison = main_figures(study.result), compare(study, study)
        assert len({figure.name for figure in figures}) == len(figures)
        assert {figure.label.template for figure in figures} <= catalogue("es").by_english.keys()
        assert {each.verdict for each in comparison.figures} == {"same"} and comparison.inputs.count == 0
        assert not any(each.moves for each in (*comparison.plans, comparison.ranking) if each)
        assert len(comparison_tables(comparison, Translator("es"))[0].rows) == len(comparison.figures) >= 2


@pytest.mark.slow
def test_the_service_compares_a_keys_own_finished_studies(make_client):
    client, stranger = make_client(api_keys="a:one,b:two"), {"Authorization": "Bearer two"}
    foreign = client.post("/v1/studies", json=plan_study(), headers=stranger).json()["id"]
    client.headers["Authorization"] = "Bearer one"
    half = plan_study()["economics"]["max_annual_cost"] / 2
    first, second = submit(client, plan_study()), submit(client, plan_study(max_annual_cost=half))
    query = {"with": second.rpartition("/")[2]}
    assert "queued" in problem(client.get(f"{first}/comparison", params=query), 409)["detail"]
    problem(client.get(f"{first}/comparison", params={"with": foreign}), 404)
    client.work()
    problem(client.get(f"/v1/studies/{foreign}/comparison", params=query), 404)
    answer = client.get(f"{first}/comparison", params=query)
    comparison, plans = answer.json(), [client.get(f"{each}/result").json()["plan"] for each in (first, second)]
    assert [(each["pointer"], each["second"]) for each in comparison["inputs"]["items"]] == [
        ("/economics/max_annual_cost", half)
    ]
    assert comparison["figures"][0]["difference"]["value"] == plans[1]["ens_mwh"] - plans[0]["ens_mwh"] > 0
    one, other = ({name: year["year"] for year in plan["years"] for name in year["replaced"]} for plan in plans)
    assert (
        {m["id"] for m in comparison["plans"][0]["moves"]} == {name for name, _ in one.items() ^ other.items()} != set()
    )
    page = client.get(f"{first}/comparison/report", params=query, headers={"Accept-Language": "es"}).text
    assert all(
        words in page for words in ("Cifras principales", "/economics/max_annual_cost", "Plan: qué cambió", "<svg")
    )
    current = {"If-None-Match": answer.headers["ETag"]}
    assert client.get(f"{first}/comparison", params=query, headers=current).status_code == 304
    client.delete(second)
    problem(client.get(f"{first}/comparison", params=query, headers=current), 404)


def test_the_command_compares_result_files_and_their_studies_if_given(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, study in (("a", plan_study()), ("b", plan_study(interest_rate=0.2))):
        (tmp_path / f"{name}-study.json").write_text(json.dumps(study))
        (tmp_path / f"{name}.json").write_text(json.dumps(run_study(study)), encoding="utf-16")
    assert "no contiene los datos de entrada" in invoke("compare", "a.json", "b.json", "--language", "es").stdout
    studies = ("--studies", "a-study.json", "b-study.json")
    comparison = json.loads(invoke("compare", "a.json", "b.json", *studies, "--json", "--out", "c.json").stdout)
    assert comparison == json.loads((tmp_path / "c.json").read_text())
    assert [each["pointer"] for each in comparison["inputs"]["items"]] == ["/economics/interest_rate"]
    for arguments, words in (
        (("a.json", "b-study.json"), "is not a result"),
        (("a.json", "none.json"), "cannot be opened"),
        (("a.json", "b.json", "--out", "b.json"), "--out b.json"),
        (("a.json", "b.json", "--out", "c.xlsx"), ".json, .html"),
    ):
        refusal = invoke("compare", *arguments)
        assert refusal.exit_code == 2 and words in refusal.stderr


def test_a_sweep_has_a_row_for_each_value_and_says_what_is_missing_or_unlike(monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda _figure, file, **_: file.write("<svg></svg>"))
    low, high = as_sampled(100, 3, 1), as_sampled(104, 3, 1) | {"currency": "XXX"}
    runs = [
        (2, "b", "succeeded", json.dumps(high)),
        (3, "c", "failed", None),
        (1, "a", "succeeded", finished(low).result),
    ]
    table = sweep_table("/x", runs).model_dump(mode="json")
    assert [row["figures"][0]["estimate"]["value"] for row in table["rows"] if row["figures"]] == [104, 100]
    assert codes(table) >= {"sweep_results_missing", "sweep_other_currencies", "sweep_same_seed"}
    rows = csv.DictReader(io.StringIO(render_sweep(Output("csv"), "/x", runs).decode("utf-8-sig")))
    assert [(r["value"], r["status"], r["base_ens_mwh"], r["base_ens_mwh_std_error"]) for r in rows] == [
        ("2", "succeeded", "104.0", "3.0"),
        ("3", "failed", "", ""),
        ("1", "succeeded", "100.0", "3.0"),
    ]
    page = html.unescape(render_sweep(Output("html"), "/x", runs).decode())
    assert "with /x at 1" in page and "intervals overlap" in page and page.count("<svg") == 1
    named = [({"a": value}, *rest) for value, *rest in runs]
    assert "fallido" in render_sweep(Output("html", "es"), "/x", named).decode()
    assert "No study has figures" in render_sweep(Output("html"), "/x", runs[1:2]).decode()
    assert "Only the study with /x at 2 has figures" in render_sweep(Output("html"), "/x", runs[:2]).decode()
