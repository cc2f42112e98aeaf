"""How ranking grows with assets, and a long study on two workers."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.grids import ranking, town, transformers
from benchmarks.measuring import Row, Study, faster, growth, seconds, seconds_and_megabytes
from gridworth_api import examples


def large(model: str, ring: bool, stations: int, buses: int, assets: int) -> Study:
    network = town(stations, buses - stations * (1 + ring), ring=ring)
    return ranking(network, transformers(network)[:assets], model, 10_000)


def command_seconds(study: Study, workers: int) -> float:
    command = [str(Path(sys.executable).with_name("gridworth")), "run", "-", "--json", "--workers", str(workers)]
    text = json.dumps(study).encode()
    return seconds(lambda: subprocess.run(command, input=text, stdout=subprocess.DEVNULL, check=True), 1)


def rows() -> Iterator[Row]:
    for model, ring in (("dc", False), ("ac", False), ("dc", True)):
        measure = partial(seconds_and_megabytes, large, (model, ring, 10, 100, 4), model, ring, 100, 4000)
        work = f"Ranking, `{model}`, 200 assets, 4,000 buses, {'meshed' if ring else 'radial'}"
        yield growth(work, measure(200), "50 assets", measure(50))
    if (os.cpu_count() or 1) > 1:
        study = examples.document("rts79-network") | {"simulation": {"samples": 1_300_000}}
        work = "`gridworth run`, 1.3 million states of RTS-79, two workers"
        command_seconds(study | {"simulation": {"samples": 20_000}}, 1)  # so that compiling does not count
        alone = command_seconds(study, 1)
        yield faster(work, command_seconds(study, 2), "one worker", alone)
        with ThreadPoolExecutor(2) as pool:
            side_by_side = max(pool.map(command_seconds, [study] * 2, [1] * 2))
        work = "The machine's own limit: two such one-worker runs at once, for each"
        yield faster(work, side_by_side / 2, "one by itself", alone)
