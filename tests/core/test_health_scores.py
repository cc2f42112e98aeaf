"""Figures marked CNAIM are printed in the DNO Common Network Asset Indices Methodology 2.1, or follow from it."""

import numpy as np
import pytest
from scipy.stats import poisson

from gridworth_core.health.assessment import combined_factor
from gridworth_core.health.calibration import calibrate
from gridworth_core.health.checks import health_faults
from gridworth_core.health.cnaim_2_1 import CLASSES
from gridworth_core.health.curves import HealthCurves, ageing_reduction, rate_over_k
from gridworth_core.health.model import FailureCount, HealthColumns, HealthStudy
from gridworth_core.health.oil import duval_zone, gas_score, oil_modifier, oil_score, triangle_zone
from gridworth_core.health.scores import HealthScores
from gridworth_core.lifetime.assets import AgeingAsset, AgeingStudy
from gridworth_core.lifetime.insulation import polymerisation_from_furan
from tests.support.messages import assert_translated

SITE = {"indoors": False, "coast_km": 5, "altitude_m": 100, "corrosion_index": 3}
POLE = {"health_class": "pole_hv", "health_subclass": "steel", **SITE}
TRANSFORMER = {"health_class": "transformer_33kv", "age_years": 40, "normal_life_years": 60, **SITE}
TRANSFORMER |= {"utilisation": 0.5, "taps_per_day": 5}
GAS = {"h2_ppm": 50, "ch4_ppm": 25, "c2h4_ppm": 25, "c2h6_ppm": 25, "c2h2_ppm": 10}
GAS_BEFORE = {"h2_ppm": 10, "ch4_ppm": 10, "c2h4_ppm": 10, "c2h6_ppm": 10, "c2h2_ppm": 5}
OIL = {"moisture_ppm": 15, "acidity_mg_koh_per_g": 0.2, "breakdown_kv": 25}
GASSING = TRANSFORMER | GAS | OIL | {f"previous_{gas}": ppm for gas, ppm in GAS_BEFORE.items()}
FIRST = np.array([0])


class Row(HealthColumns, AgeingAsset):
    length_km: float | None = 1.0


class Study(HealthStudy, AgeingStudy):
    pass


def arguments(*assets, **tables):
    rows = [Row(**{"id": f"A{number}"} | asset) for number, asset in enumerate(assets)]
    return Study(kind="test", **tables), rows, [row.age_years for row in rows], [row.length_km for row in rows]


def scores(*assets, **tables):
    given = arguments(*assets, **tables)
    assert list(health_faults(*given)) == []
    return HealthScores(*given)


def codes(found):
    assert_translated(warnings := list(found.warnings()))
    return {warning.code for warning in warnings}


@pytest.mark.parametrize(
    ("asset", "today", "later", "rate", "later_rate"),
    [
        (POLE | {"age_years": 1}, 0.52962, 0.70620, 0.008123, 0.008123),
        (POLE | {"age_years": 50}, 5.5, 6.45340, 0.017232, 0.025693),
        (POLE | {"age_years": 25, "pole_decay": "high"}, 5.5, 7.57208, 0.017232, 0.038771),
        (TRANSFORMER, 2.90174, 3.525535, 0.012939, 0.012939),
        (GASSING, 5.5, 6.716537, 0.027451, None),
        ({"health_class": "breaker_hv_primary", "age_years": 10}, 0.74836, None, 0.001482, None),
        (
            {"health_class": "oil_cable_33kv", "health_subclass": "lead_sheath", "age_years": 40}
            | {"utilisation": 0.1, "design_voltage_share": 0.1},
            1.385358,
            None,
            0.596913,
            None,
        ),
        ({"health_class": "transformer_66kv", "age_years": 43}, 3.931585, None, 0.012939, None),
    ],
)
def test_scores_and_rates_are_cnaims(asset, today, later, rate, later_rate):
    curves, years = scores(asset).curves, np.array([0.0, 5.0])
    for found, expected in zip(curves.scores(years)[0], (today, later), strict=True):
        assert expected is None or found == pytest.approx(expected, abs=6e-6)
    for found, expected in zip(curves.rates(years)[0], (rate, later_rate), strict=True):
        assert expected is None or found == pytest.approx(expected, abs=6e-7)


def test_the_steps_on_the_way_are_cnaims():
    poles = [POLE | {"age_years": 1}, POLE | {"age_years": 50}, POLE | {"age_years": 25, "pole_decay": "high"}]
    found = scores(*poles, POLE | {"age_years": 25}, TRANSFORMER, GASSING)
    assert found.expected_life_years[0] == pytest.approx(41.66667)
    assert found.curves.growth[1:3, 0] * 1.5 == pytest.approx([0.04796, 0.09592], abs=5e-6)
    assert found.today[3] == pytest.approx(2.10768, abs=5e-6)
    assert found.assessments[4].location_factor == 1.1
    assert found.curves.score[4, 1] == pytest.approx(2.43382, abs=5e-6)
    main = found.assessments[5].parts[0]
    assert (gas_score(GAS_BEFORE), gas_score(GAS)) == (240, 1040)
    assert {f.input: f.modifier for f in main.findings} == {"oil": (1.2, 10, 5.5), "gas": (1.5, 10, 1040 / 220)}
    assert main.modifier().factor == pytest.approx(1.6333, abs=5e-5)
    assert [found.decided_by()[n] for n in (2, 4, 5)] == [("pole_decay", "collar"), ("age", "age"), ("oil", "collar")]
    rounded = scores(*poles, health_classes=[{"id": "pole_hv", "k_percent": 0.029}]).curves.rates(np.array([0, 5.0]))
    assert rounded.ravel()[[0, 2, 3, 5]] == pytest.approx([0.00827, 0.01753, 0.02614, 0.03945], abs=6e-6)


def test_band_weights_are_cnaims_tables_237_and_240():
    score = np.tile([[1.23], [4.25], [6], [7.25], [9]], 2)
    curves = HealthCurves(score, np.log(11) / 60 / ageing_reduction(score), np.full(5, 0.000454))
    rates = curves.rates(years := np.arange(31.0))
    assert rates[:, 0] == pytest.approx([0.012939, 0.014856, 0.034062, 0.055165, 0.097468], abs=6e-7)
    assert rates @ 1.035**-years == pytest.approx([0.2511, 0.9075, 1.8915, 3.1021, 4.7271], abs=6e-5)


def test_factors_combine_as_in_cnaim():
    assert combined_factor([1.2, 1, 1.1, 1.02, 0.9], 4, 2) == pytest.approx(1.26)
    assert combined_factor([1, 1, 0.8, 1, 0.9], 4, 2) == pytest.approx(0.75)
    assert (combined_factor([1.0], 2), combined_factor([1.2, 1.4], 1)) == (1, 1.4)


def test_oil_scores_as_in_cnaim_and_part_of_a_test_earns_no_credit():
    hv, ehv = CLASSES["transformer_hv"].oil, CLASSES["transformer_33kv"].oil
    readings = {"moisture_ppm": 15, "acidity_mg_koh_per_g": 0.15, "breakdown_kv": 30}
    assert (oil_score(hv, readings), oil_modifier(hv, readings)) == (1050, (1.4, 10, 5.5))
    assert oil_modifier(ehv, {"moisture_ppm": 5, "acidity_mg_koh_per_g": 0.01, "breakdown_kv": 70}).factor == 0.9
    assert oil_modifier(ehv, {"moisture_ppm": 5}).factor == 1


def test_duvals_zones_follow_their_rules_over_the_whole_triangle():
    for c2h4 in range(101):
        for c2h2 in range(101 - c2h4):
            rules = {
                "PD": 100 - c2h4 - c2h2 >= 98,
                "T1": c2h2 < 4 and c2h4 < 20,
                "T2": c2h2 < 4 and 20 <= c2h4 < 50,
                "T3": c2h2 < 15 and c2h4 >= 50,
                "D1": c2h2 >= 13 and c2h4 < 23,
                "D2": (c2h4 >= 23 and c2h2 >= 29) or (23 <= c2h4 < 40 and 13 <= c2h2 < 29),
                "DT": True,
            }
            assert triangle_zone(100 - c2h4 - c2h2, c2h4, c2h2) == next(zone for zone in rules if rules[zone])
    assert (duval_zone(GAS), duval_zone(GAS_BEFORE), duval_zone({"c2h2_ppm": 50})) == ("DT", None, None)
    assert duval_zone({"h2_ppm": 500, "ch4_ppm": 0, "c2h4_ppm": 0, "c2h2_ppm": 0}) is None


def test_furan_gives_chendongs_degree_of_polymerisation():
    assert [round(polymerisation_from_furan(ppm)) for ppm in (0.1, 1, 5, 0, 100)] == [717, 431, 232, 1000, 50]


def test_failures_are_the_integral_of_the_rate_also_where_the_tapchanger_overtakes():
    rng = np.random.default_rng(1)
    curves = HealthCurves(rng.uniform(0.5, 10, (60, 2)), rng.uniform(0.001, 0.12, (60, 2)), np.ones(60))
    edges = np.linspace(0, 60, 6001)
    summed = np.cumsum(curves.rates(edges[1:] - 0.005), axis=1) * 0.01
    assert curves.failures(edges[500::500]) == pytest.approx(summed[:, 499::500], rel=1e-5)


def test_the_last_two_samples_count_in_any_order_and_across_rows():
    samples = [
        {"asset_id": "A0", "date": "2024-03-01", **GAS},
        {"asset_id": "A0", "date": "2019-03-01", **dict.fromkeys(GAS, 900), "breakdown_kv": 70},
        {"asset_id": "A0", "date": "2024-06-01", **OIL},
        {"asset_id": "A0", "date": "2023-03-01", **GAS_BEFORE},
        {"asset_id": "A0", "date": "1970-03-01", "furan_ppm": 9},
        {"asset_id": "A9", "date": "2023-03-01", **GAS},
    ]
    found = scores(TRANSFORMER, GASSING, oil_samples=samples, observed_year=2025)
    assert found.assessments[0].parts == found.assessments[1].parts
    assert {"oil_samples_unused", "records_before_installation", "gas_abnormal"} <= codes(found)


def test_a_later_test_of_one_gas_does_not_hide_the_others():
    samples = [{"asset_id": "A0", "date": "2024-03-01", **GAS}, {"asset_id": "A0", "date": "2024-04-01", "h2_ppm": 50}]
    found = scores(TRANSFORMER, oil_samples=samples)
    assert found.today[0] == 1040 / 220 and "gas_sample_incomplete" in codes(found)
    assert "gases_never_measured" in codes(scores(TRANSFORMER, oil_samples=samples[1:])) - codes(found)


def test_a_collar_beats_a_cap_and_inspections_may_state_either():
    old = POLE | {"age_years": 60, "pole_decay": "none", "reliability_factor": 1.5}
    inspections = [
        {"asset_id": "A1", "input": "top_rot", "date": "2024-01-01", "collar": 7},
        {"asset_id": "A1", "input": "top_rot", "date": "2020-01-01", "collar": 9},
        {"asset_id": "A2", "input": "contacts", "tapchanger": True, "factor": 2},
    ]
    found = scores(old, old, TRANSFORMER, inspections=inspections)
    assert found.today == pytest.approx([5.4, 7, 2 * 2.43382], abs=1e-5)
    assert list(found.decided_by().values()) == [("pole_decay", "cap"), ("top_rot", "collar"), ("contacts", "factor")]


def test_constants_can_be_changed_and_classes_added():
    found = scores(
        {"health_class": "mv_cable", "age_years": 40, "length_km": 3},
        POLE | {"age_years": 1, "pole_decay": "high"},
        {"age_years": 3, "h2_ppm": 4},
        health_classes=[{"id": "mv_cable", "like": "cable_33kv", "normal_life_years": 40, "k_percent": 0.1}],
        condition_grades=[{"input": "pole_decay", "grade": "high", "collar": 6}],
    )
    assert found.today[:2].tolist() == [5.5, 6] and found.scored.tolist() == [True, True, False]
    assert found.curves.rates(np.zeros(1))[[0, 2], 0] == pytest.approx([0.003 * rate_over_k(5.5), 0])
    assert found.uncalibrated_classes() == ["pole_hv"] and "health_findings_unused" in codes(found)


def test_new_and_refurbished_units_are_scored_on_their_new_inputs():
    found, years = scores(GASSING | {"furan_ppm": 3, "refurbishment_keeps": "furan"}), np.array([5.0, 40, 80])
    like = scores(TRANSFORMER | {"age_years": 0}, TRANSFORMER | {"age_years": 33, "furan_ppm": 3})
    assert found.new_failures(FIRST, years) == pytest.approx(like.failures(FIRST, years))
    assert found.refurbished_failures(FIRST, years, 3, 10) == pytest.approx(like.failures(FIRST + 1, years))
    old = scores({"health_class": "transformer_33kv", "age_years": 50}, observed_year=2025)
    assert (old.expected_life_years[0], old.new_expected_life_years[0]) == (60, 50)


def test_calibration_makes_the_record_expected():
    young = [POLE | {"age_years": age} for age in (2, 10, 20)]
    count = {"health_class": "pole_hv", "failures": 12, "years": 5, "fleet_size": 300}
    found = scores(*young, failure_counts=[count])
    assert found.curves.rates(np.zeros(1))[:, 0] == pytest.approx(12 / (100 * (2 + 5 + 5)))
    assert found.interval_multipliers[:, 0] * 12 == pytest.approx([6.2006, 20.9616], abs=1e-4)
    assert "health_rates_not_calibrated" not in codes(found)
    lost = scores(*young, failure_counts=[count | {"counted": "catastrophic"}])
    assert lost.calibrations[0].factor == pytest.approx(10 * found.calibrations[0].factor)
    past = 5.5 * 11 ** (-np.arange(0.005, 10, 0.01) / 50)
    old = scores(POLE | {"age_years": 50}, failure_counts=[{"health_class": "pole_hv", "failures": 0, "years": 10}])
    assert old.calibrations[0].expected_failures == pytest.approx(0.000285 * rate_over_k(past).sum() / 100, rel=1e-5)
    assert old.calibrations[0].factor == 1 and "calibration_on_few_failures" in codes(old)


@pytest.mark.parametrize("mean", [0.5, 4, 30])
def test_the_calibrations_interval_covers(mean):
    ends = [calibrate(FailureCount(health_class="c", failures=n, years=1), 1).factor_ci95 for n in range(90)]
    assert sum(poisson.pmf(n, mean) for n, (low, high) in enumerate(ends) if low <= mean <= high) >= 0.95


def test_faults_name_their_cause():
    given = arguments(
        {"health_class": "transformer_33", "age_years": 1},
        {"health_class": "cable_33kv", "age_years": 0, "length_km": None},
        POLE | {"age_years": 1, "health_subclass": "stel", "refurbishment_keeps": "paper"},
        {"health_class": "switch_hv", "age_years": 1, "external_deterioration": "slight"},
        health_classes=[{"id": "mine"}],
        condition_grades=[{"input": "pole_decay", "grade": "bad"}],
        failure_counts=[{"health_class": "cable_33kv", "failures": 1, "years": 1}],
    )
    faults = {fault.pointer: fault.message for fault in health_faults(*given)}
    assert_translated(list(faults.values()))
    assert set(faults) == {
        "/assets/0/health_class",
        "/assets/1/length_km",
        "/assets/2/health_subclass",
        "/assets/2/refurbishment_keeps",
        "/assets/3/external_deterioration",
        "/health_classes/0/like",
        "/condition_grades/0/grade",
        "/failure_counts/0/health_class",
    }
    assert faults["/assets/0/health_class"].endswith("did you mean 'transformer_33kv'?")


def sample(year, **readings):
    return {"asset_id": "A0", "date": f"{year}-06-01", **readings}


@pytest.mark.parametrize(
    ("code", "tables"),
    [
        ("records_in_future", {"oil_samples": [sample(2025, c2h2_ppm=150), sample(2052, c2h2_ppm=0)]}),
        ("oil_samples_old", {"oil_samples": [sample(2005, h2_ppm=5), sample(2025, moisture_ppm=5)]}),
        ("furan_fell", {"oil_samples": [sample(2023, furan_ppm=7.5), sample(2025, furan_ppm=0.05)]}),
        ("gas_no_longer_abnormal", {"oil_samples": [sample(2024, c2h2_ppm=150), sample(2025, c2h2_ppm=0)]}),
        ("tapchanger_gas_unused", {"oil_samples": [sample(2025, c2h2_ppm=150, tapchanger=True)]}),
        ("inspections_replace_columns", {"inspections": [sample(2025, input="tank_deterioration")]}),
        ("inspections_old", {"inspections": [sample(2001, input="leak")]}),
    ],
)
def test_records_that_may_flatter_an_asset_are_named(code, tables):
    asset = TRANSFORMER | {"tank_deterioration": "substantial"}
    assert code in codes(scores(asset, observed_year=2025, **tables))
    assert code not in codes(scores(asset, observed_year=2025, oil_samples=[sample(2025, **GAS)]))


def test_a_later_inspection_supersedes_an_earlier_one_in_any_letter_case():
    inspections = [sample(2015, input="Oil leak", collar=8), sample(2025, input="oil leak")]
    assert scores(TRANSFORMER, inspections=inspections).today[0] == scores(TRANSFORMER).today[0]
