"""What the top of a report says: money, broken limits, and results that are out of the ordinary."""

import pytest

from gridworth_api.commands.summary import print_summary
from gridworth_api.languages.translator import Translator
from gridworth_api.reports.kinds import feeder_reliability, maintenance_strategies, tie_appraisal
from gridworth_api.reports.table_text import columns_of
from gridworth_core import run_study
from gridworth_core.messages.message import Message
from gridworth_core.results import Breach, SummaryTable, in_money
from gridworth_core.studies.registry import KINDS
from tests.support.messages import assert_translated
from tests.support.studies import by_id, example, filled_in


def result_of(study):
    result = KINDS[study["kind"]].result_model.model_validate(run_study(study))
    assert_translated(result.summary.parts())
    return result


def breaches(result):
    return [row for table in result.tables() for row in table.rows if any(isinstance(cell, Breach) for cell in row)]


def two_candidates(**limits):
    shared = {"replacement_cost": 100, "beta": 2, "age_years": 10, "repair_hours": 4, "interrupted_mw": 1}
    return {
        "kind": "replacement_plan",
        "horizon_years": 2,
        "candidates": [{"id": "A", "scale": 0.1, **shared}, {"id": "B", "scale": 0.001, **shared}],
        "economics": {"currency": "EUR", "interest_rate": 0.06, "ens_cost_per_mwh": 50, **limits},
    }


def test_a_plan_names_its_total_its_budget_and_the_job_that_does_not_pay():
    result = result_of(two_candidates(yearly_budget=100))
    assert result.plan.annual_cost == pytest.approx(106)
    assert "It spends 200 EUR in all, within a budget of 100 EUR a year." in result.summary
    assert "106" not in result.summary and "Replacing B does not pay" in result.summary
    saved_mwh = 0.001 * (12**2 - 11**2) * 4
    row = by_id(result.model_dump()["candidates"])["B"]
    assert row["planned_net_benefit"] == pytest.approx(50 * saved_mwh - 100 / 1.06)
    assert [row[1] for row in breaches(result)] == ["B"]
    assert result.tables()[0].rows[-1][2] == 200


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"yearly_budget": 99}, "The budget buys no replacement that helps: the cheapest, A, costs 100 EUR."),
        ({"yearly_budget": [100, 50]}, "It spends 100 EUR in all, within yearly budgets that add up to 150 EUR."),
        ({"max_annual_cost": 60}, "within the limit of 60 EUR."),
        ({"ens_target_mwh": 1000}, "That already meets the target."),
        ({"ens_cost_per_mwh": 1}, "No replacement saves what it costs"),
    ],
)
def test_a_plan_says_what_bounds_it(limits, words):
    assert words in result_of(two_candidates(**limits)).summary


def test_the_terminal_marks_a_breach_and_puts_only_decisive_warnings_beside_the_answer(capsys):
    result = result_of(two_candidates(yearly_budget=100))
    result.add_warnings([Message.caution("minor", "A lesser doubt.")])
    print_summary(result, None, Translator("en"))
    above, _, last = capsys.readouterr().out.rpartition("\n\n")
    assert last.startswith("Read before deciding: The plan buys") and " ".join(last.split()).endswith(result.summary)
    assert "A lesser doubt." in above and "(!) does not pay" in " ".join(above.split())


@pytest.mark.parametrize(
    ("language", "heading", "texts"),
    [("en", "Cost (billion COP)", ["16.70", "0.83"]), ("es", "Costo (millones de COP)", ["16.700", "834"])],
)
def test_a_column_of_money_names_its_unit_and_is_rounded(language, heading, texts):
    table = SummaryTable("Plan", ["Year", in_money("Cost", "COP")], [[2030, 16.7e9], [2031, 833_917_842.0]])
    years, costs = columns_of(table, Translator(language), 25)
    assert (years.texts, costs.heading, costs.texts) == (["2030", "2031"], heading, texts)


@pytest.mark.parametrize("strategies", [["E0", "E2", "E3"], ["E3", "E0", "E2"]])
def test_the_yardstick_is_named_as_no_choice_and_each_strategy_is_described(strategies):
    unit = {"id": "G", "capacity_mw": 50, "count": 3, "mttf_hours": 900, "repair_hours": 100}
    study = {
        "kind": "maintenance_strategies",
        "horizon_years": 2,
        "peak_mw": 90,
        "generators": [unit | {"age_years": 30, "design_life_years": 26, "wear_alpha": 0.8}],
        "strategies": strategies,
        "economics": {"energy_price_per_mwh": 100},
    }
    result = result_of(study)
    said, outcomes = {m.code: m.values for m in result.summary_messages}, {s.id: s for s in result.strategies}
    gap = outcomes["E3"].net_benefit.value - outcomes["E2"].net_benefit.value
    assert said["yardsticks_left_out"]["ids"] == ["E3"]
    assert said["yardstick_earns_more"]["gap"]["amount"] == pytest.approx(gap)
    assert ("more than E0" in result.summary) == (strategies[0] == "E0") and "more than E3" not in result.summary
    assert dict(result.tables()[0].rows)["E2"] == (
        "service by unit size: every 6 months below 20 MW; every 12 months below 100 MW; every 18 months above"
    )
    gains = list(maintenance_strategies.charts(result, filled_in(study)))[1]
    assert (gains.chosen, gains.hatched) == (["E2"], ["E3 (no ageing)"])


def test_a_loss_with_nothing_out_is_in_the_headline_and_blames_no_component():
    line = {"from_bus": "A", "to_bus": "B", "rating_mva": 5, "failure_rate_per_year": 1, "repair_hours": 5}
    network = {
        "sources": [{"id": "grid", "bus": "A"}],
        "branches": [{"id": "L1", **line}, {"id": "L2", **line}],
        "loads": [{"id": "D", "bus": "B", "peak_mw": 12}],
    }
    summary = result_of({"kind": "network_adequacy", "network_model": "capacity", "network": network}).summary
    assert summary.endswith("It would lose 17,520 MWh a year even if nothing ever failed.")


def test_a_map_labels_what_the_headline_names_and_marks_broken_limits():
    limits = [{"applies_to": "load", "index": "faic", "most": 0.1}]
    study = example("rural-feeders", method="exact", simulation=None, limits=limits)
    result = result_of(study)
    diagram = next(feeder_reliability.charts(result, filled_in(study)))
    assert [name.partition(":")[0] for name, _ in diagram.named] == [result.components[0].id, result.limits[0].id]
    assert len(diagram.over_limit) == len(result.load_points) <= len(breaches(result))
    assert "The mean is over the limit" in result.summary


def test_ties_are_on_the_map_and_the_key_figures_are_never_of_one_that_is_not_built():
    result = result_of(study := example("rural-ties"))
    diagram = next(tie_appraisal.charts(result, filled_in(study)))
    assert {name for name, _ in diagram.named} == set(result.best_within_budget.ids)
    worthless = result_of(study | {"economics": study["economics"] | {"budget": None, "ens_cost_per_mwh": 1}})
    assert tie_appraisal.key_figures(worthless) == [("Candidates to build", 0), ("Candidates", len(worthless.options))]
