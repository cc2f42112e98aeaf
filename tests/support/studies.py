"""Studies for tests, and ways to compare their figures."""

import fcntl
import json
import os
import random
from functools import cache
from pathlib import Path

import pytest

from gridworth_api import examples
from gridworth_core import InvalidStudyError, run_study
from gridworth_core.studies.registry import parse_study
from tests.support.messages import assert_translated


def example(name="six-transformers", /, **changes):
    return {key: value for key, value in (examples.document(name) | changes).items() if value is not None}


@cache
def example_result(name):
    """Shared among tests and their processes, so leave it as it is."""
    with Path(os.environ["GRIDWORTH_TEST_SHARED_FOLDER"], name).open("a+", encoding="utf-8") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        if not file.seek(0, os.SEEK_END):
            json.dump(run_study(example(name)), file)
        file.seek(0)
        return json.load(file)


def filled_in(study):
    """Checked, and with its defaults."""
    return parse_study(study).model_dump()


def sampled(name="parallel-pair", **simulation):
    return example(name, method="monte_carlo", simulation=simulation)


def faults_of(study):
    """Each fault's message by its pointer."""
    with pytest.raises(InvalidStudyError) as refusal:
        parse_study(study)
    assert_translated([fault.message for fault in refusal.value.faults])
    return {fault.pointer: fault.message for fault in refusal.value.faults}


def by_id(rows):
    return {row["id"]: row for row in rows}


def assert_within_error(estimate, expected, errors=4.0):
    assert abs(estimate["value"] - expected) <= errors * estimate["std_error"] + 1e-7 * abs(expected) + 1e-6


def ring_study(stations, samples, seed=0):
    """Stations of two transformers each on a ring whose lines fail: one large zone, with load lost to ratings."""
    rng = random.Random(seed)
    branches, loads, assets = [], [], []
    for n in range(stations + 1):
        ends = {"from_bus": f"H{n}", "to_bus": f"H{(n + 1) % (stations + 1)}"}
        outages = {"failure_rate_per_year": 2, "repair_hours": 40}
        branches.append({"id": f"R{n}", **ends, "x_pu": 0.02, "rating_mva": 17 * stations, **outages})
    for n in range(1, stations + 1):
        loads.append({"id": f"D{n}", "bus": f"M{n}", "peak_mw": rng.uniform(10, 30)})
        for name in (f"T{n}a", f"T{n}b"):
            branches.append({"id": name, "from_bus": f"H{n}", "to_bus": f"M{n}", "x_pu": 0.3, "rating_mva": 20})
            assets.append({"id": name, "age_years": rng.uniform(30, 50), "replacement_cost": rng.choice([1e6, 2e6])})
    return example(
        "parallel-pair",
        name="Ring",
        network={"sources": [{"id": "grid", "bus": "H0"}], "branches": branches, "loads": loads},
        assets=assets,
        simulation={"seed": 3, "samples": samples},
    )
