"""Temperatures and simulated lives, beside transformer-thermal-model."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from transformer_thermal_model.cooler import CoolerType
from transformer_thermal_model.model import Model
from transformer_thermal_model.schemas import InputProfile, UserTransformerSpecifications
from transformer_thermal_model.transformer import PowerTransformer

from benchmarks.measuring import Row, faster, seconds
from gridworth_api import examples
from gridworth_core import run_study
from gridworth_core.arrays import Floats
from gridworth_core.studies.transformer_thermal.study import TransformerThermalStudy
from gridworth_core.thermal.heating import temperatures_c, unit_table

# The peer's own defaults for ONAF.
UNIT = {
    "id": "T",
    "rating_mva": 1,
    "cooling": "ONAF",
    "top_oil_rise_k": 60,
    "hot_spot_gradient_k": 22.1,
    "loss_ratio": 5,
}


def weather_and_load(hours: int) -> tuple[Floats, Floats]:
    rng, angle = np.random.default_rng(1), 2 * np.pi * np.arange(hours) / 24
    return 0.7 + 0.3 * np.sin(angle) + 0.2 * rng.random(hours), 15 + 10 * np.sin(angle / 365) + 4 * np.sin(angle)


def peer_model(load_pu: Floats, ambient_c: Floats) -> Any:
    """Its first row is the starting point: oil at ambient."""
    times = pd.date_range("2020-01-01", periods=len(load_pu) + 1, freq="h")
    profile = InputProfile.create(times, np.append(0, load_pu), np.append(ambient_c[0], ambient_c))
    data = UserTransformerSpecifications(load_loss=1000, no_load_loss=200, nom_load_sec_side=1, amb_temp_surcharge=0)
    return Model(
        temperature_profile=profile, transformer=PowerTransformer(user_specs=data, cooling_type=CoolerType.ONAF)
    )


def thermal_study(load_pu: Floats, ambient_c: Floats) -> dict[str, Any]:
    profile = [
        {"load_mva": load, "ambient_c": air} for load, air in zip(load_pu.tolist(), ambient_c.tolist(), strict=True)
    ]
    study = {"kind": "transformer_thermal", "standard": "iec_60076_7", "transformers": [UNIT], "profile": profile}
    return study | {"initial": {"top_oil_rise_k": 0}}


def rows() -> Iterator[Row]:
    year = weather_and_load(8760)
    study, peer = TransformerThermalStudy.model_validate(thermal_study(*year)), peer_model(*year)
    ours = partial(temperatures_c, unit_table(study, study.transformers), 0, *year, np.ones(8760), 0.0)
    apart_k, theirs = np.abs(ours()[1] - peer.run().hot_spot_temp_profile.to_numpy()[1:]).max(), seconds(peer.run, 10)
    yield faster(
        f"A year of hourly temperatures; hot spots within {apart_k:.0e} K", seconds(ours, 100), "Its `run`", theirs
    )
    whole = seconds(partial(run_study, thermal_study(*year)), 10)
    yield faster("The whole study: checks, ageing, greatest overload, traces", whole, "The same", theirs)
    lives = examples.document("twin-transformers") | {"simulation": {"samples": 10_000}}
    one_life = seconds(peer_model(*weather_and_load(30 * 8760)).run)
    yield faster(
        "10,000 lives of two units, 30 years", seconds(partial(run_study, lives)), "One life of one unit", one_life
    )
