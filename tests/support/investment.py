"""Small random utilities, and a plain simulation of their lives that shares no code with the engine."""

import math
import random
from collections import deque
from itertools import pairwise

import numpy as np

from gridworth_core import run_study
from gridworth_core.studies.investment_plan.calculation import InvestmentPlan
from gridworth_core.studies.registry import parse_study
from gridworth_core.studies.runner import run_rounds
from gridworth_core.studies.steps import Tally
from gridworth_core.studies.tasks import outputs_of

NO_VARIANTS = {
    "budget_shares": [],
    "uncertainty": {"life_share": 0, "failure_rate_share": 0, "ens_cost_factor": 1, "load_growth_per_year": 0},
}
LEVELS = [{"load_pu": 0.6, "probability": 0.7}, {"load_pu": 1.0, "probability": 0.3}]
LIFE = {"distribution": "weibull", "shape": 3, "scale_years": 30}


def study_of(assets, **fields):
    economics = {"ens_cost_per_mwh": 100, "interest_rate": 0.06} | fields.pop("economics", {})
    usual = {"kind": "investment_plan", "horizon_years": 3, "life": LIFE, "method": "exact", **NO_VARIANTS}
    return {k: v for k, v in (usual | {"assets": assets, "economics": economics} | fields).items() if v is not None}


def lone(name, age_years=40, **fields):
    usual = {"replacement_cost": 1e5, "failure_cost": 2e4, "replacement_hours": 2000, "interrupted_mw": 2}
    return {k: v for k, v in ({"id": name, "age_years": age_years} | usual | fields).items() if v is not None}


def plans_of(study):
    return {plan["id"]: plan for plan in run_study(study)["plans"]}


def jobs_of(plan):
    return {job["id"]: job["year"] for job in plan["jobs"]}


def random_utility(seed, sizes=(2, 1), *, pooled=False, every_job=False, years=3):
    """Substations of so many parallel transformers, and a cable outside the network."""
    rng, branches, loads, assets, builds = random.Random(seed), [], [], [], []
    for station, size in enumerate(sizes):
        loads.append({"id": f"L{station}", "bus": f"B{station}", "peak_mw": rng.uniform(6, 9.5) * size})
        for unit in range(size):
            name = f"T{station}{unit}"
            branches.append({"id": name, "from_bus": "HV", "to_bus": f"B{station}", "rating_mva": 10})
            outage = {"spare_pool": "depot"} if pooled else {"replacement_hours": rng.choice([300, 4000, 11000])}
            costs = {"replacement_cost": rng.choice([4e5, 5e5, 7e5]), "failure_cost": 1e5}
            assets.append({"id": name, "age_years": rng.uniform(10, 55), **costs, **outage})
    assets.append(lone("C", rng.uniform(20, 50), replacement_cost=2e5, replacement_hours=700))
    if every_job:
        assets[0] |= {"upgrade_cost": 9e5, "upgrade_rating_mva": 18}
        assets[1] |= {"refurbishment_cost": 1e5, "refurbishment_years": 12}
        assets[-1] |= {
            "scale": 0.02,
            "beta": 1.8,
            "repair_hours": 30,
            "repair_cost": 5e3,
            "new_failure_rate_per_year": 0.1,
        }
        assets[-1] |= {"weibull_shape": LIFE["shape"], "weibull_scale_years": LIFE["scale_years"]}
        last = f"B{len(sizes) - 1}"
        builds = [
            {
                "id": "new",
                "from_bus": "HV",
                "to_bus": last,
                "rating_mva": 7,
                "investment": 3e5,
                "upkeep_per_year": 4e3,
                "book_life_years": 40,
            }
        ]
    pools = [
        {
            "id": "depot",
            "stock": seed % 2,
            "lead_time_hours": 10000,
            "install_hours": 400,
            "unit_cost": 5e5,
            "holding_cost_per_year": 1e4,
            "most_spares": 2,
        }
    ]
    return study_of(
        assets,
        horizon_years=years,
        load_growth_per_year=0.02,
        network_model="capacity",
        network={"sources": [{"id": "grid", "bus": "HV"}], "branches": branches, "loads": loads},
        load_levels=LEVELS,
        builds=builds,
        spare_pools=pools if pooled else [],
        method="auto" if pooled else "exact",
        economics={"yearly_budget": rng.choice([5e5, 8e5, 1.2e6]), "ens_cost_per_mwh": rng.choice([30, 100, 400])},
    )


def searched(study):
    """The engine's candidates, and what its tasks gave: for tests that value many plans."""
    calculation, seen = InvestmentPlan(parse_study(study)), []
    finish = calculation.finish
    calculation.finish = lambda done: seen.append(Tally(done.sums, done.notes)) or finish(done)
    result = run_rounds(calculation).model_dump(mode="json")
    return calculation._candidates_from(outputs_of(seen[0])), result


def _life_left(rng, age):
    shape, scale = LIFE["shape"], LIFE["scale_years"]
    return scale * ((age / scale) ** shape + rng.expovariate(1)) ** (1 / shape) - age


def _one_life(study, jobs, rng):
    """Present cost, MWh, deaths, and deaths with no spare."""
    horizon, economics, mean_life = (
        study["horizon_years"],
        study["economics"],
        LIFE["scale_years"] * math.gamma(1 + 1 / LIFE["shape"]),
    )
    force, assets = math.log1p(economics["interest_rate"]), {asset["id"]: asset for asset in study["assets"]}
    pool = (study["spare_pools"] or [None])[0]
    born = {name: -asset["age_years"] for name, asset in assets.items()}
    dies = {name: _life_left(rng, asset["age_years"]) for name, asset in assets.items()}
    price = {name: asset["replacement_cost"] for name, asset in assets.items()}
    cost, larger_from, built_from, renewed, store = 0.0, {}, {}, {}, [0.0] * (pool["stock"] if pool else 0)
    for job in jobs:
        name, at, action = job["id"], job["year"] - 1, job.get("action", "replace")
        lasting = (math.exp(-force * at) - math.exp(-force * horizon)) / force
        if name not in assets:
            row = pool if name == "depot" else study["builds"][0]
            amount, upkeep = (
                row.get("unit_cost") or row["investment"],
                row.get("holding_cost_per_year") or row["upkeep_per_year"],
            )
            left = 1 - (horizon - at) / row.get("book_life_years", math.inf)
            cost += amount * (math.exp(-force * at) - left * math.exp(-force * horizon)) + upkeep * lasting
            store += [at] * (name == "depot")
            built_from[name] = at
            continue
        if action == "upgrade":
            price[name], larger_from[name] = assets[name]["upgrade_cost"], min(at, dies[name])
        if dies[name] >= at:
            cost += (assets[name]["refurbishment_cost"] if action == "refurbish" else price[name]) * math.exp(
                -force * at
            )
            born[name] = min(born[name] + assets[name]["refurbishment_years"], at) if action == "refurbish" else at
            dies[name] = at + _life_left(rng, at - born[name])
            renewed |= {} if action == "refurbish" else {name: at}
    store, outages, no_spare = deque(sorted(store)), [], 0
    while dies[name := min(dies, key=dies.get)] < horizon:
        at, asset = dies[name], assets[name]
        cost += (price[name] + asset["failure_cost"]) * math.exp(-force * at)
        if "spare_pool" in asset:
            store = deque(sorted([*store, at + pool["lead_time_hours"] / 8760]))
            no_spare += store[0] > at
            back = max(store.popleft(), at) + pool["install_hours"] / 8760
        else:
            back = at + asset["replacement_hours"] / 8760
        outages.append((name, at, back))
        born[name], dies[name], renewed[name] = back, back + _life_left(rng, 0), renewed.get(name, at)
    cost -= sum(price[n] * max(1 - max(horizon - born[n], 0) / mean_life, 0) for n in assets) * math.exp(
        -force * horizon
    )
    times = {*range(horizon + 1), *larger_from.values(), *(min(t, horizon) for _, *ends in outages for t in ends)}
    mwh = 0.0
    for begin, end in pairwise(sorted(times)):
        middle, growth = (begin + end) / 2, (1 + study["load_growth_per_year"]) ** int(begin)
        out, discount = (
            {name for name, at, back in outages if at < middle < back},
            (math.exp(-force * begin) - math.exp(-force * end)) / force,
        )
        lost_mw = sum(assets[name].get("interrupted_mw", 0) for name in out) * growth
        for load in study["network"]["loads"]:
            ratings = [
                assets[b["id"]]["upgrade_rating_mva"]
                if larger_from.get(b["id"], math.inf) < middle
                else b["rating_mva"]
                for b in study["network"]["branches"]
                + [b for b in study["builds"] if built_from.get(b["id"], math.inf) < middle]
                if b["to_bus"] == load["bus"] and b["id"] not in out
            ]
            lost_mw += sum(
                x["probability"] * max(x["load_pu"] * load["peak_mw"] * growth - sum(ratings), 0) for x in LEVELS
            )
        for name, asset in assets.items():
            if "scale" in asset and name not in out:  # repairs count at their mean
                ages = asset["age_years"] + np.array([begin, end])
                old = asset["scale"] * np.diff(ages ** asset["beta"])[0] / (end - begin)
                rate = asset["new_failure_rate_per_year"] if renewed.get(name, math.inf) < middle else old
                lost_mw += rate * asset["repair_hours"] / 8760 * asset["interrupted_mw"] * growth
                cost += rate * asset["repair_cost"] * discount
        mwh += lost_mw * (end - begin) * 8760
        cost += lost_mw * 8760 * discount * economics["ens_cost_per_mwh"]
    return cost, mwh, len(outages), no_spare


def plain_simulation(study, jobs, lives):
    """Means and their standard errors, for a `random_utility`."""
    rng = random.Random(1)
    found = np.array([_one_life(study, jobs, rng) for _ in range(lives)])
    return found.mean(axis=0), found.std(axis=0) / math.sqrt(lives), found
