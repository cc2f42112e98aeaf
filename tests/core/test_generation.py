"""`generation_adequacy`, against a Markov chain of all states, closed forms and gen-adequacy."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy.stats import norm

from benchmarks.generation import peer_system, rts
from gridworth_api.languages.translator import Translator
from gridworth_api.reading.files import UploadedFiles
from gridworth_api.reading.studies import read_study
from gridworth_core import run_study
from tests.support.messages import assert_translated
from tests.support.repeats import repeats
from tests.support.studies import assert_within_error, by_id, faults_of

INDICES = ("lole_hours_per_year", "lole_days_per_year", "eens_mwh_per_year", "lolf_per_year")


def system(generators, loads, **options):
    profile = [{"load_pu": load / 100} for load in loads]
    return {"kind": "generation_adequacy", "generators": generators, "peak_mw": 100, "load_profile": profile, **options}


def sampled(study, years, seed=1, **options):
    return run_study(study | {"method": "monte_carlo", "simulation": {"samples": years, "seed": seed}, **options})


def random_system(rng):
    units = [
        {
            "id": f"G{n}",
            "capacity_mw": round(rng.uniform(15, 60), 3),
            "mttf_hours": rng.uniform(200, 900),
            "repair_hours": rng.uniform(5, 60),
        }
        for n in range(4)
    ]
    units[0] |= {"derated_mw": 7.5, "deratings_per_year": 20, "derated_hours": 30}
    total = sum(unit["capacity_mw"] for unit in units)
    return system(units, [rng.uniform(0.2, 0.75) * total for _ in range(24)])


@pytest.mark.parametrize("seed", range(repeats(10)))
def test_the_exact_method_matches_every_state_listed(seed):
    study = random_system(random.Random(seed))
    loads, states = np.array([100 * hour["load_pu"] for hour in study["load_profile"]]), []
    for unit in study["generators"]:
        ways = [(unit["capacity_mw"], 1 / unit["mttf_hours"], unit["repair_hours"])]
        ways += [(unit["capacity_mw"] - 7.5, 20 / 8760, 30)] if "derated_mw" in unit else []
        up = 1 / (1 + sum(rate * hours for _, rate, hours in ways))
        states.append([(0, up, ways), *((mw, up * rate * hours, []) for mw, rate, hours in ways)])
    expected, blame = np.zeros(4), np.zeros(4)
    for state in itertools.product(*states):
        out, chance = np.array([mw for mw, _, _ in state]), math.prod(p for _, p, _ in state)
        short = loads - sum(unit["capacity_mw"] for unit in study["generators"]) + out.sum()
        failing = sum(rate * np.sum((short <= 0) & (short + mw > 0)) for _, _, ways in state for mw, rate, _ in ways)
        rising, mwh = np.sum((short > 0) & (np.roll(short, 1) <= 0)), np.maximum(short, 0).sum()
        expected += 365 * chance * np.array([np.sum(short > 0), short.max() > 0, mwh, failing + rising])
        blame += 365 * chance * mwh * out / (out.sum() or 1)
    result = run_study(study)
    assert [result[name]["value"] for name in INDICES] == pytest.approx(expected)
    assert [by_id(result["units"])[f"G{n}"]["eens_mwh_per_year"]["value"] for n in range(4)] == pytest.approx(blame)
    assert result["months"][1]["eens_mwh"]["value"] == pytest.approx(expected[2] * 28 / 365)


@pytest.mark.parametrize("seed", range(repeats(8)))
def test_both_methods_agree_with_maintenance_wind_and_an_uncertain_forecast(seed):
    rng = random.Random(seed)
    study = random_system(rng) | {"load_forecast_sd": 0.05, "peak_mw": 100 if seed % 2 else 25}
    study["maintenance"] = [
        {"id": "G1", "start_hour": 8500, "hours": 900},
        {"id": "G0", "start_hour": 3000, "hours": 500},
    ]
    study |= {
        "renewables": [{"id": "wind", "capacity_mw": 9}],
        "renewable_profile": [{"wind": rng.random()} for _ in range(50)],
    }
    exact, found = run_study(study), sampled(study, 6000, seed)
    for name in (*INDICES, "hours_per_interruption"):
        assert_within_error(found[name], exact[name]["value"])
    for unit in found["units"]:
        assert_within_error(unit["share"], by_id(exact["units"])[unit["id"]]["share"]["value"])


def test_rts_matches_gen_adequacy_at_another_peak():
    study = rts() | {"peak_mw": 3000}
    assert run_study(study)["lole_hours_per_year"]["value"] == pytest.approx(peer_system(study).lole())


@pytest.mark.slow
def test_rare_losses_are_sampled_with_honest_and_far_smaller_errors():
    study = rts() | {"peak_mw": 2250}
    exact, runs = run_study(study), [sampled(study, 1500, seed) for seed in range(repeats(100))]
    assert exact["lole_hours_per_year"]["value"] < 0.1
    for name in INDICES:
        assert (
            np.mean([run[name]["ci95"][0] <= exact[name]["value"] <= run[name]["ci95"][1] for run in runs])
            > 0.95 - 3 * 0.22 / len(runs) ** 0.5
        )
    plain = sampled(study, 15_000, variance_reduction=False)["eens_mwh_per_year"]["std_error"]
    assert np.median([run["eens_mwh_per_year"]["std_error"] for run in runs]) < plain


def test_a_forecast_is_seven_steps_of_a_normal_and_load_equal_to_capacity_is_served():
    study = system([{"id": "G", "capacity_mw": 110}], [100], load_forecast_sd=0.1)
    assert run_study(study)["lolp"]["value"] == pytest.approx(norm.sf(1.5))
    levels = study | {
        "load_profile": None,
        "load_levels": [{"load_pu": 1, "probability": 0.9}, {"load_pu": 2, "probability": 0.1}],
    }
    assert_within_error(sampled(levels, 3000)["lolp"], 0.9 * norm.sf(1.5) + 0.1)


@pytest.mark.parametrize(
    ("energy", "efficiency", "lost_mwh"), [(100, 1, 20), (30, 1, 50), (100, 0.25, 80 - 0.25 * 200)]
)
def test_storage_is_bound_by_its_power_its_energy_and_what_it_can_recharge(energy, efficiency, lost_mwh):
    store = {"id": "S", "power_mw": 15, "energy_mwh": energy, "round_trip_efficiency": efficiency}
    result = sampled(system([{"id": "G", "capacity_mw": 100}], [90] * 20 + [120] * 4, storage=[store]), 2)
    assert result["eens_mwh_per_year"]["value"] == pytest.approx(365 * lost_mwh, rel=0.01)
    assert result["percentiles"]["lolf_per_year"][0]["value"]["value"] == 365


def test_firm_capacity_carries_its_size_and_the_peak_found_just_meets_the_target():
    study = rts() | {"elcc_of": ["firm", "U400-0"], "lole_target_hours": 2.4}
    study["generators"].append({"id": "firm", "capacity_mw": 77})
    result = run_study(study)
    firm, large = (row["elcc_mw"]["value"] for row in result["elcc"])
    assert firm == pytest.approx(77) and 200 < large < 0.88 * 400
    peak = result["peak_mw_at_target"]["value"]
    below, above = (run_study(study | {"peak_mw": peak + d})["lole_hours_per_year"]["value"] for d in (0, 0.01))
    assert below <= 2.4 < above


@pytest.mark.slow
def test_a_store_that_never_empties_is_firm_capacity_and_a_small_one_is_less():
    def with_store(hours):
        store = {"id": "S", "power_mw": 100, "energy_mwh": 100 * hours, "round_trip_efficiency": 1}
        return sampled(rts(), 4000, storage=[store], elcc_of=["S"], lole_target_hours=2.4)

    firm = rts() | {"lole_target_hours": 2.4}
    firm["generators"].append({"id": "firm", "capacity_mw": 100})
    exact, deep, shallow = run_study(firm), with_store(1000), with_store(1)
    assert_within_error(deep["eens_mwh_per_year"], exact["eens_mwh_per_year"]["value"])
    assert deep["peak_mw_at_target"]["value"] == pytest.approx(exact["peak_mw_at_target"]["value"], rel=0.005)
    assert deep["elcc"][0]["elcc_mw"]["value"] == pytest.approx(100, abs=0.5)
    assert 10 < shallow["elcc"][0]["elcc_mw"]["ci95"][0] < shallow["elcc"][0]["elcc_mw"]["ci95"][1] < 70


def test_a_renewable_profile_comes_from_a_file_with_a_column_for_each():
    study = b"""{"kind": "generation_adequacy", "peak_mw": 10, "generators": [{"id": "G", "capacity_mw": 4}],
        "renewables": [{"id": "Wind A", "capacity_mw": 4}], "renewable_profile": {"file": "w.csv"}}"""
    read = read_study(study, "s.json", UploadedFiles({"w.csv": b"Wind A;PV\n0,5;0\n0,25;1\n"})).study
    assert run_study(read.model_dump(exclude_none=True))["eens_mwh_per_year"]["value"] == pytest.approx(4.5 * 8760)


def test_faults_are_named():
    study = system([{"id": "G", "capacity_mw": 5, "derated_mw": 2}], [1], method="exact", elcc_of=["X"])
    study |= {"storage": [{"id": "S", "power_mw": 1, "energy_mwh": 1}], "renewables": [{"id": "W", "capacity_mw": 1}]}
    study["maintenance"] = [{"id": "G", "unit": 2, "start_hour": 0, "hours": 1}]
    assert list(faults_of(study)) == [
        "/generators/0/deratings_per_year",
        "/maintenance/0/id",
        "/renewable_profile",
        "/elcc_of/0",
        "/method",
    ]


def test_the_error_of_a_peak_read_between_loads_covers_the_true_one():
    store = {"id": "store", "power_mw": 100, "energy_mwh": 80}
    study = system([{"id": "G", "capacity_mw": 100}], [50] * 20 + [100] * 4, storage=[store], lole_target_hours=2.4)
    low, high = sampled(study, 16)["peak_mw_at_target"]["ci95"]
    assert low < 100 + 80 / 4 < high < low + 20


def test_too_little_generation_changes_the_decision():
    result = run_study(system([{"id": "G", "capacity_mw": 60}], [100]))
    assert [(each["code"], each["level"], each["values"]) for each in result["messages"]] == [
        ("generators_never_fail", "caution", {"ids": ["G"]}),
        ("generation_short_with_no_failure", "changes_decision", {"short_mw": 40}),
    ]
    assert result["summary_messages"][0]["values"] == {
        name: result[name] for name in ("lole_hours_per_year", "eens_mwh_per_year")
    }


def test_each_fault_has_its_code_and_its_spanish():
    study = system([{"id": "G", "capacity_mw": 5, "derated_mw": 5, "mttf_hours": 0.5, "repair_hours": 1}], [1])
    study |= {"renewables": [{"id": "W", "capacity_mw": 1}], "renewable_profile": [{"W": 1}, {"PV": 1}]}
    faults = faults_of(study | {"maintenance": [{"id": "G", "unit": 2, "start_hour": 9000, "hours": 1}]})
    assert [message.code for message in faults.values()] == [
        "generator_fails_too_often",
        "required_for_derated_state",
        "derated_not_below_capacity",
        "unknown_generating_unit",
        "maintenance_after_year_end",
        "renewable_value_missing",
    ]
    assert faults["/renewable_profile"].values == {"row": 2, "id": "W"}
    assert Translator("es").text(faults["/maintenance/0/id"]) == "mantenimiento de G: no existe la unidad 2 con ese id"
    assert_translated(faults.values())


def test_like_generators_are_ranked_in_the_order_given():
    units = [{"id": f"G{n}", "capacity_mw": 20, "mttf_hours": 310, "repair_hours": 17} for n in range(7)]
    assert [row["id"] for row in run_study(system(units, [90, 70]))["units"]] == [row["id"] for row in units]
