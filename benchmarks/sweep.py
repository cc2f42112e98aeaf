"""Every public network of up to 3,375 buses, as a study under `dc` and under `ac`."""

import sys
import time
from collections import Counter
from collections.abc import Iterator

from benchmarks.measuring import Row, duration
from benchmarks.public_networks import OUTAGE_DATA, all_networks, bus_rows, case, tables_of
from gridworth_core import InvalidStudyError, run_study
from gridworth_core.curtailment.ac.scheduled import ScheduledFlows
from gridworth_core.linear_programmes import SolverError
from gridworth_core.network.study import NetworkStudy

SAMPLES = 4
SOLVED_CASES = ("case89pegase", "case_ACTIVSg500", "case_ACTIVSg2000", "case3375wp")


def stored_voltages() -> Iterator[Row]:
    """Of the MATPOWER cases that were saved solved."""
    for name in SOLVED_CASES:
        network, rows = case(name), bus_rows(name)
        flow = ScheduledFlows(NetworkStudy(kind="benchmark", network=network, network_model="ac")).intact()
        assert flow is not None
        error = max(abs(abs(flow.voltages[f"bus_{row[0]:.0f}"]) - row[7]) for row in rows)
        yield f"Load flow, {name}", f"within {error:.1g} pu", "Its stored voltages", ""


def rows() -> Iterator[Row]:
    """A study has run if it gives figures and abandons no state. Others are printed, as is loss intact."""
    counts, taken = Counter[tuple[str, str, str]](), Counter[tuple[str, str]]()
    for package, name, read in all_networks():
        tables = None
        for model in ("dc", "ac"):
            counts[package, model, "all"] += 1
            try:
                tables = tables or tables_of(read())
                study = {"kind": "network_adequacy", "network": tables, "network_model": model, "method": "monte_carlo"}
                start = time.perf_counter()
                result = run_study(study | {"outage_data": OUTAGE_DATA, "simulation": {"samples": SAMPLES}})
                taken[package, model] += round(1000 * (time.perf_counter() - start))
            except (InvalidStudyError, SolverError) as error:
                print(f"{name}, {model}: {str(error)[:300]}", file=sys.stderr)
                continue
            abandoned = (result["load_flow"] or {}).get("abandoned")
            counts[package, model, "run"] += not abandoned
            counts[package, model, "whole"] += not result["intact_eens_mwh_per_year"]
            if abandoned or result["intact_eens_mwh_per_year"]:
                share = result["intact_eens_mwh_per_year"] / result["demand_mwh_per_year"]
                limits = ", ".join(limit["kind"] for limit in result["intact_limits"])
                print(
                    f"{name}, {model}: {abandoned or 0} abandoned; {share:.3%} lost intact ({limits})", file=sys.stderr
                )
    yield from stored_voltages()
    for (package, model), milliseconds in taken.items():
        run, whole, count = (counts[package, model, what] for what in ("run", "whole", "all"))
        ours = f"{run} run in {duration(milliseconds / 1000)}; {whole} lose nothing intact"
        yield f"{package}, `{model}`", ours, f"{count} networks", f"{run / count:.0%}"
