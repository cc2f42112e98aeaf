"""Temperatures and simulated lives, beside transformer-thermal-model."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from transformer_thermal_model.aging import days_aged
from transformer_thermal_model.cooler import CoolerType
from transformer_thermal_model.model import Model
from transformer_thermal_model.schemas import InputProfile, UserTransformerSpecifications
from transformer_thermal_model.transformer import PaperInsulationType, PowerTransformer

from benchmarks.measuring import Row, Study, faster, run, seconds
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


def two_years_of_load() -> tuple[Floats, Floats]:
    """The RTS-79 hourly load twice, with 3 % of noise, in a climate whose hot season is at its yearly peak."""
    shape = np.array(examples.contents("rts79-generation")["rts79-load.csv"].split()[1:], dtype=float)
    rng, days = np.random.default_rng(1), np.arange(2 * 8760) / 24
    season, day = np.cos(2 * np.pi * (days - shape.argmax() / 24) / 365), -np.cos(2 * np.pi * (days - 1 / 8))
    ambient_c = 18 + 9 * season + 5 * day + rng.normal(0, 3, 730).repeat(24)
    return np.tile(np.resize(shape, 8760), 2) * rng.normal(1, 0.03, len(days)), ambient_c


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


def life_study(*, priced: bool) -> Study:
    unit = UNIT | {"failure_rate_per_year": 0.05, "repair_hours": 200}
    study: Study = {"kind": "transformer_life", "standard": "iec_60076_7", "horizon_years": 20}
    if priced:
        unit |= {"new_unit_cost": 90_000, "failure_cost": 60_000, "upkeep_per_year": 400}
        study |= {key: examples.document("replacement-year")[key] for key in ("life", "shed_at")}
        study["economics"] = {"interest_rate": 0.06, "ens_cost_per_mwh": 1500, "lead_time_years": 0.5}
    units = [unit | {"id": "A", "age_years": 40}, unit | {"id": "B", "age_years": 25}]
    return study | {"transformers": units, "load_growth_per_year": 0.01}


def written(folder: Path, study: Study, load_mva: Floats, ambient_c: Floats) -> Path:
    pd.DataFrame({"load_mva": load_mva, "ambient_c": ambient_c}).round(4).to_csv(folder / "load.csv", index=False)
    (folder / "study.json").write_text(json.dumps(study | {"profile": {"file": "load.csv"}}))
    return folder / "study.json"


def peer_ageing(folder: Path, years: int, share: float = 1.0) -> object:
    """From the same file, repeated as needed, to the ageing of one unit that takes this share of the load."""
    table = pd.read_csv(folder / "load.csv")
    load_mva, ambient_c = (np.resize(table[name].to_numpy(), years * 8760) for name in ("load_mva", "ambient_c"))
    hot_spot_c = peer_model(share * load_mva, ambient_c).run().hot_spot_temp_profile
    return days_aged(hot_spot_c, PaperInsulationType.THERMAL_UPGRADED)


def rows() -> Iterator[Row]:
    year = weather_and_load(8760)
    study, peer = TransformerThermalStudy.model_validate(thermal_study(*year)), peer_model(*year)
    ours = partial(temperatures_c, unit_table(study, study.transformers), 0, *year, np.ones(8760), 0.0)
    apart_k, theirs = np.abs(ours()[1] - peer.run().hot_spot_temp_profile.to_numpy()[1:]).max(), seconds(peer.run, 10)
    yield faster(
        f"A year of hourly temperatures; hot spots within {apart_k:.0e} K", seconds(ours, 100), "Its `run`", theirs
    )
    whole = seconds(partial(run_study, thermal_study(*year)), 20)
    yield faster("The whole study: checks, ageing, greatest overload, traces", whole, "The same", theirs)
    with TemporaryDirectory() as name:
        folder = Path(name)
        whole = seconds(partial(run, written(folder, thermal_study(*year), *year)), 20)
        theirs = seconds(partial(peer_ageing, folder, 1), 10)
        yield faster("The whole study, from a CSV file", whole, "From that file to the ageing", theirs)
        load_pu, ambient_c = two_years_of_load()
        path = written(folder, life_study(priced=False), 1.3 * load_pu, ambient_c)
        theirs = seconds(partial(peer_ageing, folder, 20, 0.5))
        work = "`transformer_life`: two units, 20 years, two years of hourly load in a CSV file, default settings"
        yield faster(work, seconds(partial(run, path)), "One life of one unit", theirs)
        path = written(folder, life_study(priced=True), 1.3 * load_pu, ambient_c)
        yield faster("The same, with shedding and the year to replace", seconds(partial(run, path)), "The same", theirs)
    lives = examples.document("twin-transformers") | {"simulation": {"samples": 10_000}}
    one_life = seconds(peer_model(*weather_and_load(30 * 8760)).run)
    yield faster(
        "10,000 lives of two units, 30 years", seconds(partial(run_study, lives)), "One life of one unit", one_life
    )
