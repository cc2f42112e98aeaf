"""Generation adequacy, beside gen-adequacy."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from gen_adequacy import Generator, SingleNodeSystem

from benchmarks.measuring import Row, Study, faster, growth, run, seconds, seconds_and_megabytes
from gridworth_api import examples
from gridworth_core import run_study
from gridworth_core.studies.registry import parse_study, prepare
from gridworth_core.studies.runner import run_rounds


def rts(copies: int = 1, years: int | None = None) -> Study:
    """With more copies, the reserve grows only as their root, so that load is still lost."""
    study = examples.document("rts79-generation") | {"elcc_of": [], "lole_target_hours": None}
    study["generators"] = [row | {"id": f"{row['id']}-{n}"} for n in range(copies) for row in study["generators"]]
    study["peak_mw"] = 3196 * copies - 346 * copies**0.5
    return study | ({"method": "monte_carlo", "simulation": {"samples": years}} if years else {})


def peer_system(study: Study, load_pu: Any = None) -> Any:
    cycles = [(row, row["mttf_hours"] + row["repair_hours"]) for row in study["generators"]]
    units = [Generator(row["capacity_mw"], row["mttf_hours"] / cycle, cycle, row["count"]) for row, cycle in cycles]
    load_pu = np.array([hour["load_pu"] for hour in study["load_profile"]]) if load_pu is None else load_pu
    return SingleNodeSystem(units, study["peak_mw"] * load_pu)


def _written(study: Study, folder: Path) -> Path:
    (folder / "load.csv").write_bytes(examples.contents("rts79-generation")["rts79-load.csv"])
    (folder / "study.json").write_text(json.dumps(study | {"load_profile": {"file": "load.csv"}}))
    return folder / "study.json"


def _peer_from(path: Path) -> Any:
    return peer_system(json.loads(path.read_bytes()), np.loadtxt(path.with_name("load.csv"), skiprows=1))


def _peer_indices(system: Any) -> tuple[float, float]:
    return system.lole(), system.epns()


def _beside_the_peer(folder: Path) -> Iterator[Row]:
    path, rng = _written(rts(1, 200_000), folder), np.random.default_rng(1)
    peer = _peer_from(path)
    theirs = seconds(
        lambda: [np.maximum(peer.load_profile - peer.generation_trace(rng=rng), 0).sum() for _ in range(1000)]
    )
    yield faster("Chronological RTS-79, a year", seconds(partial(run, path)) / 200_000, "gen-adequacy", theirs / 1000)

    study = rts()
    path, checked, load_pu = _written(study, folder), parse_study(study), peer.load_profile / study["peak_mw"]
    ours, theirs = seconds(partial(run, path), 30), seconds(lambda: _peer_indices(_peer_from(path)), 30)
    yield faster("Exact RTS-79, from the files", ours, "Its `lole` and `epns`", theirs)
    ours = seconds(lambda: run_rounds(prepare(checked)), 30)
    theirs = seconds(lambda: _peer_indices(peer_system(study, load_pu)), 30)
    yield faster("The same, once the files are read", ours, "Its `lole` and `epns`", theirs)


def rows() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        yield from _beside_the_peer(Path(folder))

    measure = partial(seconds_and_megabytes, rts, (1, 10))
    middle = measure(32, 2_000)
    yield growth("Chronological, 1,024 units, 2,000 years", middle, "96 units", measure(3, 2_000))
    yield growth("The same, 20,000 years", measure(32, 20_000), "2,000 years", middle)

    study = rts()
    study["peak_mw"] = run_study(study | {"lole_target_hours": 0.1})["peak_mw_at_target"]["value"]
    study |= {"method": "monte_carlo", "simulation": {"target_relative_error": 0.02}}
    weighted, plain = (seconds(partial(run_study, study | {"variance_reduction": flag}), 2) for flag in (True, False))
    yield faster("To 2 % error in EENS, at a LOLE of 0.1 hours", weighted, "Plain sampling", plain)
