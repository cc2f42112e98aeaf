"""The shortcuts of the generation engines change no figure."""

import numpy as np
import pytest

from benchmarks.generation import rts
from gridworth_core.generation import sequential, state_durations
from gridworth_core.generation.exponentials import exponential
from gridworth_core.generation.system import HOURS, MWH
from gridworth_core.sampling.streams import uniform
from gridworth_core.studies.generation_adequacy.model import AdequacySystem, SensitivityCase
from gridworth_core.studies.registry import parse_study


@pytest.fixture(scope="module")
def model():
    study = rts() | {"peak_mw": 2600, "load_forecast_sd": 0.02}
    study["storage"] = [{"id": name, "power_mw": 40, "energy_mwh": mwh} for name, mwh in (("A", 50), ("B", 300))]
    study["maintenance"] = [{"id": "U400-0", "start_hour": hour, "hours": 30} for hour in (100, 7000, 8500)]
    return AdequacySystem(parse_study(study))


def simulated(model, case, **options):
    return sequential.simulate(model.system_of(case), model.importance, model.stores_of(case), 1, range(300), **options)


def test_the_series_gives_the_logarithm():
    key, numbers = np.uint64(7), range(2000)
    with np.errstate(over="ignore"):
        found, wanted = [exponential(key, n) for n in numbers], -np.log([uniform(key, 2 * n) for n in numbers])
    assert found == pytest.approx(wanted, rel=2e-12, abs=0)


def test_variants_lose_what_each_would_alone(model):
    cases = [SensitivityCase(), SensitivityCase("B"), SensitivityCase(more_load_mw=300), SensitivityCase(None, 0.9)]
    variants = [sequential.Variant(model.system_of(case).margin_mw, model.stores_of(case)) for case in cases[1:]]
    together, alone = simulated(model, cases[0], variants=variants), [simulated(model, case) for case in cases]
    assert together.figures == pytest.approx(alone[0].figures)
    assert pytest.approx(np.array([each.figures[..., HOURS].sum(axis=1) for each in alone])) == together.lost_hours.T
    assert model.sharing_outages([*cases, SensitivityCase("U50-0")]) == [[0, 1, 2, 3], [4]]


def test_drawing_ahead_changes_no_number(model, monkeypatch):
    ahead = simulated(model, SensitivityCase())
    monkeypatch.setattr(state_durations, "_MOST_AHEAD", 0)
    assert ahead.samples_with_loss and np.array_equal(simulated(model, SensitivityCase()).figures, ahead.figures)


def test_hours_and_energy_need_no_frequencies(model):
    whole = model.exact.by_period(model.daily)
    assert model.exact.hours_and_mwh()[:, [HOURS, MWH]] == pytest.approx(whole[:, [HOURS, MWH]])
