"""Load flows, rankings and adequacy, beside lightsim2grid and pandapower."""

import math
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandapower as pp
import pandapower.networks as shipped
from lightsim2grid.contingencyAnalysis import ContingencyAnalysisCPP
from lightsim2grid.gridmodel import init_from_pandapower

from benchmarks.grids import ranking, town, transformers
from benchmarks.measuring import Row, Study, faster, seconds
from benchmarks.public_networks import OUTAGE_DATA, case, from_pandapower, tables_of
from gridworth_api import examples
from gridworth_core import run_study
from gridworth_core.curtailment.ac.scheduled import ScheduledFlows
from gridworth_core.network.study import NetworkStudy
from gridworth_core.sampling.states import states_of_sets

SAMPLES = 10_000


def oberrhein(net: Any, *, everything_fails: bool) -> Study:
    """Both transformers and the ten most loaded lines age."""
    tables = tables_of(from_pandapower(net))
    pp.runpp(net)
    assets = [f"trafo_{n}" for n in net.trafo.index] + [f"line_{n}" for n in net.res_line.i_ka.nlargest(10).index]
    rates = [{"type": kind, "failure_rate_per_km_year": 0.05, "repair_hours": 20} for kind in ("line", "cable")]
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


def seconds_per_state(net: Any, solve: Callable[[Any], object], table: str, rows: list[int], count: int = 200) -> float:
    rng = random.Random(1)

    def states() -> None:
        for _ in range(count):
            net[table].loc[rows, "in_service"] = [rng.random() > 0.05 for _ in rows]
            with suppress(pp.LoadflowNotConverged, pp.OPFNotConverged):
                solve(net)

    solve(net)
    return seconds(states, 1) / count


def beside_load_flows(work: str, study: Study, flow_seconds: float, repeats: int = 2) -> Row:
    flows = study["simulation"]["samples"] * (2 * len(study["assets"]) + 1)
    return faster(work, seconds(lambda: run_study(study), repeats), f"{flows:,} `runpp`", flows * flow_seconds)


def one_outage(name: str) -> Row:
    """Each branch that splits nothing is out in turn. Both start from the intact solution, with no reactive limits."""
    net = getattr(shipped, name)()
    network = from_pandapower(net)
    network.generators = [unit.model_copy(update={"min_mvar": None, "max_mvar": None}) for unit in network.generators]
    study = NetworkStudy.model_validate(
        {"kind": "benchmark", "network": network, "network_model": "ac", "outage_data": OUTAGE_DATA[:3]}
    )
    ours = ScheduledFlows(study)
    ours.intact()
    pp.runpp(net)
    model = init_from_pandapower(net)
    start = model.ac_pf(net._ppc["internal"]["V"].copy(), 10, 1e-8)
    batch = ContingencyAnalysisCPP(model)
    batch.add_all_n1()
    theirs = seconds(lambda: batch.compute(start.copy(), 10, 1e-8))
    solved = np.flatnonzero(np.abs(batch.get_voltages()).min(axis=1) > 0)
    names = [f"line_{n}" for n in net.line.index] + [f"trafo_{n}" for n in net.trafo.index]
    states = states_of_sets([[ours.components.ids.index(names[n])] for n in solved], ours.components.bit_count)
    cases, voltages = ours.solve(states)
    lowest = np.abs(voltages[:, :-1][:, ~ours.solver.room.buses["is_tap"][:-1]]).min(axis=1)
    assert not cases["diverged"].any() and np.allclose(
        lowest, np.abs(batch.get_voltages()[solved]).min(axis=1), atol=1e-4
    )
    return faster(
        f"A load flow with one outage, {name}",
        seconds(lambda: ours.solve(states)) / len(solved),
        "lightsim2grid",
        theirs / len(solved),
    )


def rts79_under_ac() -> Study:
    """MATPOWER's electrical data, with the example's rates."""
    study, network = examples.document("rts79-network"), tables_of(case("case24_ieee_rts"))
    rates = {unit["capacity_mw"]: unit for unit in study["network"]["generators"]}
    for unit in (unit for unit in network["generators"] if unit["capacity_mw"]):
        unit |= {name: rates[unit["capacity_mw"]][name] for name in ("mttf_hours", "repair_hours")}
    for branch, own in zip(network["branches"], study["network"]["branches"], strict=True):
        branch |= {name: own[name] for name in ("failure_rate_per_year", "repair_hours")}
    return study | {"network": network, "network_model": "ac"}


def adequacy(work: str, study: Study, samples: int, peer: str, theirs: float) -> Row:
    run_study(study | {"simulation": {"samples": 20}})
    ours = seconds(lambda: run_study(study | {"simulation": {"samples": samples}}), 1)
    return faster(f"{work}, {samples:,} samples, a state", ours / samples, peer, theirs)


def rows() -> Iterator[Row]:
    yield from map(one_outage, ("case118", "case1354pegase"))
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

    net = shipped.case24_ieee_rts()
    units = list(net.sgen.index)
    yield adequacy(
        "Adequacy, `dc`, RTS-79",
        examples.document("rts79-network"),
        200_000,
        "`rundcopp`",
        seconds_per_state(net, pp.rundcopp, "sgen", units, 50),
    )
    study, theirs = rts79_under_ac(), seconds_per_state(net, pp.runopp, "sgen", units, 30)
    yield adequacy("Adequacy, `ac`, RTS-79", study, 100_000, "`runopp`", theirs)
    hourly = {"load_levels": None, "load_profile": examples.document("rts79-generation")["load_profile"]}
    yield adequacy("The same over 8,736 hours of load", study | hourly, 100_000, "`runopp`, at one load", theirs)

    study = {"kind": "network_adequacy", "network": tables_of(case("case1354pegase")), "network_model": "dc"}
    study |= {"outage_data": OUTAGE_DATA, "load_duration_curve": {"min_pu": 0.5}}
    theirs = seconds_per_state(shipped.case1354pegase(), pp.rundcpp, "line", list(range(20)))
    yield adequacy("Adequacy, `dc`, case1354pegase", study, SAMPLES, "`rundcpp`", theirs)
