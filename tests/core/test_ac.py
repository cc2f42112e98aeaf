"""Shedding under `ac`, against closed forms and an optimal power flow."""

import math
import random

import numpy as np
import pandapower as pp
import pytest

from gridworth_core import run_study
from gridworth_core.curtailment.ac import solver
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
    counts, (example,) = result["load_flow"], result["load_flow"].pop("examples")
    assert counts == {"states": 1, "not_converged": 1, "abandoned": 0, "limits_not_met": 0}
    assert (example["outcome"], example["out"]) == ("not_converged", [])
    assert any("did not converge" in warning for warning in result["warnings"])
    assert any("the least voltage at B1" in warning for warning in result["warnings"])


def test_a_divergence_names_the_outage_that_causes_it():
    fails = {"r_pu": 0, "mttf_hours": 990, "repair_hours": 10}
    ends = {"from_bus": "B0", "to_bus": "B1", **fails}
    lines = [{"id": "strong", "x_pu": 0.01, **ends}, {"id": "weak", "x_pu": 1, **ends}]
    lines.append({"id": "spur", "from_bus": "B1", "to_bus": "B2", "x_pu": 0.01, **fails})
    result = run_study(study_of(lines, [{"id": bus, "bus": bus, "peak_mw": 80} for bus in ("B1", "B2")]))
    assert [example["out"] for example in result["load_flow"]["examples"]] == [["strong"]]
    assert any("with strong out" in warning and "along weak" in warning for warning in result["warnings"])


def test_where_the_optimiser_fails_load_flows_find_an_even_share_or_all_is_lost(monkeypatch):
    monkeypatch.setattr(solver, "shed_least", lambda *_: 0)
    result = run_study(one_line(30, {"r_pu": 0.5}))
    assert result["eens_mwh_per_year"]["value"] / 8760 == pytest.approx(12, abs=0.04)
    assert (result["load_flow"]["not_converged"], result["load_flow"]["abandoned"]) == (1, 0)
    result = run_study(one_line(1e6, {"x_pu": 5}))
    assert (result["load_flow"]["abandoned"], result["eens_mwh_per_year"]["value"]) == (1, pytest.approx(8760e6))


def with_neighbour(bad_branch, peak_mw=80, **options):
    lines = [{"id": "good", "from_bus": "B0", "to_bus": "B1", "r_pu": 0.01, "x_pu": 0.05}]
    lines.append({"id": "bad", "from_bus": "B1", "to_bus": "B2", "r_pu": 0, **bad_branch})
    loads = [{"id": "near", "bus": "B1", "peak_mw": 5, "peak_mvar": 1}, {"id": "far", "bus": "B2", "peak_mw": peak_mw}]
    return study_of(lines, loads, **options)


@pytest.mark.parametrize(
    ("bad_branch", "far_lost_mw", "named"),
    [
        ({"r_pu": 50, "x_pu": 100}, 79.85, "the voltage drop along bad"),
        ({"x_pu": 0.1, "tap_ratio": 1.3}, 80, "the least voltage at B2"),
        ({"x_pu": 0.1, "g_pu": 0.05, "rating_mva": 2}, 80, "the rating of bad"),
    ],
)
def test_one_bad_branch_does_not_condemn_its_neighbours(bad_branch, far_lost_mw, named):
    result = run_study(with_neighbour(bad_branch))
    lost = [load["eens_mwh_per_year"]["value"] / 8760 for load in result["loads"]]
    assert lost == [0, pytest.approx(far_lost_mw, abs=0.02)]
    assert any(named in warning for warning in result["warnings"])


def test_a_rated_switch_sheds_to_its_rating():
    assert lost_mw(with_neighbour({"type": "switch", "x_pu": 0, "rating_mva": 10})) == [
        0,
        pytest.approx(70.02, abs=0.02),
    ]


def served_over_a_reactance(x_pu, sending_pu, receiving_pu=0.9):
    return 100 * receiving_pu * math.sqrt(sending_pu**2 - receiving_pu**2) / x_pu


def test_a_generators_set_point_is_raised_before_load_is_shed():
    tables = {"sources": [], "generators": [{"id": "G", "bus": "B0", "capacity_mw": 500, "voltage_pu": 1}]}
    assert served_over_a_reactance(0.5, 1) < 100 < served_over_a_reactance(0.5, 1.1)
    assert lost_mw(one_line(100, {"x_pu": 0.5}, tables=tables)) == [0]
    expected = 150 - served_over_a_reactance(0.5, 1.1)
    assert lost_mw(one_line(150, {"x_pu": 0.5}, tables=tables)) == pytest.approx([expected], abs=0.02)


def test_a_tap_changer_moves_within_its_range_before_load_is_shed():
    tapped = {"x_pu": 0.5, "min_tap_ratio": 0.95, "max_tap_ratio": 1.05}
    assert lost_mw(one_line(85, {"x_pu": 0.5})) > [0] == lost_mw(one_line(85, tapped))
    expected = 150 - served_over_a_reactance(0.5, 1 / 0.95)
    assert lost_mw(one_line(150, tapped)) == pytest.approx([expected], abs=0.02)


def test_a_condenser_holds_the_voltage_only_within_its_reactive_limit():
    def served_mw(most_mvar):
        unit = {"id": "C", "bus": "B1", "capacity_mw": 0, "voltage_pu": 0.95, "min_mvar": 0, "max_mvar": most_mvar}
        return 150 - lost_mw(one_line(150, {"x_pu": 0.5}, tables={"generators": [unit]}))[0]

    # At 0.9 pu the line takes (0.81 - 0.9 cos δ) / x from that end.
    assert served_mw(20) == pytest.approx(180 * math.sqrt(1 - ((0.81 - 0.1) / 0.9) ** 2), abs=0.02)
    assert served_mw(200) == 150


def test_two_generators_hold_their_voltages_and_one_alone_serves_what_it_can():
    units = [
        {"id": f"G{bus}", "bus": f"B{bus}", "capacity_mw": mw, "voltage_pu": 1} for bus, mw in enumerate((100, 20))
    ]
    line = {"r_pu": 0.01, "x_pu": 0.1, "failure_rate_per_year": 0.5, "repair_hours": 10}
    result = run_study(one_line(30, line, tables={"sources": [], "generators": units}))
    assert result["eens_mwh_per_year"]["value"] == pytest.approx(49.97148, rel=2e-4)
    (worst,) = result["worst_outages"]
    assert (worst["out"], worst["limits"]) == (["L"], [{"kind": "capacity", "ids": ["G1"], "count": 1, "met": True}])


def test_a_load_flow_settles_what_a_redispatch_mends(monkeypatch):
    monkeypatch.setattr(solver, "shed_least", lambda *_: pytest.fail("the optimiser was called"))
    units = [
        {"id": f"G{bus}", "bus": f"B{bus}", "capacity_mw": mw, "voltage_pu": 1} for bus, mw in enumerate((500, 90))
    ]
    assert lost_mw(one_line(100, {"x_pu": 0.1, "rating_mva": 20}, tables={"sources": [], "generators": units})) == [0]


def test_a_chain_of_loads_over_hourly_levels_matches_each_level_solved_alone():
    lines = [{"id": n, "from_bus": f"B{n}", "to_bus": f"B{n + 1}", "r_pu": 0.1, "x_pu": 0.1} for n in range(4)]
    loads = [{"id": n, "bus": f"B{n + 1}", "peak_mw": 18} for n in range(4)]
    levels = [0.3 + 0.7 * (n / 23) ** 2 for n in range(24)]
    whole = run_study(study_of(lines, loads, load_profile=[{"load_pu": level} for level in levels]))
    each = np.array([lost_mw(study_of(lines, loads, load_levels=[{"load_pu": x, "probability": 1}])) for x in levels])
    assert whole["eens_mwh_per_year"]["value"] / 8760 == pytest.approx(each.sum(axis=1).mean(), rel=0.005)
    assert [load["eens_mwh_per_year"]["value"] / 8760 for load in whole["loads"]] == pytest.approx(
        each.mean(axis=0), abs=0.02
    )
    assert [load["lolp"]["value"] for load in whole["loads"]] == pytest.approx((each > 0).mean(axis=0), abs=0.01)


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


def test_cheaper_load_goes_first_and_equals_share_equally():
    study = one_line(10, {"x_pu": 1e-4, "rating_mva": 15}, value_of_lost_load_per_mwh=500)
    study["network"]["loads"].append({"id": "E", "bus": "B1", "peak_mw": 10})
    assert lost_mw(study) == pytest.approx([2.5, 2.5], abs=0.01)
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


def test_what_ac_lacks_or_cannot_use_is_named():
    machine = {"id": "G", "bus": "B1", "capacity_mw": 5, "min_mvar": 2, "max_mvar": 1}
    line = {"x_pu": 0.1, "r_pu": None, "min_tap_ratio": 1.05}
    study = one_line(5, line, power_factor=None, tables={"generators": [machine]})
    faults = faults_of(study)
    assert "needs its resistance" in faults["/network/branches/0/r_pu"]
    assert "outside its range" in faults["/network/branches/0/tap_ratio"]
    assert "peak_mvar for D" in faults["/power_factor"]
    assert "greater than max_mvar" in faults["/network/generators/0/min_mvar"]


@pytest.mark.parametrize(
    ("model", "unused"), [("dc", {"r_ohm": 1, "min_tap_ratio": 2}), ("capacity", {"x_ohm_per_km": 1})]
)
def test_data_that_the_model_never_uses_are_no_reason_to_refuse(model, unused):
    study = one_line(5, {"x_pu": 0.1, "rating_mva": 4, **unused}, network_model=model, voltage_band={"min_pu": 1.2})
    assert lost_mw(study) == pytest.approx([1])


@pytest.mark.parametrize("tap_ratio", [0.9, 1.0, 1.1])
def test_a_transformer_keeps_to_its_rating_wherever_its_tap_begins(tap_ratio):
    taps = {"tap_ratio": tap_ratio, "min_tap_ratio": 0.9, "max_tap_ratio": 1.1}
    study = one_line(43, {"type": "transformer", "x_pu": 1e-3, "rating_mva": 40, **taps})
    assert lost_mw(study) == pytest.approx([3], abs=0.01)


def test_a_tap_at_the_end_of_its_range_is_not_taken_for_a_bus():
    taps = {"type": "transformer", "x_pu": 1e-3, "r_pu": 0, "min_tap_ratio": 0.95, "max_tap_ratio": 1.05}
    branches = [{"id": f"T{n}", "from_bus": "B0", "to_bus": "B1", **taps} for n in range(4)]
    branches.append({"id": "L", "from_bus": "B1", "to_bus": "B2", "r_pu": 0.5, "x_pu": 0})
    result = run_study(study_of(branches, [{"id": "D", "bus": "B2", "peak_mw": 40}]))
    served_mw = 100 * 0.9 * (1 / 0.95 - 0.9) / 0.5
    assert result["eens_mwh_per_year"]["value"] / 8760 == pytest.approx(40 - served_mw, abs=0.02)
    assert [limit["ids"] for limit in result["intact_limits"]] in ([["B2"], ["L"]], [["L"], ["B2"]])


def cheap_and_dear(ratio, **options):
    lossless = {"r_pu": 0, "x_pu": 1e-3}
    branches = [
        {"id": "L1", "from_bus": "B0", "to_bus": "B1", "rating_mva": 10, **lossless},
        {"id": "L2", "from_bus": "B1", "to_bus": "B2", "rating_mva": 4, **lossless},
    ]
    loads = [
        {"id": "dear", "bus": "B2", "peak_mw": 16, "value_of_lost_load_per_mwh": ratio},
        {"id": "cheap", "bus": "B1", "peak_mw": 8, "value_of_lost_load_per_mwh": 1},
    ]
    return study_of(branches, loads, **options)


@pytest.mark.parametrize("ratio", [20, 300, 1e6])
def test_values_far_apart_spoil_neither_the_optimum_nor_its_mean_over_a_curve(ratio):
    assert lost_mw(cheap_and_dear(ratio)) == pytest.approx([12, 2], abs=0.01)
    over_curve = lost_mw(cheap_and_dear(ratio, load_duration_curve={"min_pu": 0}))
    assert over_curve == pytest.approx([12 * 0.75 / 2, 2 * 0.25 / 2], abs=0.02)


@pytest.mark.parametrize("grid_following", [True, False])
def test_a_small_regulating_plant_does_not_stop_the_largest_from_holding_the_voltage(grid_following):
    small = {"capacity_mw": 0.5, "min_mvar": -0.1, "max_mvar": 0.1, "grid_following": grid_following}
    units = [{"id": "diesel", "bus": "B0", "capacity_mw": 10}, {"id": "solar", "bus": "B1", **small}]
    study = one_line(5, {"x_pu": 0.1}, power_factor=0.9, tables={"sources": [], "generators": units})
    assert lost_mw(study) == [0]


def test_a_source_without_an_angle_follows_the_vector_groups():
    sources = [{"id": "grid", "bus": "B0"}, {"id": "backup", "bus": "B1"}]
    study = one_line(5, {"x_pu": 0.1, "rating_mva": 10, "shift_degrees": 150}, tables={"sources": sources})
    study["network"]["branches"].append({"id": "L2", "from_bus": "B1", "to_bus": "B2", "r_pu": 0, "x_pu": 0.1})
    study["network"]["loads"][0]["bus"] = "B2"
    result = run_study(study)
    assert (result["eens_mwh_per_year"]["value"], result["load_flow"]["limits_not_met"]) == (0, 0)
