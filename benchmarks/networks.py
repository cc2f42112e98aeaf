"""Ranking under `ac` and adequacy under `dc`, beside pandapower."""

import json
import math
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import pandapower as pp
import pandapower.networks as shipped

from benchmarks.grids import ranking, town, transformers
from benchmarks.measuring import Row, Study, faster, seconds
from gridworth_api import examples
from gridworth_api.reading.files import uploaded
from gridworth_api.reading.studies import read_network
from gridworth_core import run_study

SAMPLES, PEER_STATES = 10_000, 200


def oberrhein(net: Any, *, everything_fails: bool) -> Study:
    """Both transformers and the ten most loaded lines age."""
    network = read_network("net.json", uploaded({"net.json": pp.to_json(net).encode()})).network
    pp.runpp(net)
    assets = [f"trafo_{n}" for n in net.trafo.index] + [f"line_{n}" for n in net.res_line.i_ka.nlargest(10).index]
    rates = [{"type": kind, "failure_rate_per_km_year": 0.05, "repair_hours": 20} for kind in ("line", "cable")]
    tables = json.loads(network.model_dump_json(exclude_none=True))
    return ranking(
        tables,
        assets,
        "ac",
        1000 if everything_fails else SAMPLES,
        close_ties=everything_fails,
        outage_data=rates * everything_fails,
    )


def as_pandapower(network: dict[str, Any]) -> Any:
    """At 10 kV an ohm is one per unit on 100 MVA."""
    net, branches, loads = pp.create_empty_network(sn_mva=100), network["branches"], network["loads"]
    names = list(dict.fromkeys(branch[end] for branch in branches for end in ("from_bus", "to_bus")))
    bus = dict(zip(names, pp.create_buses(net, len(names), 10), strict=True))
    pp.create_ext_grid(net, bus["H0"], vm_pu=1.04)
    ends = ([bus[branch[end]] for branch in branches] for end in ("from_bus", "to_bus"))
    r, x, mva = ([branch[field] for branch in branches] for field in ("r_pu", "x_pu", "rating_mva"))
    pp.create_lines_from_parameters(net, *ends, 1, r, x, 0, [rating / 10 / math.sqrt(3) for rating in mva])
    pp.create_loads(net, [bus[d["bus"]] for d in loads], [d["peak_mw"] for d in loads], [d["peak_mvar"] for d in loads])
    return net


def seconds_per_state(net: Any, solve: Callable[[Any], object], table: str, rows: list[int]) -> float:
    rng = random.Random(1)

    def states() -> None:
        for _ in range(PEER_STATES):
            net[table].loc[rows, "in_service"] = [rng.random() > 0.05 for _ in rows]
            with suppress(pp.LoadflowNotConverged, pp.OPFNotConverged):
                solve(net)

    solve(net)
    return seconds(states, 1) / PEER_STATES


def beside_load_flows(work: str, study: Study, flow_seconds: float, repeats: int = 2) -> Row:
    flows = study["simulation"]["samples"] * (2 * len(study["assets"]) + 1)
    return faster(work, seconds(lambda: run_study(study), repeats), f"{flows:,} `runpp`", flows * flow_seconds)


def rows() -> Iterator[Row]:
    net = shipped.mv_oberrhein()
    plain, full = (oberrhein(net, everything_fails=flag) for flag in (False, True))
    flow_seconds = seconds_per_state(net, pp.runpp, "line", list(net.res_line.i_ka.nlargest(10).index))
    yield beside_load_flows("Ranking, `ac`, mv_oberrhein, 12 assets", plain, flow_seconds)
    yield beside_load_flows(
        "The same, with every line failing too and ties closed; 1,000 samples", full, flow_seconds, 1
    )

    network = town(4, 950)
    assets = transformers(network)
    lines = [row for row, branch in enumerate(network["branches"]) if branch["id"] in assets]
    flow_seconds = seconds_per_state(as_pandapower(network), pp.runpp, "line", lines)
    yield beside_load_flows(
        "Ranking, `ac`, 8 transformers, 950 loads", ranking(network, assets, "ac", SAMPLES), flow_seconds
    )

    net, study = shipped.case24_ieee_rts(), examples.document("rts79-network") | {"simulation": {"samples": 200_000}}
    theirs = seconds_per_state(net, pp.rundcopp, "sgen", list(net.sgen.index))
    yield faster(
        "Adequacy, `dc`, RTS-79, a state", seconds(lambda: run_study(study), 2) / 200_000, "`rundcopp`", theirs
    )
