"""A table that is held as columns gives what the same table gives as a list of rows."""

import pickle

import pytest
from pydantic import ValidationError

from gridworth_core import columns
from gridworth_core.columns import Columns
from gridworth_core.inputs.faults import InvalidStudyError
from gridworth_core.network.checks import _faulty_rows, _row_faults
from gridworth_core.network.model import Branch, operable_rows
from gridworth_core.network.outage_data import NewRates
from gridworth_core.results import Estimate
from gridworth_core.studies.registry import definition_of, parse_study, prepare
from gridworth_core.studies.runner import run_rounds


def feeder(branch=None, load=None):
    """With these changes to its last branch and its last load."""
    rates = {"length_km": 2, "failure_rate_per_km_year": 0.1, "repair_hours": 4}
    branches = [{"id": f"L{n}", "from_bus": f"B{n}", "to_bus": f"B{n + 1}", **rates} for n in range(4)]
    loads = [{"id": f"D{n}", "bus": f"B{4 - n}", "peak_mw": 0.1 + n, "customers": 10} for n in range(4)]
    branches[0]["protection"], branches[2]["protection"] = "breaker", "fuse"
    branches[-1] |= branch or {}
    loads[-1] |= load or {}
    network = {"sources": [{"id": "S", "bus": "B0"}], "branches": branches, "loads": loads}
    return {"kind": "feeder_reliability", "network": network}


def outcome(document):
    try:
        study = parse_study(document)
    except InvalidStudyError as error:
        return error.faults
    result = run_rounds(prepare(study))
    stored = type(result).model_validate_json(result.model_dump_json())
    dumps = [result.model_dump(), result.model_dump_json(indent=2), stored.model_dump_json(), result.tables()]
    return [definition_of(study), study.model_dump(exclude_defaults=True), result.stored_ranking(), *dumps]


@pytest.mark.parametrize(
    ("branch", "load"),
    [
        ({}, {}),
        ({"id": 7, "type": "cable", "switch": "both", "starts_feeder": " north "}, {"customers": 3.0}),
        ({"length_km": 4000, "rating_mva": 0.001}, {"bus": "B0", "customers": None}),
        ({"type": None}, {}),
        ({"lenght_km": 1}, {}),
        ({"repair_hours": None, "out_with": "L9"}, {"average_mw": 50}),
        ({"to_bus": "B1"}, {}),
        ({}, {"peak_mw": "1"}),
    ],
)
def test_columns_and_rows_give_the_same(monkeypatch, branch, load):
    as_rows = outcome(feeder(branch, load))
    monkeypatch.setattr(columns, "FEWEST_ROWS", 1)
    assert outcome(feeder(branch, load)) == as_rows


@pytest.mark.parametrize("branch", [{}, {"has_default_rates": True}, {"type": "cable"}, {"out_with": "L0"}])
def test_outage_data_change_columns_as_they_change_each_branch(monkeypatch, branch):
    monkeypatch.setattr(columns, "FEWEST_ROWS", 1)
    by_type = {"type": "line", "failure_rate_per_year": 3, "repair_hours": 5, "temporary_faults_per_km_year": 1}
    study = parse_study(feeder(branch) | {"outage_data": [by_type, {"id": "L1", "mttf_hours": 9e3, "repair_hours": 7}]})
    new = NewRates(study.outage_data)
    expected = [vars(each) | new.of(each) for each in study.network.branches]
    assert list(map(vars, study.rated_network.branches)) == expected
    assert [each["repair_hours"] for each in expected] == [4, 7, 4, 5 if "has_default_rates" in branch else 4]


def test_an_exact_feeder_study_makes_no_rows_from_its_input_to_its_json(monkeypatch):
    monkeypatch.setattr(columns, "FEWEST_ROWS", 1)
    monkeypatch.setattr(Columns, "_rows", property(lambda table: pytest.fail(f"{table.model} was made")))
    by_type = {"type": "cable", "failure_rate_per_km_year": 1, "repair_hours": 5}
    study = parse_study(feeder() | {"outage_data": [by_type]})
    result = run_rounds(prepare(study))
    assert isinstance(study.network.branches, Columns)
    assert '"L3"' in definition_of(study)
    assert '"D3"' in result.model_dump_json()
    assert result.indices.saifi.value == pytest.approx(0.6)


def test_a_study_in_columns_can_be_sent_to_another_process(monkeypatch):
    monkeypatch.setattr(columns, "FEWEST_ROWS", 1)
    study = parse_study(feeder())
    assert pickle.loads(pickle.dumps(study)) == study


def test_a_figure_that_is_not_a_number_fails_in_a_column_too():
    with pytest.raises(ValidationError):
        Estimate.exact_column([1.0] * columns.FEWEST_ROWS + [float("nan")])


def test_one_row_of_each_shape_stands_for_the_others():
    """Any field may be added to the checks of a row, so each is tried, beside sound rows that differ in it alone."""
    rates = {"length_km": 1, "failure_rate_per_km_year": 1, "repair_hours": 1}
    rows = []
    for start in ({}, rates, {"planned_outages_per_year": 1}, {"temporary_faults_per_year": 1}, {"repair_hours": 1}):
        for field in Branch.model_fields:
            for value in (None, 0, 1e-9, 1, "A", "L", "switch", "fuse", "to", True):
                try:
                    rows.append(Branch(**{"id": "L", "from_bus": "A", "to_bus": "B", **start, field: value}))
                except ValidationError:
                    continue
    assert _faulty_rows(rows, {"L"}) == [n for n, row in enumerate(rows) if any(_row_faults(row, (), {"L"}))]
    assert operable_rows(rows) == [n for n, row in enumerate(rows) if row.operable()]
