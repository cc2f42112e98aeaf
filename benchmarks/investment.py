"""Investment plans: growth with the register, the gain over the simple rules, and a second worker."""

import time
from collections.abc import Iterator
from functools import partial

from benchmarks.measuring import Row, Study, duration, growth, seconds_and_megabytes
from benchmarks.utilities import utility
from gridworth_core.messages.formatting import figure
from gridworth_core.studies.investment_plan.result import InvestmentPlanResult
from gridworth_core.studies.registry import parse_study
from gridworth_worker.executors.local import run_locally

_ONE_PLAN = {
    "budget_shares": [],
    "uncertainty": {"life_share": 0, "failure_rate_share": 0, "ens_cost_factor": 1, "load_growth_per_year": 0},
}


def sized(assets: int, *, one_plan: bool = False) -> Study:
    return utility(assets * 3 // 5, assets * 2 // 5) | (_ONE_PLAN if one_plan else {})


def _planned(study: Study, workers: int = 1) -> tuple[InvestmentPlanResult, float]:
    start = time.perf_counter()
    result = run_locally(parse_study(study), workers)
    assert isinstance(result, InvestmentPlanResult)
    return result, time.perf_counter() - start


def _gain(name: str, study: Study) -> Row:
    result, taken = _planned(study | _ONE_PLAN)
    best, _, oldest, by_ratio = (plan.net_benefit.value for plan in result.plans)
    return (
        f"Net benefit, {name}",
        f"{figure(best / 1e6)} M, gap {result.optimality_gap:.2%}, in {duration(taken)}",
        f"Oldest first: {figure(oldest / 1e6)} M. By benefit over cost: {figure(by_ratio / 1e6)} M",
        f"{best / oldest:.2f}x, {best / by_ratio:.3f}x",
    )


def rows() -> Iterator[Row]:
    _planned(utility(4, 2, 20, 1) | _ONE_PLAN)
    yield _gain("60 transformers and 40 cables", utility(60, 40))
    yield _gain("40 transformers and 20 feeders with ties and switches to build", utility(40, 0, 200))
    yield _gain("60 transformers that share spares", utility(60, pools=1))
    yield _gain("5,000 transformers and cables", sized(5000))
    measure = partial(seconds_and_megabytes, sized, (5,))
    small = measure(5000)
    yield growth("The whole study of 50,000, with six more budgets and six scenarios", measure(50_000), "5,000", small)
    taken = _planned(sized(5000), 2)[1]
    yield "That of 5,000 on two workers", duration(taken), f"One: {duration(small[0])}", f"{small[0] / taken:.2f}x"
