"""What the studies of a network share for rare losses: pilots, pruned enumeration, and the outages that lose most."""

from itertools import combinations, islice

import numpy as np
import pytest
from scipy.stats import binom

from gridworth_core import run_study
from gridworth_core.curtailment.zone_loss import ZoneLoss
from gridworth_core.sampling.enumeration import LikelyStates, likeliest_sets
from tests.support.studies import assert_within_error, example_result

OUT = 100 / 8860
LIFE = {"distribution": "weibull", "shape": 4, "scale_years": 55}


def units_behind_lines(unit_count, peak_mw, line_count=20):
    """Units of 50 MW, and lines enough that only the units matter."""
    units = [
        {"id": f"G{n}", "bus": "A", "capacity_mw": 50, "failure_rate_per_year": 2, "repair_hours": 50}
        for n in range(unit_count)
    ]
    line = {
        "from_bus": "A",
        "to_bus": "B",
        "x_pu": 0.1,
        "rating_mva": 40,
        "failure_rate_per_year": 0.1,
        "repair_hours": 10,
    }
    lines = [{"id": f"L{n}", **line} for n in range(line_count)]
    network = {"generators": units, "branches": lines, "loads": [{"id": "D", "bus": "B", "peak_mw": peak_mw}]}
    down = np.arange(unit_count + 1)
    mwh = 8760 * binom.pmf(down, unit_count, OUT) @ np.maximum(peak_mw - 50 * (unit_count - down), 0)
    return {"network": network, "network_model": "dc"}, mwh


@pytest.mark.parametrize(("unit_count", "peak_mw"), [(5, 140), (8, 190)])
def test_the_ranking_is_as_sharp_on_rare_losses_as_adequacy_is(unit_count, peak_mw):
    (study, mwh), simulation = units_behind_lines(unit_count, peak_mw), {"samples": 20_000}
    ranking = {"kind": "replacement_ranking", "life": LIFE, "assets": [{"id": "L0", "age_years": 40}]}
    ens = run_study(study | ranking | {"simulation": simulation})["ens_mwh"]
    eens = run_study(study | {"kind": "network_adequacy", "simulation": simulation})["eens_mwh_per_year"]
    assert_within_error(ens, mwh)
    assert ens["std_error"] < min(0.03 * mwh, 3 * eens["std_error"])


def test_an_assets_importance_is_sharp_where_it_takes_two_more_rare_outages_to_matter():
    study, _ = units_behind_lines(5, 140)
    study |= {"kind": "replacement_ranking", "life": LIFE, "assets": [{"id": "G0", "age_years": 10}]}
    (asset,) = run_study(study | {"simulation": {"samples": 20_000}})["ranking"]
    exact = (1 - OUT) * (units_behind_lines(4, 140)[1] - units_behind_lines(4, 90)[1])
    assert_within_error(asset["structural_importance_mwh"], exact)
    assert asset["structural_importance_mwh"]["std_error"] < 0.05 * exact


@pytest.mark.slow
def test_the_plan_samples_what_its_terms_leave_out_as_sharply():
    study, mwh = units_behind_lines(8, 190)  # five units must be out, and terms end at three
    study |= {
        "kind": "investment_plan",
        "horizon_years": 1,
        "life": LIFE,
        "simulation": {"samples": 8000},
    }
    study |= {"assets": [{"id": "L0", "age_years": 40, "replacement_cost": 1e6, "replacement_hours": 10}]}
    study["economics"] = {"interest_rate": 0.05, "ens_cost_per_mwh": 1000, "yearly_budget": 1e6}
    ens = run_study(study)["plans"][0]["ens_mwh"]
    assert_within_error(ens, mwh)
    assert ens["std_error"] < 0.06 * mwh


def test_pilots_cost_in_proportion_to_the_samples():
    study = units_behind_lines(8, 190, 150)[0] | {"kind": "network_adequacy"}
    for samples in (20, 400):
        assert run_study(study | {"simulation": {"samples": samples}})["pilot_samples"] <= 12 * samples


@pytest.mark.parametrize("kind", ["network_adequacy", "replacement_ranking"])
def test_enumeration_passes_over_states_that_cannot_add_up_to_a_loss(kind, monkeypatch):
    seen, original, (study, mwh) = [], ZoneLoss.losses, units_behind_lines(8, 290, 12)
    monkeypatch.setattr(ZoneLoss, "losses", lambda zone, states: seen.append(len(states)) or original(zone, states))
    if kind == "replacement_ranking":
        study |= {"life": LIFE, "assets": [{"id": "L0", "age_years": 1}]}
    result = run_study(study | {"kind": kind, "method": "exact"})
    assert (result.get("ens_mwh") or result["eens_mwh_per_year"])["value"] == pytest.approx(mwh, rel=1e-8)
    assert sum(seen) < 2**20 / 20


def test_the_states_passed_over_are_together_negligible():
    chances = np.random.default_rng(0).uniform(0, 0.05, 16) ** 2 * 20
    numbers = np.arange(2**16)
    bounds = np.where(numbers[:, None] >> np.arange(16) & 1, chances, 1).prod(axis=1)
    kept = LikelyStates(chances).among(numbers)
    assert 0 < bounds[~kept].sum() <= 1e-13 and bounds[~kept].max() <= bounds[kept].min()


def test_sets_come_by_falling_chance():
    chances = np.array([0.3, 0.0, 0.9, 0.02, 0.5, 0.11])
    sets = [each for size in range(1, 6) for each in combinations((0, 2, 3, 4, 5), size)]
    assert list(islice(likeliest_sets(chances), 99)) == sorted(sets, key=lambda each: -chances[list(each)].prod())


def test_the_worst_outages_count_a_generators_units_together_and_name_what_binds():
    study = units_behind_lines(1, 90, 3)[0] | {"kind": "network_adequacy"}
    study["network"]["generators"][0]["count"] = 3
    worst = run_study(study)["worst_outages"]
    assert [(each["out"], each["limits"][0]["kind"], each["limits"][0]["ids"]) for each in worst[:2]] == [
        (["G0", "G0"], "capacity", ["G0"]),
        (["L0"], "rating", ["L1", "L2"]),
    ]
    assert (worst[0]["unavailability"], worst[0]["lost_mw"]) == pytest.approx((3 * OUT**2, 40))
    assert worst[0]["eens_mwh_per_year"] == pytest.approx(8760 * 40 * 3 * OUT**2)
    assert not [each for each in worst if {"G0", "L0"} <= set(each["out"])]


def test_a_loss_with_nothing_out_names_its_limit():
    result = run_study(units_behind_lines(2, 110, 4)[0] | {"kind": "network_adequacy"})
    assert result["intact_limits"] == [{"kind": "capacity", "ids": ["G0", "G1"], "count": 2, "met": True}]
    assert "With nothing out, load is held back by the capacity of G0 and G1." in result["warnings"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["six-transformers", "three-substations", "regional-utility"])
def test_rankings_and_plans_show_their_worst_outages_too(name):
    energies = [each["eens_mwh_per_year"] for each in example_result(name)["worst_outages"] if each["limits"]]
    assert energies and energies == sorted(energies, reverse=True)
