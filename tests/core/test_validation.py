"""Faulty studies are refused with every fault named, and with nothing but faults."""

import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridworth_api import examples
from gridworth_api.languages.translator import Translator
from gridworth_core import Fault, InvalidStudyError, run_study
from gridworth_core.inputs.field_messages import invalid_value
from gridworth_core.linear_programmes import SolverError
from gridworth_core.messages.message import Message
from gridworth_core.studies.registry import KINDS, definition_of, parse_study
from gridworth_core.studies.runner import explain_failure
from tests.support.messages import assert_translated
from tests.support.studies import example, faults_of


def test_faults_in_fields_and_between_tables_come_at_once():
    study = example("parallel-pair", horizon_year=2)
    network = study["network"]
    network["loads"][0]["peak_mw"] = -1
    network["loads"][1]["bus"] = "B99"
    network["branches"][4]["id"] = "A1"
    del network["branches"][2]["x_pu"]
    study["assets"][3]["id"] = "Z"
    study["life"]["shape"] = "six"
    study["economics"]["interest_rate"] = 8
    assert faults_of(study) == {
        "/horizon_year": "horizon_year is not a known field; did you mean 'horizon_years'?",
        "/network/loads/0/peak_mw": "load LA: peak_mw should be greater than or equal to 0, not -1",
        "/network/loads/1/bus": "load LB: bus 'B99' is not connected to any source",
        "/network/branches/4/id": "branch A1: duplicate id; another branch already has it",
        "/network/branches/2/x_pu": (
            "branch B1: network_model dc needs its reactance: one of x_pu, x_ohm, x_ohm_per_km, impedance_percent"
        ),
        "/assets/3/id": "asset Z: the network has no branch, generator or source with this id",
        "/life/shape": "life.shape should be a number, not 'six'",
        "/economics/interest_rate": "economics.interest_rate should be less than or equal to 1, not 8. "
        "Is it in percent? It should be a fraction: 1 % is 0.01.",
    }


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"to_bus": "HV"}, "to_bus", "both ends"),
        ({"from_bus": None}, "from_bus", "should be text"),
        ({"rating_mva": 0}, "rating_mva", "greater than 0"),
        ({"rating_mva": float("nan")}, "rating_mva", "finite"),
        ({"rating_mva": True}, "rating_mva", "should be a number"),
        ({"x_pu": 1e7}, "x_pu", "reactance comes to 1e+07"),
        ({"x_pu": "high"}, "x_pu", "should be a number"),
        ({"x_ohm": 3}, "x_ohm", "only one of x_pu and x_ohm"),
        ({"x_pu": None, "x_ohm": 3}, "x_ohm", "base_kv of bus 'HV'"),
        ({"failure_rate_per_year": 1}, "repair_hours", "required with a failure rate"),
        ({"repair_hours": 5}, "failure_rate_per_year", "needs one of"),
        ({"failure_rate_per_km_year": 1, "repair_hours": 5}, "length_km", "required with"),
        ({"failure_rate_per_year": 1, "mttf_hours": 9, "repair_hours": 5}, "mttf_hours", "only one"),
    ],
)
def test_one_mistake_in_a_branch_is_one_fault(change, field, words):
    study = example("parallel-pair")
    study["network"]["branches"][0] |= change
    ((pointer, message),) = faults_of(study).items()
    assert pointer == f"/network/branches/0/{field}"
    assert message.startswith("branch A1: ")
    assert words in message


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"kind": "replacment_ranking"}, "/kind", "did you mean 'replacement_ranking'"),
        ({"kind": None}, "/kind", "required"),
        ({"load_levels": [{"load_pu": 1, "probability": 0.5}]}, "/load_levels", "add up to 0.5"),
        ({"load_profile": [{"load_pu": 1}]}, "/load_profile", "only one"),
        ({"life": None}, "/life", "give the assets' life"),
        ({"life": {"distribution": "gamma"}}, "/life", "'weibull', 'normal', 'lognormal'"),
        ({"assets": []}, "/assets", "1 or more"),
        ({"economics": {"interest_rate": 0.1}}, "/economics/ens_cost_per_mwh", "required"),
        ({"simulation": {"samples": 1e99}}, "/simulation/samples", "less than or equal"),
    ],
)
def test_one_mistake_in_a_study_is_one_fault(change, pointer, words):
    faults = faults_of(example(**change))
    assert list(faults) == [pointer]
    assert words in faults[pointer]


def test_a_bus_table_must_list_every_bus():
    study = example("parallel-pair")
    study["network"]["buses"] = [{"id": name} for name in ("HV", "A", "B")]
    assert faults_of(study)["/network/loads/2/bus"] == "load LC: bus 'C' is not among the buses"


def test_a_load_behind_an_open_tie_is_not_fed():
    study = example()
    study["network"]["branches"][0]["normally_open"] = True
    assert faults_of(study)["/network/branches/0/to_bus"] == "branch T1: to_bus 'MV1' is not connected to any source"


def test_a_misspelt_bus_that_leaves_a_dead_end_is_warned_of():
    study = example("parallel-pair")
    study["network"]["branches"][1]["to_bus"] = "a"
    assert any("'a' (A2)" in warning for warning in run_study(study)["warnings"])


@pytest.mark.parametrize(
    "impedance",
    [{"x_ohm": 0.5 * 110**2 / 100}, {"x_ohm_per_km": 6.05, "length_km": 10}, {"impedance_percent": 12.5}],
)
def test_impedance_may_be_given_in_ohms_or_from_the_nameplate(impedance):
    study = example("parallel-pair")
    study["network"]["branches"][4]["rating_mva"] = 0.1  # so that the loss depends on how flows divide
    study["network"]["buses"] = [{"id": name, "base_kv": 110} for name in ("HV", "A", "B", "C")]
    expected = run_study(study)["ens_mwh"]["value"]
    study["network"]["branches"][2] |= {"x_pu": None, **impedance}
    assert run_study(study)["ens_mwh"]["value"] == pytest.approx(expected)
    study["network"]["branches"][3]["x_pu"] = 0.3
    assert run_study(study)["ens_mwh"]["value"] != pytest.approx(expected)


@pytest.mark.parametrize("name", examples.names())
def test_a_definition_is_a_study_that_defines_itself(name):
    definition = definition_of(parse_study(example(name)))
    assert definition_of(parse_study(json.loads(definition))) == definition


ODD_VALUES = [None, True, -1, 0, 1e-300, 1e15, 1e308, 10**400, float("inf"), "", "x", "\0", [], [[]], {}, {"a": 1}]


@pytest.mark.slow
@given(st.sampled_from(examples.names()), st.randoms(use_true_random=False))
def test_any_damage_to_a_study_gives_faults_or_a_result(name, rng):
    study = example(name)
    for _ in range(rng.randint(1, 2)):
        node = study
        while True:
            key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not isinstance(node[key], dict | list) or not node[key] or rng.random() < 0.15:
                break
            node = node[key]
        node[key] = json.loads(json.dumps(rng.choice(ODD_VALUES)))
    try:
        answer = run_study(study)["summary"]
    except InvalidStudyError as refusal:
        answer = refusal.faults[0].message
    assert answer


def numbers_in(node, pointer=""):
    """The pointer, holder and key of each number, in a table's first row alone."""
    for key, value in node.items() if isinstance(node, dict) else enumerate(node[:1]):
        if isinstance(value, dict | list):
            yield from numbers_in(value, f"{pointer}/{key}")
        elif type(value) in (int, float):
            yield f"{pointer}/{key}", node, key


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("odd", [float("nan"), float("inf"), -float("inf"), 1e300, 10**400], ids=lambda n: str(n)[:5])
def test_a_number_that_is_none_or_huge_is_refused_by_name_wherever_it_stands(kind, odd):
    study = parse_study(example(examples.shortest(kind))).model_dump(mode="json")
    places = list(numbers_in(study))
    assert places
    for pointer, holder, key in places:
        sound, holder[key] = holder[key], odd
        assert pointer in faults_of(study)
        holder[key] = sound


def test_a_missing_id_hides_no_fault_about_buses():
    study = example("parallel-pair")
    del study["network"]["branches"][0]["id"]
    study["network"]["loads"][1]["bus"] = "B99"
    assert set(faults_of(study)) == {"/network/branches/0/id", "/network/loads/1/bus"}


@pytest.mark.parametrize(
    ("change", "code", "values", "spanish"),
    [
        ({"to_bus": "HV"}, "branch_ends_at_one_bus", {"bus": "HV"}, "ambos extremos están en la barra 'HV'"),
        ({"rating_mva": 0}, "value_not_above_limit", {"limit": 0}, "rating_mva debe ser mayor que 0; se recibió 0"),
        (
            {"tap_ratio": 0},
            "value_below_minimum",
            {"field": "tap_ratio", "limit": 0.01},
            "tap_ratio debe ser mayor o igual que 0,01; se recibió 0",
        ),
        (
            {"switch": "on"},
            "value_not_a_choice",
            {"choices": ["from", "to", "both"]},
            "switch debe ser 'from', 'to' o 'both'; se recibió 'on'",
        ),
        ({"xpu": 1}, "field_unknown", {"field": "xpu"}, "xpu no es un campo conocido; ¿quiso decir 'x_pu'?"),
    ],
)
def test_a_fault_has_a_code_values_and_spanish(change, code, values, spanish):
    study = example("parallel-pair")
    study["network"]["branches"][0] |= change
    (message,) = faults_of(study).values()
    assert (message.code, message.level) == (code, "changes_decision")
    assert {name: message.values[name] for name in values} == values
    assert Translator("es").text(message) == f"rama A1: {spanish}"


def test_one_mistake_in_many_rows_has_one_code_and_each_row_as_its_place():
    study = example("parallel-pair")
    for load in study["network"]["loads"]:
        load["peak_mw"] = "high"
    study["network"]["loads"][2]["id"] = []
    messages = [message for pointer, message in faults_of(study).items() if pointer.endswith("peak_mw")]
    assert {message.code for message in messages} == {"value_not_a_number"}
    assert [message.values["where"][0]["text"] for message in messages] == ["load LA", "load LB", "loads row 3"]


@pytest.mark.parametrize("kind", KINDS)
def test_no_refusal_of_a_field_falls_back_on_the_words_of_pydantic(kind):
    study = parse_study(example(examples.shortest(kind))).model_dump(mode="json")
    for odd in ("x" * 300, [1] * 30, {3: 1}, -1.5):
        faults = faults_of(dict.fromkeys(study, odd) | {"kind": kind})
        assert "value_invalid" not in {message.code for message in faults.values()}


def test_an_unforeseen_refusal_keeps_the_words_of_pydantic():
    message = invalid_value("count", {"type": "multiple_of", "msg": "Input should be a multiple of 2", "input": 3})
    assert (message.code, message) == ("value_invalid", "count should be a multiple of 2, not 3")


def test_another_program_can_make_a_fault_from_plain_text():
    fault = Fault(("name",), "not on our register")
    assert (fault.message, fault.code) == ("not on our register", "invalid")
    assert Translator("es").text(fault.message) == "not on our register"
    assert str(InvalidStudyError([fault])) == "/name: not on our register"


def test_a_failure_is_explained_by_a_message_that_keeps_the_solver_s():
    reason = Message.error("solver_refused_programme", "the solver refused its programme")
    from_a_worker = pickle.loads(pickle.dumps(SolverError(reason)))
    solver, memory, other = map(explain_failure, (from_a_worker, MemoryError(), ValueError("\0" + "x" * 2000)))
    assert_translated([solver, memory, other])
    assert solver == "the calculation stopped with SolverError: the solver refused its programme"
    assert "el optimizador rechazó" in Translator("es").text(solver)
    assert memory.code == "study_out_of_memory"
    assert other == ("the calculation stopped with ValueError: " + "x" * 2000)[:1000]


def test_warnings_about_a_network_have_codes_levels_and_whole_lists():
    study = example(
        "parallel-pair", kind="network_adequacy", assets=None, life=None, economics=None, horizon_years=None
    )
    spurs = [{"id": f"S{n}", "from_bus": "HV", "to_bus": f"E{n}", "x_pu": 0.1} for n in range(12)]
    study["network"]["branches"] += spurs
    messages = {message["code"]: message for message in run_study(study)["messages"]}
    assert messages["branches_without_rating"]["level"] == "caution"
    assert messages["branches_without_rating"]["values"]["ids"][-12:] == [spur["id"] for spur in spurs]
    assert messages["dead_end_buses"]["values"]["buses"][0]["values"] == {"bus": "E0", "branch": "S0"}


def test_a_refused_document_is_left_as_it_was():
    study = example("parallel-pair")
    study["network"]["branches"][0] |= {"rating_mva": "much", "colour": "red"}
    del study["network"]["loads"][0]["bus"]
    before = json.dumps(study)
    assert len(faults_of(study)) == 3
    assert json.dumps(study) == before


def test_a_field_of_another_distribution_is_not_suggested_in_its_own_place():
    life = {"distribution": "normal", "mean_years": 40, "sd_years": 5, "shape": 3}
    assert faults_of(example(life=life)) == {"/life/shape": "life.shape is not a known field"}
