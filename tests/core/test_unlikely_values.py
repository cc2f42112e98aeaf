"""Values in the wrong unit are named, and right ones are left alone."""

import copy

import pytest

from gridworth_api import examples
from gridworth_core import run_study
from gridworth_core.plausibility.study import unlikely_values
from gridworth_core.studies.registry import parse_study
from tests.support.feeders import chain, feeder_study
from tests.support.messages import assert_translated
from tests.support.studies import example, faults_of


def scaled(name, path, factor):
    """An example with one field in another unit, in every row that has it."""
    study, (*tables, field) = copy.deepcopy(example(name)), path.split(".")
    rows = study
    for table in tables:
        rows = rows[table]
    for row in rows if isinstance(rows, list) else [rows]:
        if field in row:
            row[field] *= factor
    return study


@pytest.mark.parametrize(
    ("name", "path", "factor", "words"),
    [
        ("rural-feeders", "network.branches.length_km", 1000, "branch LN1: length_km is 3,600, which can hardly"),
        ("rural-feeders", "network.branches.length_km", 30, "metres"),
        ("rural-feeders", "network.loads.peak_mw", 1000, "DN1: peak_mw is 250 where installed_kva is 425"),
        ("rural-feeders", "outage_data.failure_rate_per_km_year", 100, "100 km"),
        ("rural-feeders", "outage_data.repair_hours", 60, "minutes"),
        ("rural-feeders", "outage_data.repair_hours", 1 / 24, "days"),
        ("replacement-year", "economics.ens_cost_per_mwh", 1000, "thousands"),
        ("rural-ties", "economics.ens_cost_per_mwh", 0.001, "kWh"),
        ("pucuna-ties", "switching_hours", 60, "minutes"),
        ("parallel-pair", "network.loads.peak_mw", 1000, "kW"),
        ("replacement-year", "transformers.load_loss_kw", 1000, "watts"),
        ("replacement-year", "transformers.age_years", 12, "months"),
        ("replacement-year", "ambient_c", 2.8, "°F"),
        ("replacement-year", "load_growth_per_year", 100, "percent"),
        ("overload-day", "transformers.rating_mva", 1000, "kVA"),
    ],
)
def test_a_column_in_another_unit_gets_one_warning_that_names_it(name, path, factor, words):
    found = unlikely_values(parse_study(scaled(name, path, factor)))
    assert [words in message for message in found] == [True]
    assert_translated(found)


@pytest.mark.parametrize("name", ["rural-ties", "rbts-bus2", "rts79-network", "regional-utility", "log-to-plan"])
def test_sound_studies_raise_no_alarm(name):
    assert unlikely_values(parse_study(examples.document(name))) == []


@pytest.mark.parametrize(("base_kv", "levels"), [(500, []), (13.8, ["caution"])])
def test_a_length_is_judged_by_its_voltage_and_an_unused_one_is_only_a_caution(base_kv, levels):
    network = chain({"length_km": 1000}, loads=[1]) | {"buses": [{"id": b, "base_kv": base_kv} for b in ("B0", "B1")]}
    found = unlikely_values(parse_study({"kind": "network_adequacy", "network": network}))
    assert [message.level for message in found] == levels


@pytest.mark.parametrize(("name", "factor"), [("rural-ties", 0.001), ("pucuna-ties", 1)])
def test_ties_that_pay_back_at_once_are_priced_in_thousands(name, factor):
    result = run_study(scaled(name, "candidates.investment", factor) | {"propose_ties": None})
    assert any("in thousands" in warning for warning in result["warnings"]) == (factor < 1)


def test_a_result_warns_of_an_impossible_saifi_and_its_cause():
    network = chain({"protection": "breaker", "length_km": 3500, "failure_rate_per_km_year": 0.25}, loads=[1])
    network["branches"][0]["repair_hours"] = 1
    messages = {each["code"]: each for each in run_study(feeder_study(network))["messages"]}
    assert "SAIFI of 875" in messages["index_cannot_be_meant"]["text"]
    assert messages["value_cannot_be_meant"]["values"]["ids"] == ["L0"]


@pytest.mark.parametrize(
    ("path", "factor", "words"),
    [
        ("ambient_c", 12, "kelvin"),
        ("economics.interest_rate", 100, "percent"),
        ("transformers.age_years", 58, "calendar"),
    ],
)
def test_a_refusal_names_the_likely_unit(path, factor, words):
    assert words in next(iter(faults_of(scaled("replacement-year", path, factor)).values()))


def test_rates_for_lines_that_pass_over_the_cables_are_warned_of():
    cable = {"id": "C1", "from_bus": "A", "to_bus": "B", "type": "cable"}
    network = {
        "sources": [{"id": "S", "bus": "A"}],
        "branches": [cable],
        "loads": [{"id": "D", "bus": "B", "peak_mw": 1}],
    }

    def warned(*types):
        rates = [{"type": kind, "failure_rate_per_year": 0.1, "repair_hours": 5} for kind in types]
        result = run_study({"kind": "feeder_reliability", "network": network, "outage_data": rates})
        return [m["values"]["ids"] for m in result["messages"] if m["code"] == "outage_data_misses_type"]

    assert (warned("line"), warned("line", "cable")) == ([["C1"]], [])
