"""Shedding under `ac`, against closed forms and an optimal power flow."""

import math
import random

import pandapower as pp
import pytest

from gridworth_core import run_study
from tests.support.studies import faults_of


def study_of(branches, loads, **options):
    network = {"sources": [{"id": "grid", "bus": "B0"}], "branches": branches, "loads": loads} | options.pop(
        "tables", {}
    )
    return {"kind": "network_adequacy", "network_model": "ac", "network": network, "power_factor": 1, **options}


def one_line(peak_mw, line, **options):
    branch = {"id": "L", "from_bus": "B0", "to_bus": "B1", "r_pu": 0, "x_pu": 0, **line}
    return study_of([branch], [{"id": "D", "bus": "B1", "peak_mw": peak_mw}], **options)


def lost_mw(study):
    return [load["eens_mwh_per_year"]["value"] / 8760 for load in run_study(study)["loads"]]


def test_a_resistive_line_serves_what_keeps_its_end_in_the_band():
    assert lost_mw(one_line(30, {"r_pu": 0.5})) == pytest.approx([30 - 100 * 0.9 * 0.1 / 0.5], abs=0.01)
    narrow = one_line(30, {"r_pu": 0.5}, voltage_band={"min_pu": 0.95})
    assert lost_mw(narrow) == pytest.approx([30 - 100 * 0.95 * 0.05 / 0.5], abs=0.01)


def test_a_rating_limits_current_so_reactive_power_and_sag_count():
    sag = 1 - 0.2 * 0.3
    assert lost_mw(one_line(30, {"r_pu": 0.3, "rating_mva": 20})) == pytest.approx([30 - 20 * sag], abs=0.01)
    assert lost_mw(one_line(30, {"x_pu": 1e-4, "rating_mva": 20}, power_factor=0.8)) == pytest.approx([14], abs=0.01)


def test_a_source_of_limited_capacity_also_covers_the_losses():
    study = one_line(30, {"r_pu": 0.2}, tables={"sources": [{"id": "grid", "bus": "B0", "capacity_mw": 20}]})
    assert lost_mw(study) == pytest.approx([10 + 100 * 0.2**2 * 0.2], abs=0.01)


def test_a_curve_of_levels_is_averaged_within_half_a_percent():
    result = run_study(one_line(30, {"r_pu": 0.5}, load_duration_curve={"min_pu": 0.2}))
    assert result["eens_mwh_per_year"]["value"] / 8760 == pytest.approx(12 * 0.5 / 2, rel=0.005)
    assert result["lolp"]["value"] == pytest.approx(0.5, rel=0.02)


def test_voltage_collapse_is_counted_reported_and_shed_like_any_other_state():
    result = run_study(one_line(500, {"x_pu": 0.5}))
    assert result["eens_mwh_per_year"]["value"] / 8760 == pytest.approx(
        500 - 100 * 0.9 * math.sqrt(1 - 0.81) / 0.5, abs=0.1
    )
    assert result["load_flow"] == {"states": 1, "not_converged": 1, "abandoned": 0, "limits_not_met": 0}
    assert any("did not converge" in warning for warning in result["warnings"])


def test_a_state_with_no_solution_at_all_loses_all_its_load():
    result = run_study(one_line(1e6, {"x_pu": 5}))
    assert (result["load_flow"]["abandoned"], result["eens_mwh_per_year"]["value"]) == (1, pytest.approx(8760e6))


def test_a_high_voltage_is_reported_and_loses_no_load():
    result = run_study(one_line(1, {"x_pu": 0.1, "tap_ratio": 0.85}))
    assert (result["eens_mwh_per_year"]["value"], result["load_flow"]["limits_not_met"]) == (0, 1)


def test_a_generator_that_overloads_its_line_is_turned_down_and_no_load_is_shed():
    solar = {"id": "PV", "bus": "B1", "capacity_mw": 60, "grid_following": True}
    result = run_study(one_line(30, {"x_pu": 0.1, "rating_mva": 10}, tables={"generators": [solar]}))
    assert (result["eens_mwh_per_year"]["value"], result["load_flow"]["limits_not_met"]) == (0, 0)


def test_an_island_of_generators_serves_up_to_their_capacity():
    units = [{"id": "G0", "bus": "B0", "capacity_mw": 12}, {"id": "G1", "bus": "B1", "capacity_mw": 4, "count": 2}]
    assert lost_mw(one_line(30, {"x_pu": 0.1}, tables={"sources": [], "generators": units})) == pytest.approx(
        [10], abs=0.01
    )
    assert lost_mw(one_line(5, {"x_pu": 0.1}, tables={"sources": [], "generators": units})) == [0]


def test_cheaper_load_goes_first_and_among_equals_the_one_listed_last():
    study = one_line(10, {"x_pu": 1e-4, "rating_mva": 15}, value_of_lost_load_per_mwh=500)
    study["network"]["loads"].append({"id": "E", "bus": "B1", "peak_mw": 10})
    assert lost_mw(study) == pytest.approx([0, 5], abs=0.01)
    study["network"]["loads"][1]["value_of_lost_load_per_mwh"] = 900
    assert lost_mw(study) == pytest.approx([5, 0], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_shedding_in_random_meshes_is_as_little_as_an_optimal_power_flow_finds(seed):
    rng, net = random.Random(seed), pp.create_empty_network(sn_mva=100)
    pp.create_buses(net, 9, 10, min_vm_pu=0.93, max_vm_pu=1.1)
    pp.create_ext_grid(net, 0, min_p_mw=-1e3, max_p_mw=1e3, min_q_mvar=-1e3, max_q_mvar=1e3)
    pairs = [(rng.randrange(bus), bus) for bus in range(1, 9)] + [rng.sample(range(9), 2) for _ in range(seed % 3)]
    branches, loads = [], []
    for number, (one, other) in enumerate(pairs):
        r, x, mva = rng.uniform(0.05, 0.3), rng.uniform(0.05, 0.3), rng.uniform(8, 40)
        branches.append(
            {"id": number, "from_bus": f"B{one}", "to_bus": f"B{other}", "r_pu": r, "x_pu": x, "rating_mva": mva}
        )
        pp.create_line_from_parameters(net, one, other, 1, r, x, 0, mva / 10 / math.sqrt(3), max_loading_percent=100)
    for bus in range(1, 9):
        mw, value = rng.uniform(4, 14), rng.choice([1, 3])
        loads.append({"id": bus, "bus": f"B{bus}", "peak_mw": mw, "value_of_lost_load_per_mwh": value})
        load = pp.create_load(net, bus, mw, controllable=True, min_p_mw=0, max_p_mw=mw, min_q_mvar=0, max_q_mvar=0)
        pp.create_poly_cost(net, load, "load", cp1_eur_per_mw=-value)
    pp.runopp(net, numba=False)
    least = sum(
        d["value_of_lost_load_per_mwh"] * (d["peak_mw"] - mw) for d, mw in zip(loads, net.res_load.p_mw, strict=True)
    )
    result = run_study(study_of(branches, loads, voltage_band={"min_pu": 0.93}))
    assert least > 1
    assert result["ens_cost_per_year"]["value"] / 8760 == pytest.approx(least, rel=0.003, abs=0.03)
    assert result["load_flow"]["limits_not_met"] == 0


def test_what_ac_lacks_or_cannot_do_is_named():
    machine = {"id": "G", "bus": "B1", "capacity_mw": 5, "voltage_pu": 1.02}
    faults = faults_of(one_line(5, {"x_pu": 0.1, "r_pu": None}, power_factor=None, tables={"generators": [machine]}))
    assert "needs its resistance" in faults["/network/branches/0/r_pu"]
    assert "peak_mvar for D" in faults["/power_factor"]
    assert "does not support generators that control voltage" in faults["/network/generators"]
