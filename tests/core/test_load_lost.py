"""The load lost in one state, against a plain linear programme."""

import random

import numpy as np
import pytest

from gridworth_core.curtailment.linear.linear import LinearShedding
from gridworth_core.curtailment.linear.screening import UNCONGESTED
from gridworth_core.curtailment.zone_loss import ZonedNetwork, ZoneLoss
from gridworth_core.network.study import NetworkStudy
from gridworth_core.sampling.states import pack
from tests.support.brute_force import equipment, load_not_served_mw, random_network
from tests.support.repeats import repeats
from tests.support.studies import example


def zone_by_zone(network, model, failing, outages, **options):
    """Each zone, its evaluator, and its states."""
    zoned = ZonedNetwork(NetworkStudy(kind="test", network=network, network_model=model, **options), failing)
    out = np.array([[name in outage for name in zoned.components.ids] for outage in outages])
    for zone in zoned.zones:
        yield zone, ZoneLoss(zoned, zone), pack(out[:, zone.components], len(zone.components))


def engine_losses(*arguments, **options):
    return sum(
        (loss.losses(s)[:, 0] for _, loss, s in zone_by_zone(*arguments, **options)), np.zeros(len(arguments[3]))
    )


def random_outages(rng, network, count):
    names = [element["id"] for element in equipment(network)]
    failing = rng.sample(names, rng.randint(1, len(names)))
    return failing, [[name for name in failing if rng.random() < 0.25] for _ in range(count)]


@pytest.mark.slow
@pytest.mark.parametrize("model", ["connectivity", "capacity", "dc"])
def test_random_networks_lose_what_a_plain_programme_says(model):
    for seed in range(repeats(70)):
        rng = random.Random(seed)
        network, levels = random_network(rng), [rng.uniform(0.2, 1.4) for _ in range(3)]
        failing, outages = random_outages(rng, network, 6)
        shape = [{"load_pu": level, "probability": p} for level, p in zip(levels, (0.2, 0.5, 0.3), strict=True)]
        expected = [
            sum(step["probability"] * load_not_served_mw(network, model, out, step["load_pu"]) for step in shape)
            for out in outages
        ]
        found = engine_losses(network, model, failing, outages, load_levels=shape)
        assert found == pytest.approx(expected, abs=1e-6), seed


@pytest.mark.slow
@pytest.mark.parametrize("model", ["capacity", "dc"])
def test_an_hourly_profile_counts_every_hour(model):
    for seed in range(100, 112):
        rng = random.Random(seed)
        network, day = random_network(rng), [0.0] + [rng.uniform(0.1, 2) for _ in range(23)]
        failing, outages = random_outages(rng, network, 2)
        expected = [np.mean([load_not_served_mw(network, model, out, level) for level in day]) for out in outages]
        found = engine_losses(network, model, failing, outages, load_profile=[{"load_pu": level} for level in day])
        assert found == pytest.approx(expected, abs=1e-6), seed


@pytest.mark.parametrize("model", ["capacity", "dc"])
def test_a_straight_curve_is_the_limit_of_many_levels(model):
    levels = [{"load_pu": 0.3 + 1.2 * (step + 0.5) / 4000, "probability": 1 / 4000} for step in range(4000)]
    for seed in range(200, 230):
        rng = random.Random(seed)
        network = random_network(rng)
        asked = (network, model, *random_outages(rng, network, 4))
        straight = engine_losses(*asked, load_duration_curve={"min_pu": 0.3, "max_pu": 1.5})
        assert straight == pytest.approx(engine_losses(*asked, load_levels=levels), abs=1e-5), seed


def test_a_straight_curve_over_a_rating_loses_its_triangle():
    network = {
        "sources": [{"id": "S", "bus": "A"}],
        "branches": [{"id": "L", "from_bus": "A", "to_bus": "B", "rating_mva": 70}],
        "loads": [{"id": "D", "bus": "B", "peak_mw": 100}],
    }
    found = engine_losses(network, "capacity", ["L"], [[], ["L"]], load_duration_curve={"min_pu": 0.4})
    assert found == pytest.approx([30 * 0.5 / 2, 70])


def test_a_series_capacitor_is_a_negative_reactance():
    for seed in range(300, 330):
        rng = random.Random(seed)
        network = random_network(rng)
        rng.choice(network["branches"])["x_pu"] *= -0.3
        failing, outages = random_outages(rng, network, 4)
        expected = [load_not_served_mw(network, "dc", out, 1) for out in outages]
        assert engine_losses(network, "dc", failing, outages) == pytest.approx(expected, abs=1e-6), seed


def test_no_programme_is_solved_for_a_state_that_the_cheap_test_settles(monkeypatch):
    solved, original = [], LinearShedding._average
    monkeypatch.setattr(
        LinearShedding, "_average", lambda *given, **named: solved.append(1) or original(*given, **named)
    )
    network, failing = example("parallel-pair")["network"], ["A1", "A2", "B1", "C1"]
    assert engine_losses(network, "dc", failing, [[], ["A1", "A2"], ["B1", "C1"]]) == pytest.approx([0, 38, 24])
    assert not solved
    assert engine_losses(network, "dc", failing, [["B1"]]) == pytest.approx([8])
    assert solved == [1]


def test_states_of_several_words_are_followed_bit_by_bit():
    rng, names = random.Random(1), [f"L{n}" for n in range(200)]
    parents = [rng.randrange(max(n - 4, 0), n + 1) for n in range(200)]
    network = {
        "sources": [{"id": "S", "bus": "B0", "capacity_mw": 150}],
        "branches": [
            {"id": f"L{n}", "from_bus": f"B{parent}", "to_bus": f"B{n + 1}", "rating_mva": rng.uniform(3, 300)}
            for n, parent in enumerate(parents)
        ],
        "loads": [{"id": f"D{n}", "bus": f"B{n + 1}", "peak_mw": 1} for n in range(200)],
    }
    outages = [rng.sample(names, 3) for _ in range(8)]
    expected = [load_not_served_mw(network, "capacity", out, 1) for out in outages]
    assert engine_losses(network, "capacity", names, outages) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["capacity", "dc"])
def test_a_mesh_proven_uncongested_once_stays_right_for_every_outage_on_its_spurs(model):
    uncongested = 0
    for seed in range(400, 460):
        rng = random.Random(seed)
        network = random_network(rng, most_failing=0)
        for branch in network["branches"]:
            branch["rating_mva"] = rng.uniform(10, 90)
        names = [f"T{load['id']}{side}" for load in network["loads"] for side in "ab"]
        for load in network["loads"]:
            ends = {"from_bus": load["bus"], "to_bus": load["id"], "x_pu": 0.2, "rating_mva": 0.7 * load["peak_mw"]}
            network["branches"] += [{"id": f"T{load['id']}{side}", **ends} for side in "ab"]
            load["bus"] = load["id"]
        # The last two change the mesh, after which the proof no longer holds.
        outages = [[name for name in names if rng.random() < 0.3] for _ in range(8)] + [["L0"], ["L1"]]
        found = np.zeros(len(outages))
        for _, loss, states in zone_by_zone(network, model, [*names, "L0", "L1"], outages):
            found[:8] += loss.losses(states[:8])[:, 0]
            uncongested += loss._shedding._states_on_mesh[0] == UNCONGESTED
            found[8:] += loss.losses(states[8:])[:, 0]
        assert found == pytest.approx([load_not_served_mw(network, model, out, 1) for out in outages], abs=1e-6), seed
    assert uncongested > 10
