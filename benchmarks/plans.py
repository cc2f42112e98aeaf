"""Replacement plans: the exact front beside NSGA-II, and growth with candidates and with the log."""

import json
import random
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from benchmarks.measuring import Row, Study, duration, growth, seconds, seconds_and_megabytes
from gridworth_core import run_study
from gridworth_core.studies.replacement_plan.genetic import evolve, first_plans, objectives
from gridworth_core.studies.replacement_plan.options import ReplacementOptions
from gridworth_core.studies.replacement_plan.pareto import hypervolume
from gridworth_core.studies.replacement_plan.study import Nsga2, ReplacementPlanStudy


def listed_plan(count: int, *, budgeted: bool = True) -> Study:
    rng = random.Random(1)
    candidates = [
        {
            "id": f"C{n}",
            "replacement_cost": rng.uniform(1e4, 6e4),
            "interrupted_mw": rng.uniform(0.3, 3),
            "age_years": 6,
        }
        | {"repair_hours": rng.uniform(2, 8), "scale": rng.uniform(0.02, 0.6), "beta": rng.uniform(1.2, 2.4)}
        for n in range(count)
    ]
    economics = {
        "interest_rate": 0.1,
        "cost_escalation_rate": 0.03,
        "yearly_budget": 1500 * count if budgeted else None,
    }
    return {"kind": "replacement_plan", "horizon_years": 10, "candidates": candidates, "economics": economics}


def write_log(folder: Path, events: int) -> Path:
    """Twenty events for each component, in fifty groups that all wear out."""
    rng, count, start = random.Random(1), events // 20, datetime.fromisoformat("2015-01-01")
    folder.mkdir()
    with (folder / "register.csv").open("w") as file:
        file.write("id,zone,replacement_cost,interrupted_mw\n")
        file.writelines(f"C{n},Z{n % 50},{rng.uniform(1e4, 6e4):.0f},{rng.uniform(0.3, 3):.2f}\n" for n in range(count))
    with (folder / "log.csv").open("w") as file:
        file.write("component_id,start,duration_hours,cause\n")
        for _ in range(events):
            moment, cause = start + timedelta(days=2190 * rng.random() ** 0.6), rng.choice(["own", "own", "external"])
            file.write(f"C{rng.randrange(count)},{moment:%Y-%m-%dT%H:%M},{rng.uniform(1, 8):.2f},{cause}\n")
    files = {"events": {"file": "log.csv"}, "components": {"file": "register.csv"}, "group_by": ["zone"]}
    study = listed_plan(count) | files | {"candidates": [], "observed_from": "2015-01-01", "observed_to": "2021-01-01"}
    (folder / "study.json").write_text(json.dumps(study))
    return folder / "study.json"


def rows() -> Iterator[Row]:
    study = listed_plan(1000, budgeted=False)
    exact_seconds, result = seconds(partial(run_study, study), 5), run_study(study)
    options, settings = ReplacementOptions(ReplacementPlanStudy.model_validate(study)), Nsga2()
    plans, generations, deadline = first_plans(options, settings), 0, time.perf_counter() + 100 * exact_seconds
    while time.perf_counter() < deadline:
        plans, generations = evolve(options, settings, plans, generations, generations + 50), generations + 50
    last = result["front"][-1]
    reached = hypervolume(*objectives(options, plans).T, last["annual_cost"], -last["ens_change_mwh"])  # type: ignore[call-arg]
    yield (
        "Hypervolume of the front, 1,000 candidates, 10 years",
        f"{result['hypervolume']:.3f} in {duration(exact_seconds)}",
        f"NSGA-II: {reached:.3f} in 100 times that, {generations} generations",
        f"{result['hypervolume'] / reached:.2f}x",
    )
    measure = partial(seconds_and_megabytes, listed_plan, (5,))
    yield growth("Front and plan under ten yearly budgets, 50,000 candidates", measure(50_000), "5,000", measure(5000))
    with tempfile.TemporaryDirectory() as folder:
        tiny, small, large = (write_log(Path(folder, str(events)), events) for events in (100, 100_000, 1_000_000))
        measure = partial(seconds_and_megabytes, Path, (tiny,))
        yield growth("The same from a CSV log of a million rows", measure(large), "100,000 rows", measure(small))
