"""Invented utilities of any size, as `investment_plan` studies over ten years."""

import random
from typing import Any

from benchmarks.measuring import Study

Rows = list[dict[str, Any]]
_CLASSES: Rows = [
    {"id": "transformer", "weibull_shape": 5, "weibull_scale_years": 55, "failure_cost": 150_000},
    {"id": "cable", "weibull_shape": 4, "weibull_scale_years": 50, "failure_cost": 60_000, "replacement_hours": 146},
    {
        "id": "line",
        "beta": 1.8,
        "repair_hours": 5,
        "repair_cost": 3000,
        "book_life_years": 45,
        "new_failure_rate_per_year": 0.02,
    },
]


def _substations(rng: random.Random, count: int, pools: int) -> tuple[Study, Rows]:
    """Four in five have two transformers, and the rest one."""
    branches: Rows = []
    loads: Rows = []
    assets = []
    while len(branches) < count:
        bus, units, rating = (
            f"B{len(loads)}",
            min(1 + (rng.random() < 0.8), count - len(branches)),
            rng.choice([10, 25, 40]),
        )
        loads.append(
            {"id": bus, "bus": bus, "peak_mw": rating * (rng.uniform(0.7, 1.3) if units > 1 else rng.uniform(0.2, 0.5))}
        )
        age = rng.uniform(10, 55)
        for _ in range(units):
            name = f"T{len(branches)}"
            branches.append({"id": name, "from_bus": "HV", "to_bus": bus, "type": "transformer", "rating_mva": rating})
            outage = {"spare_pool": f"P{len(loads) % pools}"} if pools else {"replacement_hours": 4380}
            cost = round((3e5 + 2e4 * rating) * rng.uniform(0.9, 1.1), -3)
            assets.append(
                {
                    "id": name,
                    "asset_class": "transformer",
                    "age_years": age + rng.uniform(0, 8),
                    "replacement_cost": cost,
                    **outage,
                }
            )
    return {"sources": [{"id": "grid", "bus": "HV"}], "branches": branches, "loads": loads}, assets


def _feeders(rng: random.Random, count: int) -> tuple[Study, Rows, Rows]:
    """Of ten sections each. Each pair of feeders could get a tie, and each feeder a switch."""
    sources, branches, loads, assets, builds = [], [], [], [], []
    for feeder in range(count // 10):
        sources.append({"id": f"S{feeder}", "bus": f"F{feeder}-0"})
        for section in range(10):
            name, bus, km = f"L{feeder}-{section}", f"F{feeder}-{section + 1}", rng.uniform(0.5, 3)
            device = {"protection": "breaker"} if section == 0 else {"switch": "from"} if section == 3 else {}
            branches.append(
                {
                    "id": name,
                    "from_bus": f"F{feeder}-{section}",
                    "to_bus": bus,
                    "length_km": km,
                    "rating_mva": 7,
                    **device,
                }
            )
            loads.append({"id": bus, "bus": bus, "peak_mw": rng.uniform(0.1, 0.6), "customers": rng.randrange(50, 400)})
            wear = {"scale": km * rng.lognormvariate(-6.3, 0.9), "replacement_cost": round(km * 4e4, -2)}
            assets.append({"id": name, "asset_class": "line", "age_years": rng.uniform(5, 50), **wear})
        builds.append(
            {
                "id": f"switch {feeder}",
                "branch": f"L{feeder}-6",
                "switch": "from",
                "investment": 12_000,
                "book_life_years": 30,
            }
        )
        if feeder % 2:
            ends = {"from_bus": f"F{feeder - 1}-10", "to_bus": f"F{feeder}-10"}
            builds.append(
                {"id": f"tie {feeder}", **ends, "investment": round(rng.uniform(4e4, 15e4), -3), "book_life_years": 45}
            )
    return {"sources": sources, "branches": branches, "loads": loads}, assets, builds


def utility(transformers: int, cables: int = 0, sections: int = 0, pools: int = 0) -> Study:
    """The yearly budget is 2.5 % of what the assets would cost new."""
    rng = random.Random(1)
    network, assets = _substations(rng, transformers, pools)
    feeders, lines, builds = _feeders(rng, sections)
    assets += lines + [
        {
            "id": f"C{n}",
            "asset_class": "cable",
            "age_years": rng.uniform(10, 60),
            "replacement_cost": round(rng.uniform(1e5, 4e5), -3),
        }
        | {"interrupted_mw": rng.lognormvariate(0, 0.8)}
        for n in range(cables)
    ]
    pool = {
        "stock": 1,
        "lead_time_hours": 12_000,
        "install_hours": 500,
        "unit_cost": 9e5,
        "holding_cost_per_year": 15_000,
    }
    budget = round(0.025 * sum(asset["replacement_cost"] for asset in assets), -4)
    return {
        "kind": "investment_plan",
        "horizon_years": 10,
        "load_growth_per_year": 0.02,
        "network_model": "capacity",
        "network": network,
        "feeder_network": feeders if sections else None,
        "load_levels": [{"load_pu": pu, "probability": share} for pu, share in ((0.5, 0.4), (0.75, 0.45), (1.0, 0.15))],
        "asset_classes": _CLASSES,
        "assets": assets,
        "builds": builds,
        "spare_pools": [{"id": f"P{number}", **pool} for number in range(pools)],
        "economics": {"ens_cost_per_mwh": 1500, "interest_rate": 0.07, "yearly_budget": budget},
    }
