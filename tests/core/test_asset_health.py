import numpy as np
import pytest
from scipy.integrate import quad

from gridworth_api.reading.studies import read_study
from gridworth_core import run_study
from gridworth_core.studies.asset_health import network_loss
from gridworth_core.studies.asset_health.result import AssetHealthResult
from tests.support.studies import by_id, example, example_result, faults_of

TRANSFORMER = {"health_class": "transformer_33kv", "has_tapchanger": False, "normal_life_years": 50}
TIMES = {"repair_hours": 100, "replacement_hours": 2100}  # 200 hours on average
PRICES = {"currency": "GBP", "ens_cost_per_mwh": 1000}


def rate(score):
    x = 1.087 * min(max(score, 4), 15)
    return 0.000454 * (1 + x + x**2 / 2 + x**3 / 6)


def score_at_life(years):
    return 5.5 * 11 ** (years / 50 / 1.5)


def parallel(count, **more):
    branches = [{"id": f"T{n}", "from_bus": "H", "to_bus": "L", "type": "transformer"} for n in range(count)]
    loads = [{"id": "D", "bus": "L", "peak_mw": 10, **more}]
    return {"sources": [{"id": "grid", "bus": "H"}], "branches": branches, "loads": loads}


def study(*assets, **more):
    return {"kind": "asset_health", "assets": [{"id": f"T{n}"} | a for n, a in enumerate(assets)], **more}


def codes(result):
    return {message["code"] for message in result["messages"]}


def test_with_no_prices_risk_is_the_rate_times_the_reference_cost():
    result = run_study(study(TRANSFORMER | {"age_years": 1}, TRANSFORMER | {"age_years": 50}, {"age_years": 3}))
    old, young = result["assets"]
    assert (old["id"], result["currency"], old["criticality_band"], old["health_band"]) == ("T1", "GBP", "C2", "HI3")
    assert old["risk_per_year"] == pytest.approx(157_188 * rate(5.5))
    assert old["avoidable_risk_per_year"] == pytest.approx(157_188 * (rate(5.5) - rate(4)))
    assert old["long_term_risk"] == pytest.approx(157_188 * sum(rate(score_at_life(n)) / 1.035**n for n in range(31)))
    assert young["avoidable_risk_per_year"] == 0 and {"gas", "oil", "coast_km"} <= set(young["missing_inputs"])
    assert {"health_rates_not_calibrated", "assets_without_health_class", "health_from_age_alone"} <= codes(result)
    cells = [(c["year"], c["health_band"], c["count"]) for c in result["risk_matrix"] if c["count"]]
    assert cells == [(0, "HI1", 1), (0, "HI3", 1), (10, "HI1", 1), (10, "HI4", 1)]
    ranking = AssetHealthResult.model_validate(result).stored_ranking()
    assert [(row.id, row.score.value) for row in ranking] == [(a["id"], a["risk_per_year"]) for a in (old, young)]


@pytest.mark.parametrize("value", [{}, {"value_of_lost_load_per_mwh": 4000}])
def test_a_lone_unit_loses_its_load_and_a_twin_only_while_the_other_is_out(value):
    unit, price = TRANSFORMER | TIMES | {"age_years": 50}, value.get("value_of_lost_load_per_mwh", 1000)
    (lone,) = run_study(study(unit, network=parallel(1, **value), economics=PRICES))["assets"]
    assert lone["consequence"] == pytest.approx(157_188 - 28_940 + 2000 * price) and lone["criticality_band"] == "C4"
    twins = run_study(study(unit, unit, network=parallel(2, **value), economics=PRICES))["assets"]
    for failures, risk in [(rate(5.5), twins[0]), (rate(score_at_life(10)), twins[0]["by_year"][-1])]:
        other_out = failures * 200 / (8760 + failures * 200)
        assert risk["risk_per_year"] == pytest.approx(failures * (157_188 - 28_940 + 2000 * other_out * price))


def test_a_network_too_large_for_all_pairs_still_pairs_neighbours(monkeypatch):
    whole = example_result("oil-tests")
    monkeypatch.setattr(network_loss, "_MOST_PAIRS_PER_ZONE", 0)
    monkeypatch.setattr(network_loss, "_MOST_STATES_PER_TASK", 1)
    limited = run_study(example("oil-tests"))
    assert limited["assets"] == whole["assets"] and codes(limited) - codes(whole) == {"risk_overlaps_limited"}


def test_on_feeders_a_failure_loses_what_the_feeder_study_says():
    feeders = example("rbts-bus2")
    network, shared = feeders["network"], {k: v for k, v in feeders.items() if k in ("switching_hours", "load_factor")}
    pole = {"health_class": "pole_hv", "age_years": 30, "repair_hours": 5, "replacement_hours": 5}
    line = network["branches"][3]
    given = study(pole | {"element_id": line["id"]}, feeder_network=network, economics=PRICES, **shared)
    (found,) = run_study(given)["assets"]
    rates = ("failure_rate_per_year", "failure_rate_per_km_year", "repair_hours")
    only = [{k: v for k, v in branch.items() if k not in rates} for branch in network["branches"]]
    only[3] |= {"failure_rate_per_year": 1, "repair_hours": 5}
    alone = run_study({"kind": "feeder_reliability", "network": network | {"branches": only}, **shared})
    assert 0 < found["ens_mwh_per_failure"] == pytest.approx(alone["indices"]["ens_mwh_per_year"]["value"])
    assert found["consequence"] == pytest.approx(4133 - 1930 + 1000 * found["ens_mwh_per_failure"])


def test_pounds_are_converted_or_the_summary_says_that_they_were_not():
    unit, pesos = TRANSFORMER | TIMES | {"age_years": 1, "interrupted_mw": 2}, PRICES | {"currency": "COP"}
    mixed = run_study(study(unit, economics=pesos))
    assert "risk_pounds_not_converted" in codes(mixed) and "do not rely" in mixed["summary"]
    converted = run_study(study(unit, economics=pesos | {"currency_per_gbp": 5000}))
    assert converted["assets"][0]["consequence"] == pytest.approx(5000 * (157_188 - 28_940) + 400_000)
    own = run_study(study(unit | {"cost_per_failure": 0}, unit | {"cost_per_failure": 800_000}, economics=pesos))
    assert [asset["criticality"] for asset in own["assets"]] == pytest.approx([1.5, 0.5])


def test_the_gassing_unit_of_middle_age_leads_the_example():
    result = example_result("oil-tests")
    top, old = result["assets"][0], by_id(result["assets"])["Town-T2"]
    assert (top["id"], top["duval_zone"], top["last_sampled"]) == ("Port-T1", "T3", "2025-10-06")
    assert top["risk_ci95"][0] < top["risk_per_year"] < top["risk_ci95"][1]
    assert (round(old["degree_of_polymerisation"]), old["duval_zone"]) == (242, None)
    assert sum(cell["risk_per_year"] for cell in result["risk_matrix"][:20]) == pytest.approx(result["risk_per_year"])


def test_a_consequence_that_cannot_be_valued_is_refused():
    unit = TRANSFORMER | {"age_years": 1}
    faults = faults_of(study(unit, unit | {"element_id": "T9"}, network=parallel(1)))
    assert set(faults) == {"/assets/0/repair_hours", "/assets/1/element_id", "/economics/ens_cost_per_mwh"}
    assert set(faults_of(study({"age_years": 1}))) == {"/assets/0/health_class"}


def test_a_laboratorys_file_is_read_as_it_arrives():
    table = "Equipo;Fecha;Hidrógeno (ppm);C2H2;2-FAL (ppb);Rigidez dieléctrica (kV)\nT0;25/03/2025;12,5;<1;450;>60\n"
    text = b'{"kind": "asset_health", "assets": [{"id": "T0", "health_class": "transformer_hv", "age_years": 9}],'
    found = read_study(text + b'"oil_samples": {"file": "lab.csv"}}', "study.json", lambda _: table.encode())
    (sample,) = found.study.oil_samples
    assert (sample.h2_ppm, sample.c2h2_ppm, sample.furan_ppm, sample.date.day) == (12.5, 0, 0.45, 25)
    assert 60 < sample.breakdown_kv < 60.001


@pytest.mark.parametrize("replacement_hours", [None, 2100])
def test_in_the_ranking_only_the_catastrophic_share_dies(replacement_hours):
    def unavailability(rate_at):
        def out(time):
            since = max(time - replacement_hours / 8760, 0) if replacement_hours else 0
            alive = np.exp(-0.05 * quad(rate_at, since, time)[0])
            return 1 - alive / (1 + 0.95 * rate_at(time) * 100 / 8760)

        return quad(out, 0, 10, points=[2100 / 8760])[0] / 10

    asset = TRANSFORMER | {"id": "T0", "age_years": 50, "repair_hours": 100}
    given = {"kind": "replacement_ranking", "horizon_years": 10, "network": parallel(1), "assets": [asset]}
    result = run_study(given | {"replacement_hours": replacement_hours})
    old, new = unavailability(lambda t: rate(score_at_life(t))), unavailability(lambda _: rate(4))
    assert result["ens_mwh"]["value"] == pytest.approx(876_000 * old)
    assert result["ranking"][0]["ens_saved_mwh"]["value"] == pytest.approx(876_000 * (old - new))
    del asset["repair_hours"]
    assert set(faults_of(given)) == {"/assets/0/repair_hours"}


def test_the_ranking_mixes_health_with_lives_and_samples_them_alike():
    given = example("parallel-pair", replacement_hours=2000)
    given["assets"][2] |= TRANSFORMER | {"age_years": 10, "repair_hours": 50}
    given["assets"][3] |= TRANSFORMER | {"age_years": 25, "repair_hours": 50, "partial_discharge": "high_confirmed"}
    exact = run_study(given)
    sound, worn = (by_id(exact["ranking"])[name] for name in ("B1", "C1"))
    assert sound["ens_saved_mwh"]["value"] == 0 < worn["ens_saved_mwh"]["value"]
    assert (worn["health_score"], worn["health_decided_by"]) == (8, "partial_discharge")
    sampled = run_study(given | {"method": "monte_carlo", "simulation": {"seed": 1, "samples": 4000}})["ens_mwh"]
    assert abs(sampled["value"] - exact["ens_mwh"]["value"]) < 4 * sampled["std_error"]
    given["assets"].reverse()
    given["life_by_class"] = {"other": given.pop("life")}
    assert set(faults_of(given)) == {"/assets/2/asset_class", "/assets/3/asset_class"}


def test_transformer_life_takes_furan():
    given = example("replacement-year")
    for unit in given["transformers"]:
        unit |= {"life_used": None, "degree_of_polymerisation": None, "furan_ppm": 1}
    result = run_study(given | {"simulation": {"samples": 64}})
    assert result["transformers"][0]["life_used"] == pytest.approx((0.0035 / 1.51 - 0.001) / 0.004)
    assert "life_used_from_furan" in codes(result)
