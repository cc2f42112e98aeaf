"""`transformer_thermal`, against transformer-thermal-model, an ODE solver and closed forms."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from benchmarks.thermal import peer_model, thermal_study, weather_and_load
from gridworth_api.languages.translator import Translator
from gridworth_core import run_study
from tests.support.messages import assert_translated
from tests.support.studies import example, faults_of

UNIT = {"id": "T", "rating_mva": 10, "top_oil_rise_k": 50, "hot_spot_gradient_k": 30, "loss_ratio": 4}


def thermal(loads, units=(UNIT,), **options):
    profile = [row if isinstance(row, dict) else {"load_mva": row} for row in loads]
    return {"kind": "transformer_thermal", "transformers": list(units), "profile": profile, "ambient_c": 30, **options}


def first(study):
    return run_study(study)["transformers"][0]


def test_iec_temperatures_are_the_peers():
    days = weather_and_load(500)
    ours, theirs = first(thermal_study(*days)), peer_model(*days).run()
    assert ours["top_oil_c"] == pytest.approx(theirs.top_oil_temp_profile.to_numpy()[1:], abs=1e-6)
    assert ours["hot_spot_c"] == pytest.approx(theirs.hot_spot_temp_profile.to_numpy()[1:], abs=1e-6)


@pytest.mark.parametrize(("paper", "factor"), [("upgraded", 1), ("plain", 4)])
def test_rated_load_at_110_degrees_ages_at_the_reference_rate(paper, factor):
    result = run_study(thermal([10] * 3, [UNIT | {"paper": paper}], limits={"hot_spot_c": 110, "top_oil_c": 90}))
    unit = result["transformers"][0]
    assert (unit["peak_hot_spot_c"], unit["ageing_factor"], unit["life_lost_share"]) == pytest.approx(
        (110, factor, factor / 60_000)
    )
    assert (unit["max_steady_load_pu"], result["greatest_overload"]["load_factor"]) == pytest.approx((1, 1), rel=1e-6)


def test_the_corrected_time_constant_follows_the_equation_that_it_stands_for():
    study = thermal([15] * 120, step_minutes=1, initial={"top_oil_rise_k": 10}, correct_oil_time_constant=True)
    study["transformers"] = [
        UNIT | {"oil_exponent": 0.8, "oil_time_constant_hours": 3, "winding_time_constant_minutes": 6}
    ]
    rise = solve_ivp(lambda _, x: 50 * (2 - (x / 50) ** 1.25) / 3, (0, 2), [10], rtol=1e-9).y[0, -1]
    unit = first(study)
    assert unit["top_oil_c"][-1] == pytest.approx(30 + rise, abs=0.02)
    assert unit["hot_spot_c"][5] - unit["top_oil_c"][5] == pytest.approx(30 * 1.5**1.6 * (1 - 1 / math.e))


@pytest.mark.parametrize("options", [{}, {"standard": "iec_60076_7"}, {"correct_oil_time_constant": True}])
@pytest.mark.parametrize("hours", [2, 400])
def test_a_periodic_start_is_where_repeating_the_profile_leads(options, hours):
    rows = [{"load_mva": 10 * load, "ambient_c": air} for load, air in zip(*weather_and_load(hours), strict=True)]
    repeated = first(thermal(rows * (800 // hours), initial="steady", **options))["hot_spot_c"][-hours:]
    assert first(thermal(rows, **options))["hot_spot_c"] == pytest.approx(repeated, abs=1e-6)


def test_unequal_units_share_by_rating_or_impedance_and_outages_need_not_fall_on_steps():
    units = [UNIT, UNIT | {"id": "U", "rating_mva": 30}]
    assert first(thermal([20], units))["load_pu"] == [0.5]
    assert first(thermal([20], [u | {"impedance_percent": z} for u, z in zip(units, (5, 15), strict=True)]))[
        "load_pu"
    ] == [1]
    outages = [{"id": "U", "start_hour": 0.25, "hours": 1.5}]
    hourly, fine = (first(thermal([15] * 3 * n, units, outages=outages, step_minutes=60 / n)) for n in (1, 4))
    assert hourly["hot_spot_c"] == pytest.approx(fine["hot_spot_c"][3::4])
    assert first(thermal([15] * 3, units, outages=outages, integration_minutes=15))["ageing_hours"] == pytest.approx(
        fine["ageing_hours"]
    )


def test_the_greatest_overload_brings_a_unit_to_its_limit():
    study = example("overload-day")
    result = run_study(study)
    assert (result["transformers"][0]["hours_over_hot_spot_limit"], "passes 140" in result["warnings"][0]) == (6, True)
    factor = result["greatest_overload"]["load_factor"]
    scaled = first(study | {"profile": [{"load_mva": row["load_mva"] * factor} for row in study["profile"]]})
    assert scaled["peak_hot_spot_c"] == pytest.approx(120)


def test_defaults_come_from_old_and_new_cooling_names_and_from_masses():
    def used(**own):
        return first(thermal([5], [{"id": "T", "rating_mva": 10, **own}]))["defaults_used"]

    assert used(cooling="OA/FA") == used(cooling="ONAF") != used(cooling="DFOA")
    assert (used()["cooling"], used(cooling="FOA")["oil_exponent"], "loss_ratio" in used(loss_ratio=3)) == (
        "onan",
        0.9,
        False,
    )
    masses = {"core_and_coil_kg": 1e4, "tank_kg": 5e3, "oil_litres": 6e3, "load_loss_kw": 50, "no_load_loss_kw": 10}
    assert used(top_oil_rise_k=50, **masses)["oil_time_constant_hours"] == pytest.approx(
        (1323 + 441 + 2107.8) * 50 / 60_000
    )


def test_gaps_and_clock_changes_are_reported_and_other_disorder_is_refused():
    def timed(hours):
        return thermal(
            [{"load_mva": 9, "time": str(datetime.fromisoformat("2024-10-27") + timedelta(hours=h))} for h in hours]
        )

    result = run_study(timed([0, 1, 2, 2, 3, 4, 9, 10]))
    assert [(b["type"], b["row"], b["hours"]) for b in result["time_breaks"]] == [
        ("clock_change", 4, -1),
        ("gap", 7, 4),
    ]
    assert result["hours"] == 12
    assert list(faults_of(timed([9, 10, 11, 7]))) == ["/profile/3/time"]
    assert "in kVA" in faults_of(thermal([9000]))["/profile"]


def test_a_long_trace_is_thinned_and_keeps_its_peak():
    unit = first(thermal_study(*weather_and_load(20_000)) | {"trace_points": 50})
    assert (len(unit["hot_spot_c"]), max(unit["hot_spot_c"])) == (50, unit["peak_hot_spot_c"])


def test_a_short_cycle_with_a_corrected_time_constant_starts_where_repeating_it_leads():
    options = {"units": [UNIT | {"oil_exponent": 0.5}], "step_minutes": 15, "correct_oil_time_constant": True}
    repeated = first(thermal([15, 10] * 300, initial="steady", **options))
    assert first(thermal([15, 10], **options))["hot_spot_c"] == pytest.approx(repeated["hot_spot_c"][-2:])


def test_coarse_steps_and_a_peak_between_rows_are_warned_of():
    overload = thermal([5] * 10 + [16] * 2 + [5] * 12)
    assert any("In finer steps T loses" in warning for warning in run_study(overload)["warnings"])
    assert not any("finer" in warning for warning in run_study(overload | {"integration_minutes": 1})["warnings"])
    brief = thermal([16] * 4, [UNIT, UNIT | {"id": "U"}], outages=[{"id": "U", "start_hour": 1.2, "hours": 0.4}])
    assert any("miss the peak of T" in warning for warning in run_study(brief)["warnings"])


def test_overheating_changes_the_decision_and_a_gap_is_a_caution():
    rows = [{"load_mva": 20, "time": f"2024-06-01T{hour}:00"} for hour in (10, 11, 12, 16)]
    result = run_study(thermal(rows))
    said = {each["code"]: (each["level"], each["values"]) for each in result["messages"]}
    assert said["hot_spot_beyond_model"] == ("changes_decision", {"ids": ["T"], "when": None})
    assert said["profile_has_gaps"] == ("caution", {"count": 1, "hours": 3})
    assert [each["code"] for each in result["summary_messages"]] == [
        *["temperature_limit_broken"] * 2,
        "fastest_ageing_transformer",
        "greatest_overload",
    ]


def test_each_fault_has_its_code_and_its_spanish():
    rows = [{"load_mva": 9000, "time": "2024-06-01T10:00"}, {"load_mva": 1}]
    outages = [{"id": "X", "start_hour": 0, "hours": 1}, {"id": "T", "start_hour": 2, "hours": 1}]
    study = thermal(rows, [UNIT | {"tank_kg": 900}], ambient_c=None, outages=outages)
    faults = faults_of(study | {"standard": "iec_60076_7", "correct_oil_time_constant": True})
    assert [message.code for message in faults.values()] == [
        "oil_correction_needs_ieee",
        *["required_for_oil_time_constant"] * 4,
        "ambient_missing",
        "profile_time_missing",
        "load_far_above_ratings",
        "unknown_transformer",
        "outage_after_profile",
    ]
    assert faults["/profile"].values == {"peak_mva": 9000, "load_pu": 900}
    assert Translator("es").text(faults["/outages/0/id"]) == "salida X: no existe ese transformador"
    assert_translated(faults.values())


@pytest.mark.parametrize(("paper", "factor"), [({}, 0.28), ({"paper": "plain"}, 1)])
def test_typical_iec_rises_with_upgraded_paper_get_a_warning(paper, factor):
    study = {"kind": "transformer_thermal", "standard": "iec_60076_7", "ambient_c": 20, "profile": [{"load_mva": 10}]}
    result = run_study(study | {"transformers": [{"id": "T", "rating_mva": 10} | paper]})
    assert result["transformers"][0]["ageing_factor"] == pytest.approx(factor, abs=0.005)
    assert ("iec_rises_with_upgraded_paper" in [each["code"] for each in result["messages"]]) == (not paper)
    assert result["summary"].startswith("No unit passes the limits")


def _season(standard, noise, **options):
    rng, hours = np.random.default_rng(2), np.arange(2400)
    loads = 8 + 2 * np.sin(hours * np.pi / 12) + noise * rng.random(2400)
    airs = 15 + 15 * np.sin(hours / 400) + 5 * rng.random(2400)
    profile = [{"load_mva": load, "ambient_c": air} for load, air in zip(loads.tolist(), airs.tolist(), strict=True)]
    study = {"kind": "transformer_thermal", "standard": standard, "profile": profile}
    return study | {"transformers": [{"id": "T", "rating_mva": 10}]} | options


@pytest.mark.parametrize("standard", ["ieee_c57_91", "iec_60076_7"])
@pytest.mark.parametrize(("limit", "limit_c"), [("hot_spot_c", 75), ("hot_spot_c", 170), ("top_oil_c", 60)])
def test_a_long_profile_at_its_greatest_overload_just_reaches_the_limit(standard, limit, limit_c):
    study = _season(standard, 4, limits={"hot_spot_c": 300, "top_oil_c": 300, limit: limit_c})
    overload = run_study(study)["greatest_overload"]
    scaled = [row | {"load_mva": row["load_mva"] * overload["load_factor"]} for row in study["profile"]]
    (unit,) = run_study(study | {"profile": scaled})["transformers"]
    assert (overload["limit"], unit[f"peak_{limit}"]) == (limit, pytest.approx(limit_c, abs=1e-5))


def test_a_long_profile_is_called_too_coarse_just_when_finer_steps_differ():
    warned = []
    for noise in (0, 1, 2, 4, 8):
        study = _season("iec_60076_7", noise)
        coarse, fine = run_study(study), run_study(study | {"integration_minutes": 5})
        ratio = coarse["transformers"][0]["ageing_hours"] / fine["transformers"][0]["ageing_hours"]
        warned.append(any(message["code"] == "thermal_steps_too_coarse" for message in coarse["messages"]))
        assert warned[-1] == (abs(ratio - 1) > 0.05)
    assert any(warned) and not all(warned)
