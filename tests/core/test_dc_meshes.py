"""Phase shifts, shunts and congestion under `dc`, against closed forms and a plain linear programme."""

import math
import random

import numpy as np
import pytest
from scipy.optimize import linprog

from gridworth_core import run_study
from gridworth_core.curtailment.linear.linear import LinearShedding
from gridworth_core.curtailment.zone_loss import ZonedNetwork, ZoneLoss
from gridworth_core.network.study import NetworkStudy
from gridworth_core.sampling.states import states_of_sets


def parallel_lines(first, second, peak_mw=150, **tables):
    ends = {"from_bus": "A", "to_bus": "B", "x_pu": 0.1}
    branches = [{"id": "L1", "rating_mva": 60, **ends, **first}, {"id": "L2", "rating_mva": 120, **ends, **second}]
    network = {
        "sources": [{"id": "S", "bus": "A"}],
        "branches": branches,
        "loads": [{"id": "D", "bus": "B", "peak_mw": peak_mw}],
    }
    return run_study({"kind": "network_adequacy", "network_model": "dc", "network": network | tables})


def lost_mw(result):
    return result["eens_mwh_per_year"]["value"] / 8760


def test_a_phase_shift_moves_power_between_parallel_lines():
    assert lost_mw(parallel_lines({}, {})) == pytest.approx(30)
    assert lost_mw(parallel_lines({}, {"shift_degrees": -3})) == 0
    assert lost_mw(parallel_lines({}, {"shift_degrees": 1})) == pytest.approx(30 + 1000 * math.radians(1))
    assert lost_mw(parallel_lines({"shift_degrees": 150}, {"shift_degrees": 147})) == 0


def test_vector_groups_move_no_power_and_a_mismatch_is_named():
    assert lost_mw(parallel_lines({"shift_degrees": 330}, {"shift_degrees": -30})) == pytest.approx(30)
    result = parallel_lines({"shift_degrees": 150}, {})
    assert lost_mw(result) == pytest.approx(30)
    assert "dc_ignores_vector_groups" in [message["code"] for message in result["messages"]]


def test_a_shift_that_no_shedding_can_bear_is_set_to_neutral():
    assert lost_mw(parallel_lines({}, {"shift_degrees": 25})) == pytest.approx(30)


def test_a_shunt_takes_its_mw_first_and_is_no_lost_load():
    shunts = [{"id": "H", "bus": "B", "consumed_mw": 7}]
    assert lost_mw(parallel_lines({}, {}, shunts=shunts)) == pytest.approx(37)
    sources = [{"id": "S", "bus": "A", "capacity_mw": 50}]
    assert lost_mw(parallel_lines({}, {}, 45, shunts=shunts, sources=sources)) == pytest.approx(2)


def lattice(side, seed):
    rng, buses = random.Random(seed), range(side * side)
    pairs = [(b, b + step) for b in buses for step in (1, side) if b + step in buses and (step > 1 or (b + 1) % side)]
    branches = [
        {
            "id": f"L{n}",
            "from_bus": one,
            "to_bus": other,
            "x_pu": rng.uniform(0.02, 0.1),
            "rating_mva": rng.uniform(20, 60),
        }
        | {"shift_degrees": rng.uniform(-0.5, 0.5) * (n % 9 == 0)}
        for n, (one, other) in enumerate(pairs)
    ]
    return {
        "branches": branches,
        "generators": [{"id": f"G{b}", "bus": b, "capacity_mw": rng.uniform(60, 150)} for b in buses[::5]],
        "loads": [{"id": f"D{b}", "bus": b, "peak_mw": rng.uniform(5, 30)} for b in buses],
        "shunts": [{"id": f"H{b}", "bus": b, "consumed_mw": rng.uniform(0, 1)} for b in buses[::7]],
    }


def least_shed_mw(network, out, level):
    """Its columns are the load shed, the outputs and the angles."""
    count = len(network["loads"])
    lines, units = ([row for row in network[table] if row["id"] not in out] for table in ("branches", "generators"))
    across = np.zeros((len(lines), count))
    for row, line in enumerate(lines):
        across[row, [line["from_bus"], line["to_bus"]]] = 1, -1
    x, rating, shift = (np.array([line[name] for line in lines]) for name in ("x_pu", "rating_mva", "shift_degrees"))
    flows, driven = across / x[:, None], 100 * np.radians(shift) / x
    demand = level * np.array([load["peak_mw"] for load in network["loads"]])
    taken = np.bincount(*zip(*((s["bus"], s["consumed_mw"]) for s in network["shunts"]), strict=True), count)
    balance = np.hstack([np.eye(count), np.eye(count)[:, [unit["bus"] for unit in units]], -across.T @ flows])
    limits = np.hstack([np.zeros((len(lines), count + len(units))), flows])
    bounds = [(0, mw) for mw in demand] + [(0, unit["capacity_mw"]) for unit in units] + [(None, None)] * count
    within = np.vstack([limits, -limits]), np.append(rating + driven, rating - driven)
    return linprog(np.arange(len(bounds)) < count, *within, balance, demand + taken - across.T @ driven, bounds).fun


@pytest.mark.parametrize(("side", "tolerance", "by_factors"), [(5, 1e-6, True), (5, 1e-6, False), (11, 3e-3, True)])
def test_congested_meshes_lose_what_a_plain_programme_finds(side, tolerance, by_factors, monkeypatch):
    network, rng, levels = lattice(side, side), random.Random(1), (0.7, 0.85, 1.0)
    names = [row["id"] for row in network["generators"] + network["branches"][::3]]
    shape = [{"load_pu": level, "probability": 1 / 3} for level in levels]
    zoned = ZonedNetwork(NetworkStudy(kind="test", network=network, network_model="dc", load_levels=shape), names)
    loss, sets = ZoneLoss(zoned, zoned.zones[0]), [rng.sample(range(len(names)), 4) for _ in range(8)]
    loss._shedding._by_shift_factors &= by_factors
    if by_factors:
        monkeypatch.setattr(LinearShedding, "_by_programme", lambda *_, **__: pytest.fail("it fell back on HiGHS"))
    expected = [np.mean([least_shed_mw(network, [names[n] for n in out], level) for level in levels]) for out in sets]
    assert np.count_nonzero(expected) >= 4
    states = states_of_sets(sets, len(names))
    assert loss.losses(states)[:, 0] == pytest.approx(expected, rel=tolerance, abs=tolerance)
    assert loss.split(states).mean_mw.sum(axis=1) == pytest.approx(expected, rel=tolerance, abs=tolerance)
