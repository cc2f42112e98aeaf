"""A register that lists the single-phase units of what an import makes one branch."""

import json

import pytest

from gridworth_api.reading.studies import read_study
from gridworth_core import InvalidStudyError, run_study
from tests.support.opendss import HEAD, LOAD, read_script, uploaded, warned
from tests.support.studies import by_id

FAILS = "faultrate=.1 pctperm=100 repair=50"
RATES = {"reg2": 0.1, "cable3": 0.2}  # as they have in the script
LIFE = {"distribution": "weibull", "shape": 4, "scale_years": 45}


def script(bank=""):
    units = [
        f"New Transformer.reg{n} phases=1 buses=[r.{n} s.{n}] kvs=[7.2 7.2] kvas=[500 500] xhl=2 {FAILS} {bank}\n"
        f"New Line.cable{n} phases=1 bus1=s.{n} bus2=b.{n} r1=.3 x1=.2 length=2 units=km {FAILS}\n"
        for n in (1, 2, 3)
    ]
    return HEAD + "New Line.head bus1=a bus2=r faultrate=0\n" + "".join(units) + LOAD


def definition(study, text, network="network"):
    study = json.dumps(study | {network: {"file": "main.dss"}}).encode()
    return read_study(study, "study.json", uploaded({"main.dss": text})).study.model_dump(
        mode="json", exclude_none=True
    )


def ranking(ages, text, **fields):
    assets = [{"id": name, "age_years": age} for name, age in ages.items()]
    return definition({"kind": "replacement_ranking", "life": LIFE, "assets": assets, **fields}, text)


@pytest.mark.parametrize("bank", ["", "bank=north"])
@pytest.mark.parametrize("model", ["connectivity", "dc", "ac"])
def test_the_load_is_lost_while_any_unit_is_out(bank, model):
    study = ranking({"REG1": 50, "Transformer.reg2": 40, "reg3": 30}, script(bank), network_model=model)
    result = run_study(study)
    assert [row["id"] for row in result["ranking"]] == ["REG1", "Transformer.reg2", "reg3"]
    up = 1 / (1 + 0.6 * 50 / 8760) / (1 + 0.1 * 50 / 8760) ** 3
    for row in result["ranking"]:
        up *= 1 - row["ageing_unavailability"]
    assert result["ens_mwh"]["value"] == pytest.approx(0.9 * 8760 * (1 - up), rel=1e-6)
    assert run_study(json.loads(json.dumps(study))) == result


@pytest.mark.parametrize("bank", ["", "bank=north"])
@pytest.mark.parametrize("switch", [None, "from", "to", "both"])
def test_a_feeders_indices_are_the_same_with_the_units_apart(bank, switch):
    network = read_script(script(bank) + "New Load.near bus1=r kw=50\nNew Load.mid bus1=s kw=70\n").network.model_dump()
    for branch in network["branches"]:
        branch |= {"switch": switch, "switching_hours": 2} if branch["phase_units"] else {}
    study = {"kind": "feeder_reliability", "network": network}
    rates = [{"id": name, "failure_rate_per_year": rate, "repair_hours": 50} for name, rate in RATES.items()]
    whole, apart = run_study(study), run_study(study | {"outage_data": rates})
    assert len(apart["components"]) == 6 > len(whole["components"])
    for name, load in by_id(apart["load_points"]).items():
        for figure in ("interruptions_per_year", "outage_hours_per_year"):
            assert load[figure]["value"] == pytest.approx(by_id(whole["load_points"])[name][figure]["value"])


@pytest.mark.parametrize("switch", [None, "from", "to", "both"])
def test_an_open_bank_stays_open(switch):
    network = read_script(script() + "New Line.bypass bus1=r bus2=s faultrate=0\n").network.model_dump()
    by_id(network["branches"])["reg1"] |= {"normally_open": True, "switch": switch}
    assets = [{"id": name, "age_years": 50} for name in ("reg2", "bypass")]
    result = run_study({"kind": "replacement_ranking", "life": LIFE, "network": network, "assets": assets})
    found = by_id(result["ranking"])
    assert found["reg2"]["criticality"]["value"] == 0 < found["bypass"]["criticality"]["value"]


def plan(ids, text):
    assets = [{"id": name, "age_years": age, "replacement_cost": 9e3, "replacement_hours": 200} for name, age in ids]
    events = [{"component_id": "REG2", "start": f"202{year}-03-01", "duration_hours": 5} for year in range(5)]
    economics = {"ens_cost_per_mwh": 5000, "interest_rate": 0.07, "yearly_budget": 10_000}
    study = {"kind": "investment_plan", "horizon_years": 2, "life": LIFE, "economics": economics}
    return definition(study | {"assets": assets, "events": events}, text)


def test_a_plan_replaces_the_old_unit_alone_and_a_log_follows_the_register():
    study = plan([("reg1", 5), ("reg2", 8), ("reg3", 60)], script("bank=north"))
    assert {event["component_id"] for event in study["events"]} == {"reg2"}
    assert [job["id"] for job in run_study(study)["ranking"]] == ["reg3"]
    for bank, name in (("bank=north", "north"), ("", "reg1")):
        study = plan([(name, 60)], script(bank))
        assert {event["component_id"] for event in study["events"]} == {name}
        assert by_id(study["network"]["branches"])[name]["phase_units"] == "reg1; reg2; reg3"


def test_a_name_of_units_in_two_branches_is_refused():
    text = script().replace("Line.cable2", "Line.reg2")
    with pytest.raises(InvalidStudyError, match="several elements are called 'reg2'"):
        ranking({"reg2": 50}, text)
    assert "Line.reg2" in by_id(ranking({"Line.reg2": 50}, text)["network"]["branches"])


@pytest.mark.parametrize(
    ("added", "dead"),
    [
        ("New Load.one bus1=c.1 phases=1 kv=7.2", []),
        ("New Load.one bus1=c.2 phases=1 kv=7.2", ["one"]),
        ("New Load.one bus1=c.1.2 phases=1 conn=delta", ["one"]),
        ("New Load.one bus1=c", ["one"]),
        ("New Line.on c.2 d.2 phases=1\nNew Line.beside c.1 d.1 phases=1\nNew Load.one bus1=d.2 phases=1", ["one"]),
        ("New Line.crossed c.1 d.3 phases=1\nNew Load.one bus1=d.3 phases=1 kv=7.2", []),
        ("New Transformer.t phases=1 windings=3 buses=[c.1 d.1.0 d.0.2] kvs=[7.2 .12 .12]\nNew Load.one 2 d.1.2", []),
        ("New Line.on b d\nOpen Line.on 2 3\nNew Load.one bus1=d.3 phases=1\nNew Load.two bus1=d.2 phases=1", ["one"]),
    ],
)
def test_a_load_on_a_phase_that_nothing_reaches_is_named(added, dead):
    read = read_script(f"{script()}New Line.lateral b.1 c.1 phases=1\n{added}\n")
    assert warned(read, "import_opendss_dead_phases") == dead
