"""Generation adequacy, beside gen-adequacy."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from gen_adequacy import Generator, SingleNodeSystem

from benchmarks.measuring import Row, Study, faster, growth, seconds, seconds_and_megabytes
from gridworth_api import examples
from gridworth_core import run_study


def rts(copies: int = 1, years: int | None = None) -> Study:
    """With more copies, the reserve grows only as their root, so that load is still lost."""
    study = examples.document("rts79-generation") | {"elcc_of": [], "lole_target_hours": None}
    study["generators"] = [row | {"id": f"{row['id']}-{n}"} for n in range(copies) for row in study["generators"]]
    study["peak_mw"] = 3196 * copies - 346 * copies**0.5
    return study | ({"method": "monte_carlo", "simulation": {"samples": years}} if years else {})


def peer_system(study: Study) -> Any:
    cycles = [(row, row["mttf_hours"] + row["repair_hours"]) for row in study["generators"]]
    units = [Generator(row["capacity_mw"], row["mttf_hours"] / cycle, cycle, row["count"]) for row, cycle in cycles]
    return SingleNodeSystem(units, study["peak_mw"] * np.array([hour["load_pu"] for hour in study["load_profile"]]))


def rows() -> Iterator[Row]:
    study, rng = rts(), np.random.default_rng(1)
    peer = peer_system(study)
    theirs = (
        seconds(lambda: [np.maximum(peer.load_profile - peer.generation_trace(rng=rng), 0).sum() for _ in range(200)])
        / 200
    )
    yield faster(
        "Chronological RTS-79, a year", seconds(partial(run_study, rts(1, 100_000))) / 100_000, "gen-adequacy", theirs
    )
    theirs = seconds(lambda: ((system := peer_system(study)).lole(), system.epns()), 10)
    yield faster(
        "Exact RTS-79, the whole study", seconds(partial(run_study, study), 10), "Its `lole` and `epns`", theirs
    )

    measure = partial(seconds_and_megabytes, rts, (1, 10))
    middle = measure(32, 2_000)
    yield growth("Chronological, 1,024 units, 2,000 years", middle, "96 units", measure(3, 2_000))
    yield growth("The same, 20,000 years", measure(32, 20_000), "2,000 years", middle)

    study["peak_mw"] = run_study(study | {"lole_target_hours": 0.1})["peak_mw_at_target"]["value"]
    study |= {"method": "monte_carlo", "simulation": {"target_relative_error": 0.02}}
    weighted, plain = (seconds(partial(run_study, study | {"variance_reduction": flag}), 2) for flag in (True, False))
    yield faster("To 2 % error in EENS, at a LOLE of 0.1 hours", weighted, "Plain sampling", plain)
