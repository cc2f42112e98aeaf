"""Feeder reliability: how the exact method grows, beside OpenDSS; and sampling beside a plain graph search."""

import csv
import json
import math
import random
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.measuring import Row, Study, faster, growth, run, seconds, seconds_and_megabytes
from gridworth_core import run_study

RATE_PER_KM, REPAIR_HOURS = 0.1, 4.0


def feeders(sections: int, each: int, *, switched: bool = True) -> Study:
    """Trunks with a fused lateral at every other bus. If `switched`, the trunks have switches, every tenth of them
    remote, and end in a tie to the next feeder that can carry 40 % of the load."""
    rng, branches, loads, ends = random.Random(1), list[dict[str, Any]](), list[dict[str, Any]](), []
    for first in range(0, sections, each):
        trunk = "source"
        for number in range(first, first + each):
            own, lateral = {"id": f"L{number}", "from_bus": trunk, "to_bus": f"B{number}"}, (number - first) % 3 == 2
            device: dict[str, Any] = {"protection": "fuse" if lateral else "breaker"}
            if not lateral and number > first:
                device = {"switch": "from", "switching_hours": 1 if number % 10 else 0.1} if switched else {}
            outages = {"failure_rate_per_km_year": RATE_PER_KM, "repair_hours": REPAIR_HOURS}
            branches.append({**own, "length_km": round(rng.uniform(5, 35) / each, 6), **outages, **device})
            if lateral:
                size = {"peak_mw": round(rng.uniform(3, 27) / each, 6), "customers": rng.randint(1, 50)}
                loads.append({"id": f"D{number}", "bus": f"B{number}", **size})
            else:
                trunk = f"B{number}"
        ends.append(trunk)
    for end, other in zip(ends, [*ends[1:], "source"], strict=True) if switched else ():
        tie = {"normally_open": True, "rating_mva": 2, "switching_hours": 0.1}
        branches.append({"id": f"T{end}", "from_bus": end, "to_bus": other, **tie})
    network = {"sources": [{"id": "grid", "bus": "source"}], "branches": branches, "loads": loads}
    return {"kind": "feeder_reliability", "switching_hours": 1, "load_factor": 0.6, "network": network}


def write_for_us(study: Study, folder: Path) -> None:
    for name, table in study["network"].items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(column for row in table for column in row)))
            writer.writeheader()
            writer.writerows(table)
    tables = {name: {"file": f"{name}.csv"} for name in study["network"]}
    (folder / "study.json").write_text(json.dumps(study | {"network": tables}))


def write_for_opendss(study: Study, folder: Path) -> None:
    """Its meter needs one line ahead of all the feeders. That all but never fails: at zero, its SAIDI is NaN."""
    lines = ["clear", "new circuit.grid basekv=20 bus1=grid", "new line.head bus1=grid bus2=source faultrate=1e-12"]
    for b in [{"id": "head", "protection": "breaker"}, *study["network"]["branches"]]:
        if "length_km" in b:
            rates = f"faultrate={RATE_PER_KM} pctperm=100 repair={REPAIR_HOURS}"
            lines.append(f"new line.{b['id']} bus1={b['from_bus']} bus2={b['to_bus']} length={b['length_km']} {rates}")
        if "protection" in b:
            device = "fuse" if b["protection"] == "fuse" else "relay"
            lines.append(f"new {device}.{b['id']} monitoredobj=line.{b['id']} monitoredterm=1")
    lines += [
        f"new load.{d['id']} bus1={d['bus']} kv=20 kw={1000 * d['peak_mw']} numcust={d['customers']}"
        for d in study["network"]["loads"]
    ]
    (folder / "study.dss").write_text("\n".join([*lines, "new energymeter.meter element=line.head", "makebuslist", ""]))


def our_indices(folder: Path) -> tuple[float, float]:
    result: Any = run(folder / "study.json")
    return result.indices.saifi.value, result.indices.saidi_hours.value


def our_json(folder: Path) -> str:
    result: Any = run(folder / "study.json")
    return str(result.model_dump_json())


def opendss_indices(folder: Path) -> tuple[float, float]:
    from opendssdirect import dss  # noqa: PLC0415  (not wanted in the processes whose memory is measured)

    dss.Basic.AllowChangeDir(False)
    for command in (f"compile {folder / 'study.dss'}", "relcalc"):
        dss.Text.Command(command)
    dss.Meters.First()
    return dss.Meters.SAIFI(), dss.Meters.SAIDI()


def search_seconds(branches: list[dict[str, Any]], faults: list[dict[str, Any]]) -> float:
    """The source's way, for each fault: search for who is cut off, and again with it isolated and the ties closed."""
    near = defaultdict(list)
    for branch in branches:
        near[branch["from_bus"]].append((branch["to_bus"], branch))
        near[branch["to_bus"]].append((branch["from_bus"], branch))

    def reached(without: object, *, ties: bool) -> dict[str, Any]:
        found, waiting = dict[str, Any](source=None), ["source"]
        while waiting:
            for bus, branch in near[waiting.pop()]:
                if bus not in found and branch is not without and (ties or "normally_open" not in branch):
                    found[bus] = branch
                    waiting.append(bus)
        return found

    def search(fault: dict[str, Any]) -> None:
        tripped = fault
        while "protection" not in tripped:
            tripped = normal[tripped["from_bus"]]
        reached(tripped, ties=False)
        reached(fault, ties=True)

    normal = reached(None, ties=False)
    return seconds(lambda: list(map(search, faults)), 1) / len(faults)


def rows() -> Iterator[Row]:
    measure = partial(seconds_and_megabytes, feeders, (3000, 3000))  # large enough to load the kernels
    yield growth("Exact, 100,000 sections in 200 feeders", measure(100_000, 500), "10,000", measure(10_000, 500))
    deep, shallow = measure(30_000, 30_000), measure(3000, 3000)
    yield growth("Exact, one feeder 20,000 sections deep", deep, "2,000 deep", shallow)

    with tempfile.TemporaryDirectory() as name:
        folder, study = Path(name), feeders(10_000, 500, switched=False)
        write_for_us(study, folder)
        write_for_opendss(study, folder)
        ours, theirs = our_indices(folder), opendss_indices(folder)
        if not all(map(partial(math.isclose, rel_tol=1e-6), ours, theirs)):
            raise AssertionError(f"SAIFI and SAIDI are {ours}, and by OpenDSS {theirs}")
        work = "Exact, from files to indices, 10,000 sections; SAIFI and SAIDI agree"
        ways = (our_indices, our_json, opendss_indices)
        turns = [[seconds(partial(each, folder), 1) for each in ways] for _ in range(12)]
        our_seconds, with_json, their_seconds = map(min, zip(*turns, strict=True))
        yield faster(work, our_seconds, "OpenDSS", their_seconds)
        yield faster("The same, with every load and component written as JSON", with_json, "OpenDSS", their_seconds)

    each_fault = []
    for sections, years in ((1000, 500_000), (10_000, 50_000)):
        study = feeders(sections, 500) | {"method": "monte_carlo", "simulation": {"samples": years}, "percentiles": []}
        lines = [branch for branch in study["network"]["branches"] if "length_km" in branch]
        each_fault.append(
            seconds(partial(run_study, study), 2) / years / sum(RATE_PER_KM * b["length_km"] for b in lines)
        )
    search = search_seconds(study["network"]["branches"], random.Random(2).sample(lines, 100))
    yield faster("Sampling, a fault, 10,000 sections", each_fault[1], "Python graph search", search)
    yield faster("The same", each_fault[1], "1,000 sections", each_fault[0])
