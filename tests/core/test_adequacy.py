"""`network_adequacy`, values of lost load, common modes and ties, against brute force and closed forms."""

import json
import math
import random

import numpy as np
import pytest
from scipy.stats import binom

from gridworth_core import run_study
from gridworth_core.curtailment import zone_loss
from gridworth_core.curtailment.linear import linear
from gridworth_core.curtailment.linear.fair_programme import FairProgramme
from gridworth_core.curtailment.zone_loss import ZoneLoss
from tests.support.brute_force import (
    equipment,
    fair_shed_mw,
    load_not_served_mw,
    random_network,
    repairable_unavailability,
    subsets,
)
from tests.support.processes import ROOT
from tests.support.repeats import repeats
from tests.support.studies import assert_within_error, by_id, example, faults_of

pytestmark = pytest.mark.early
LEVELS = [{"load_pu": 1.2, "probability": 0.3}, {"load_pu": 0.7, "probability": 0.7}]
TENTH = {"mttf_hours": 900, "repair_hours": 100}


def adequacy(network, model="capacity", **options):
    return {"kind": "network_adequacy", "network": network, "network_model": model, **options}


def lost_mw(result):
    return [load["eens_mwh_per_year"]["value"] / 8760 for load in result["loads"]]


def radial(*lines, loads, **tables):
    """Lines are (id, from, to, other fields); the source is at S."""
    return {
        "sources": [{"id": "grid", "bus": "S"}],
        "branches": [{"id": name, "from_bus": one, "to_bus": other, **rest} for name, one, other, rest in lines],
        "loads": [{"id": bus, "bus": bus, "peak_mw": mw} for bus, mw in loads.items()],
        **tables,
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(repeats(45)))
def test_random_networks_match_brute_force_load_by_load(seed):
    rng, model = random.Random(seed), ("connectivity", "capacity", "dc")[seed % 3]
    network = random_network(rng, most_failing=2)
    for load in network["loads"] if seed % 2 else ():
        load["value_of_lost_load_per_mwh"] = rng.choice([100, 1100, 13000])
    chances = {e["id"]: u for e in equipment(network) if (u := repairable_unavailability(e))}
    shed, losing, lolp = 0, 0, 0
    for out in subsets(chances):
        for level in LEVELS:
            weight = level["probability"] * math.prod(u if name in out else 1 - u for name, u in chances.items())
            state_mw = fair_shed_mw(network, model, out, level["load_pu"])
            shed, losing, lolp = (
                shed + weight * state_mw,
                losing + weight * (state_mw > 1e-4),
                lolp + weight * any(state_mw > 1e-4),
            )
    study = adequacy(network, model, load_levels=LEVELS)
    exact = run_study(study)
    assert lost_mw(exact) == pytest.approx(shed, abs=1e-4)
    assert [load["lolp"]["value"] for load in exact["loads"]] == pytest.approx(losing)
    assert (exact["lolp"]["value"], exact["lole_hours_per_year"]["value"]) == pytest.approx((lolp, lolp * 8760))
    assert exact["eens_mwh_per_year"]["value"] / 8760 == pytest.approx(sum(lost_mw(exact)), abs=1e-7)
    blamed = sum(row["eens_mwh_per_year"]["value"] for row in exact["components"]) + exact["intact_eens_mwh_per_year"]
    assert blamed == pytest.approx(exact["eens_mwh_per_year"]["value"], abs=1e-6)
    if seed % 2:
        costs = [load["ens_cost_per_year"]["value"] for load in exact["loads"]]
        assert exact["ens_cost_per_year"]["value"] == pytest.approx(sum(costs), abs=1e-3)

    sampled = run_study(study | {"method": "monte_carlo", "simulation": {"seed": seed, "samples": 5000}})
    for found, truth in [(sampled, exact), *zip(sampled["loads"], exact["loads"], strict=True)]:
        for name in ("lolp", "eens_mwh_per_year"):
            assert_within_error(found[name], truth[name]["value"])
    for row in sampled["components"]:
        for name in ("share", "eens_saved_mwh_per_year") if row["share"] else ():
            assert_within_error(row[name], by_id(exact["components"])[row["id"]][name]["value"])


@pytest.mark.slow
def test_the_closed_form_split_is_the_one_that_the_programmes_give(monkeypatch):
    study = json.loads((ROOT / "tests/cases/rts79-network/study.json").read_text()) | {"simulation": {"samples": 400}}
    quick, original = run_study(study), linear.share_shedding
    monkeypatch.setattr(linear, "share_shedding", lambda *arguments: original(*arguments) or arguments[-1].fill(False))
    assert lost_mw(run_study(study)) == pytest.approx(lost_mw(quick), rel=1e-6)


def test_rounding_in_the_shares_already_settled_does_not_stop_the_split(monkeypatch):
    network = example("rts79-network")["network"]
    for row in (*network["branches"], *network["generators"]):
        for name in ("failure_rate_per_year", "mttf_hours", "repair_hours"):
            row.pop(name, None)
    for branch in network["branches"]:
        branch["rating_mva"] *= 0.3
    expected, hold = lost_mw(run_study(adequacy(network, "dc"))), FairProgramme._hold
    monkeypatch.setattr(FairProgramme, "_hold", lambda self, columns, values: hold(self, columns, values * (1 + 1e-7)))
    assert sum(mw > 1 for mw in expected) > 2
    assert lost_mw(run_study(adequacy(network, "dc"))) == pytest.approx(expected, abs=0.01)


def test_an_hourly_profile_is_counted_hour_by_hour():
    rng = np.random.default_rng(1)
    hours, network = (
        rng.uniform(0.3, 1, 8760),
        radial(("L", "S", "A", {"rating_mva": 24}), ("M", "A", "B", {}), loads={"A": 10, "B": 30}),
    )
    network["loads"][0]["value_of_lost_load_per_mwh"] = 1
    profile = [{"load_pu": level} for level in hours.tolist()]
    result = run_study(adequacy(network, load_profile=profile, value_of_lost_load_per_mwh=9))
    dear = np.maximum(30 * hours - 24, 0)
    cheap = np.maximum(40 * hours - 24, 0) - dear
    assert lost_mw(result) == pytest.approx([cheap.mean(), dear.mean()])
    assert [load["lole_hours_per_year"]["value"] for load in result["loads"]] == pytest.approx(
        [sum(cheap > 0), sum(dear > 0)]
    )
    assert result["ens_cost_per_year"]["value"] == pytest.approx(cheap.sum() + 9 * dear.sum())


def test_an_idle_bystander_takes_no_blame_and_a_pair_shares_it():
    network = radial(
        ("A1", "S", "A", TENTH), ("A2", "S", "A", TENTH), ("B1", "S", "B", TENTH), loads={"A": 100, "B": 3}
    )
    result = run_study(adequacy(network, "connectivity"))
    rows = by_id(result["components"])
    assert [rows[name]["share"]["value"] for name in ("A1", "A2", "B1")] == pytest.approx(
        [0.5 / 1.3, 0.5 / 1.3, 0.3 / 1.3]
    )
    assert rows["A1"]["eens_saved_mwh_per_year"]["value"] == pytest.approx(8760)
    assert result["lolp"]["value"] == pytest.approx(1 - 0.99 * 0.9)


def units(bus, count, out=0.01, mw=10):
    """Listed one by one, so that nothing tells the sampler that they are alike."""
    rates = {"mttf_hours": 1000 * (1 - out), "repair_hours": 1000 * out}
    return [{"id": f"{bus}{n}", "bus": bus, "capacity_mw": mw, **rates} for n in range(count)]


def shortfall(count, load_mw, out=0.01):
    """The chance of each number of 10 MW units being out, and the MW then lacking."""
    down = np.arange(count + 1)
    return binom.pmf(down, count, out), np.maximum(load_mw - 10 * (count - down), 0)


def units_or_parallel_lines(line_count, line_out):
    rates = {"mttf_hours": 1000 * (1 - line_out), "repair_hours": 1000 * line_out}
    lines = [(f"L{n}", "S", "A", rates) for n in range(line_count)]
    (chance, short), cut = shortfall(30, 245), line_out**line_count
    network = radial(*lines, loads={"S": 235, "A": 10}, sources=[], generators=units("S", 30))
    return network, cut + (1 - cut) * chance @ (short > 0), chance @ ((1 - cut) * short + cut * np.maximum(short, 10))


def two_areas(other_count, other_mw, other_out):
    (chance, short), (other, lacking) = shortfall(30, 245), shortfall(other_count, other_mw, other_out)
    generators = units("S", 30) + units("A", other_count, other_out)
    network = radial(loads={"S": 245, "A": other_mw}, sources=[], generators=generators)
    return network, 1 - (chance @ (short == 0)) * (other @ (lacking == 0)), chance @ short + other @ lacking


def an_infeed_and_units(needed):
    """Nothing is lost until the line and so many units are out."""
    (chance, short), out = shortfall(20, 205 - 10 * needed), 1e-3
    line = ("L", "S", "A", {"mttf_hours": 999, "repair_hours": 1})
    network = radial(line, loads={"A": 205 - 10 * needed}, generators=units("A", 20))
    return network, out * chance @ (short > 0), out * chance @ short


RARE_LOSSES = {
    "six units, or two lines": units_or_parallel_lines(2, 5e-4),
    "six units, or three lines": units_or_parallel_lines(3, 4e-3),
    "six units, or four lines": units_or_parallel_lines(4, 0.015),
    "two areas, one minor": two_areas(20, 145, 0.008),
    "two areas, unlike": two_areas(12, 85, 0.004),
    "a line and four units": an_infeed_and_units(4),
}


@pytest.mark.slow
def test_rare_losses_converge_quickly_and_their_intervals_stay_honest():
    covered, count = [], repeats(100)
    for name, (network, lolp, mean_mw) in RARE_LOSSES.items():
        runs = [run_study(adequacy(network, simulation={"seed": seed, "samples": 4000})) for seed in range(count)]
        for field, truth in (("lolp", lolp), ("eens_mwh_per_year", 8760 * mean_mw)):
            covered.append(np.mean([run[field]["ci95"][0] <= truth <= run[field]["ci95"][1] for run in runs]))
            spread = np.std([run[field]["value"] for run in runs])
            stated = np.mean([run[field]["std_error"] for run in runs])
            assert math.exp(-3 / math.sqrt(count)) < stated / spread < 1.3 ** (10 / math.sqrt(count)), name
        # Plain sampling would need about a hundred million samples for this.
        assert lolp < 1e-6
        assert np.median([run["lolp"]["std_error"] for run in runs]) < 0.1 * lolp
    deviation = math.sqrt(0.95 * 0.05 / count)
    assert min(covered) > 0.95 - 4 * deviation
    assert np.mean(covered) == pytest.approx(0.95, abs=3 * deviation / math.sqrt(len(RARE_LOSSES)))


def test_a_common_mode_outage_defeats_a_parallel_pair_and_takes_the_blame():
    network = radial(("A1", "S", "A", TENTH), ("A2", "S", "A", {}), ("B1", "S", "B", {}), loads={"A": 10, "B": 1})
    tower = {"id": "tower", "members": "A1; A2, B1", "mttf_hours": 990, "repair_hours": 10}
    result = run_study(adequacy(network, "connectivity", common_mode_outages=[tower]))
    assert (*lost_mw(result), result["lolp"]["value"]) == pytest.approx([0.1, 0.01, 0.01])
    assert (result["components"][0]["id"], result["components"][0]["share"]["value"]) == ("tower", pytest.approx(1))
    assert (
        "has no A9"
        in faults_of(adequacy(network, common_mode_outages=[tower | {"members": ["A9"]}]))[
            "/common_mode_outages/0/members"
        ]
    )


def test_the_windings_of_one_transformer_are_out_together():
    windings = [("T", "S", "X", {}), ("Tm", "X", "A", {"out_with": "T"}), ("Tl", "X", "B", {"out_with": "T"})]
    network = radial(*windings, ("spare", "S", "A", {}), loads={"A": 10, "B": 3})
    result = run_study(adequacy(network, "connectivity", outage_data=[{"id": "T", **TENTH}]))
    assert lost_mw(result) == pytest.approx([0, 0.3])
    network["branches"][0]["normally_open"] = True
    result = run_study(adequacy(network, "connectivity", outage_data=[{"id": "T", **TENTH}]))
    assert lost_mw(result) == pytest.approx([0, 0.3])


@pytest.mark.parametrize("model", ["connectivity", "capacity", "dc", "ac"])
def test_a_static_generator_cannot_feed_an_island(model):
    solar = {"id": "PV", "bus": "A", "capacity_mw": 20}
    line = ("L", "S", "A", {"x_pu": 0.01, "r_pu": 0, "rating_mva": 5, **TENTH})
    for following, expected_mw in ((True, 1), (False, 0)):
        network = radial(line, loads={"A": 10}, generators=[solar | {"grid_following": following}])
        assert lost_mw(run_study(adequacy(network, model, power_factor=1))) == pytest.approx([expected_mw])


def test_outage_data_goes_by_id_then_the_elements_own_then_by_type():
    lines = [(name, "S", name, {"length_km": 2}) for name in "ABC"]
    network = radial(*lines, loads=dict.fromkeys("ABC", 1))
    network["branches"][0] |= TENTH
    network["branches"][1] |= TENTH
    rows = [
        {"type": "line", "failure_rate_per_km_year": 0.5, "repair_hours": 8760},
        {"id": "A", "mttf_hours": 3, "repair_hours": 1},
    ]
    assert lost_mw(run_study(adequacy(network, "connectivity", outage_data=rows))) == pytest.approx([0.25, 0.1, 0.5])
    del network["branches"][2]["length_km"]
    faults = faults_of(adequacy(network, "connectivity", outage_data=[*rows, {"id": "Z", **TENTH}, TENTH]))
    assert list(faults) == ["/outage_data/0/failure_rate_per_km_year", "/outage_data/2/id", "/outage_data/3/id"]
    assert faults["/outage_data/0/failure_rate_per_km_year"].endswith("no length_km for C")


@pytest.mark.parametrize(("model", "with_tie_mw"), [("connectivity", 0), ("capacity", 0.4), ("dc", 0.4), ("ac", 0.4)])
def test_a_tie_restores_what_its_rating_allows(model, with_tie_mw):
    wire = {"x_pu": 0.001, "r_pu": 0, "rating_mva": 50}
    tie = ("tie", "A", "B", wire | {"normally_open": True, "rating_mva": 6})
    network = radial(("LA", "S", "A", wire | TENTH), ("LB", "S", "B", wire), tie, loads={"A": 10, "B": 10})
    study = adequacy(network, model, power_factor=1)
    assert lost_mw(run_study(study)) == pytest.approx([1, 0])
    assert lost_mw(run_study(study | {"close_ties": True})) == pytest.approx([with_tie_mw, 0], abs=1e-4)
    network["branches"][2] |= TENTH
    assert lost_mw(run_study(study | {"close_ties": True})) == pytest.approx([0.9 * with_tie_mw + 0.1, 0], abs=1e-4)


@pytest.mark.parametrize("seed", range(repeats(20)))
def test_closing_ties_is_never_worse_than_closing_none_or_all(seed):
    rng, model = random.Random(seed), ("capacity", "dc")[seed % 2]
    network = random_network(rng, most_failing=0)
    failing = rng.choice(network["branches"])
    buses = sorted({branch[end] for branch in network["branches"] for end in ("from_bus", "to_bus")})
    ties = [
        {"id": f"T{n}", "from_bus": a, "to_bus": b, "x_pu": rng.uniform(0.02, 0.5), "rating_mva": rng.uniform(2, 20)}
        for n, (a, b) in enumerate(rng.sample(buses, 2) for _ in range(3))
    ]
    failing |= TENTH
    closed = network | {"branches": network["branches"] + ties}
    by_choice = [load_not_served_mw(closed, model, [failing["id"], *open_], 1) for open_ in subsets(["T0", "T1", "T2"])]
    tied = network | {"branches": network["branches"] + [tie | {"normally_open": True} for tie in ties]}
    total_mw = sum(lost_mw(run_study(adequacy(tied, model, close_ties=True))))
    found_mw = (total_mw - 0.9 * load_not_served_mw(network, model, [], 1)) / 0.1
    assert min(by_choice) - 1e-6 <= found_mw <= min(by_choice[0], by_choice[-1]) + 1e-6


@pytest.mark.parametrize("method", ["exact", "monte_carlo"])
@pytest.mark.parametrize("model", ["connectivity", "dc"])
def test_values_of_lost_load_order_and_price_the_ranking(model, method):
    study = example("parallel-pair", network_model=model, method=method)
    study["network"]["loads"][2]["value_of_lost_load_per_mwh"] = 150_000
    result = run_study(study)
    assert result["ranked_by"] == "cost"
    assert {row["id"] for row in result["ranking"][:2]} == {"B1", "C1"}
    assert by_id(result["ranking"])["A1"]["ens_saved_mwh"]["value"] == pytest.approx(31391, rel=0.03)
    frozen = study["network"] | {"branches": [dict(branch) for branch in study["network"]["branches"]]}
    for branch in frozen["branches"][:4]:
        down = by_id(result["ranking"])[branch["id"]]["unavailability"]
        branch |= {"mttf_hours": 1 - down, "repair_hours": down}
    same = run_study(adequacy(frozen, model, load_levels=study["load_levels"], value_of_lost_load_per_mwh=1500))
    for cost in (result["ens_cost"], result["scenarios"][0]["unreliability_cost"]):
        assert_within_error(cost, sum(load["ens_cost_per_year"]["value"] for load in same["loads"]))
    assert_within_error(result["ens_mwh"], same["eens_mwh_per_year"]["value"])


@pytest.mark.slow
@pytest.mark.parametrize("rating_mva", [25, 1000])
def test_returns_that_a_large_mesh_passes_over_would_have_saved_nothing(rating_mva, monkeypatch):
    """A ladder of 104 buses, short of capacity in its lines or in its units."""
    rng, count = random.Random(1), 104
    pairs = [(n, n + step) for n in range(count) for step in (1, 2) if n + step < count and (step == 2 or n % 2 == 0)]
    line = {"rating_mva": rating_mva, "mttf_hours": 2000, "repair_hours": 10}
    network = radial(
        *((f"L{a}-{b}", f"B{a}", f"B{b}", line | {"x_pu": rng.uniform(0.05, 0.2)}) for a, b in pairs),
        loads={f"B{n}": rng.uniform(4, 9) for n in range(count)},
        sources=[],
        generators=[{"id": f"G{n}", "bus": f"B{n}", "capacity_mw": 38, **TENTH} for n in range(0, count, 5)],
    )
    study = adequacy(network, "dc", load_duration_curve={"min_pu": 0.6}, simulation={"samples": 60})
    passed_over, matters = [], ZoneLoss.return_matters

    def watched(loss, states, loss_mw, rows, components):
        found = matters(loss, states, loss_mw, rows, components)
        passed_over.extend(components[~found & (loss_mw[rows] > 0)])
        return found

    monkeypatch.setattr(ZoneLoss, "return_matters", watched)
    quick = run_study(study)
    assert len(passed_over) > 5
    monkeypatch.setattr(zone_loss, "_SLICE_FIGURES", 37 * 2 * count)  # 37 returns at a time
    assert run_study(study) == quick
    monkeypatch.setattr(ZoneLoss, "return_matters", lambda *given: np.ones(len(given[-1]), dtype=bool))
    found, expected = (
        {row["id"]: row["eens_saved_mwh_per_year"]["value"] for row in result["components"]}
        for result in (quick, run_study(study))
    )
    close = 1e-3 * quick["eens_mwh_per_year"]["value"]
    assert [found.get(name, 0) for name in expected] == pytest.approx(list(expected.values()), abs=close)
