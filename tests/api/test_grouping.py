"""Many faults or warnings of one kind are one message."""

import json

from gridworth_api.commands.summary import marked_warnings
from gridworth_api.languages.grouping import fold_warnings, group_faults
from gridworth_api.languages.translator import Translator
from gridworth_core.inputs.faults import Fault
from gridworth_core.messages.message import Message
from tests.support.answers import problem
from tests.support.commands import invoke


def warnings(count, make=Message.caution, code="odd_column"):
    return [make(code, "{name} is odd.", name=f"c{n}").at("a.csv") for n in range(count)]


def faulty_fleet(count):
    """With one fault of another kind after them all."""
    assets = [{"id": f"A{n}", "age_years": "old"} for n in range(count)]
    return {"kind": "life_fit", "assets": [*assets, {"id": "last"}]}


def test_a_kind_is_one_code_in_one_field_of_one_table():
    def faults(count, table, field, code):
        return [Fault((table, n, field), Message.error(code, "wrong").at(f"a.csv, row {n}")) for n in range(count)]

    found = [*faults(5, "t", "f", "a"), *faults(3, "t", "g", "a"), *faults(1, "u", "f", "a"), *faults(4, "t", "f", "b")]
    groups = group_faults(found)
    assert [(group.count, len(group.listed())) for group in groups] == [(5, 1), (3, 3), (1, 1), (4, 1)]
    assert groups[0].rest() == "5 of this kind in all, including a.csv, row 1; a.csv, row 2; a.csv, row 3"
    assert groups[1].rest() is None


def test_more_than_three_warnings_of_one_code_are_folded_at_their_level():
    few = warnings(3, Message.note, "other")
    folded, *others = fold_warnings([*warnings(1), *few, *warnings(53)[1:]])
    assert (folded, folded.level) == ("a.csv: c0 is odd. (53 of this kind in all, including c1; c2; c3)", "caution")
    assert others == few
    assert "53 de este tipo en total" in Translator("es").text(folded)


def test_what_changes_the_decision_or_has_no_code_is_never_folded():
    kept = [*warnings(5, Message.changes_decision), *map(Message.of, "abcde")]
    assert fold_warnings(kept) == kept


def test_the_terminal_marks_warnings_by_level_and_ends_with_the_gravest():
    mixed = [*warnings(1, Message.changes_decision, "a"), *warnings(1, Message.note, "b"), *warnings(4)]
    assert [line.partition(":")[0] for line in marked_warnings(mixed)] == ["Note", "Warning", "Read before deciding"]


def test_kinds_and_counts_go_beyond_the_errors_that_a_problem_lists(client):
    refusal = problem(client.post("/v1/studies", json=faulty_fleet(10_050)), 422)
    many, late = refusal["messages"]
    assert refusal["detail"] == "The study has 10,051 faults. The first 10,000 are listed."
    assert (len(refusal["errors"]), many["count"], many["first"]) == (10_000, 10_050, refusal["errors"][:4])
    assert many["rest"]["text"] == "10,050 of this kind in all, including asset A1; asset A2; asset A3"
    assert (late["count"], late["rest"], late["first"][0]["pointer"]) == (1, None, "/assets/10050/installed_year")


def test_the_terminal_shows_each_kind_once():
    head, first, rest, late = invoke("run", "-", stdin=json.dumps(faulty_fleet(2000))).stderr.splitlines()
    assert head == "gridworth: - has 2,001 faults:"
    assert first.endswith("[/assets/0/age_years]") and late.endswith("[/assets/2000/installed_year]")
    assert rest == "    2,000 of this kind in all, including asset A1; asset A2; asset A3"


def test_the_terminal_shows_only_so_many_kinds():
    study = {"kind": "life_fit", "assets": [{"id": "A", "age_years": 1, **{f"x{n}": 1 for n in range(100)}}]}
    lines = invoke("run", "-", stdin=json.dumps(study)).stderr.splitlines()
    assert (len(lines), lines[-1]) == (32, "  and 70 more faults, of 70 other kinds")
