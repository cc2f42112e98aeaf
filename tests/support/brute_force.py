"""Slow, plain answers that share no code with the engine, and random small networks to ask about."""

import itertools
import math

import numpy as np
from scipy.optimize import milp
from scipy.stats import weibull_min


def random_network(rng, most_failing=3):
    """Loops, spurs, parallel branches, several supplies, and ratings that often bind."""
    count = rng.randint(3, 7)
    pairs = [(rng.randrange(bus), bus) for bus in range(1, count)]
    pairs += [tuple(rng.sample(range(count), 2)) for _ in range(rng.randint(0, 3))]
    pairs += rng.sample(pairs, rng.randint(0, 2))
    branches = []
    for number, pair in enumerate(pairs):
        one, other = rng.sample(pair, 2)
        branch = {"id": f"L{number}", "from_bus": f"B{one}", "to_bus": f"B{other}", "x_pu": rng.uniform(0.02, 0.5)}
        branches.append(branch | ({"rating_mva": rng.uniform(4, 45)} if number == 0 or rng.random() < 0.85 else {}))
    sources = [{"id": "S0", "bus": "B0"} | ({"capacity_mw": rng.uniform(15, 60)} if rng.random() < 0.3 else {})]
    if rng.random() < 0.3:
        sources.append({"id": "S1", "bus": f"B{rng.randrange(count)}"})
    generators = [
        {"id": f"G{number}", "bus": f"B{rng.randrange(count)}", "capacity_mw": rng.uniform(3, 25)}
        for number in range(rng.choice([0, 0, 1, 2]))
    ]
    for element in rng.sample([*branches, *sources, *generators], rng.randint(0, most_failing)):
        element |= {"failure_rate_per_year": rng.uniform(0.5, 5), "repair_hours": rng.uniform(50, 500)}
    loads = [
        {"id": f"D{number}", "bus": f"B{rng.randrange(count)}", "peak_mw": rng.uniform(2, 20)}
        for number in range(rng.randint(1, 5))
    ]
    return {"sources": sources, "generators": generators, "branches": branches, "loads": loads}


def equipment(network):
    return [*network.get("sources", []), *network.get("generators", []), *network.get("branches", [])]


def repairable_unavailability(element):
    down_hours = element.get("failure_rate_per_year", 0) * element.get("repair_hours", 0)
    return down_hours / (8760 + down_hours)


def _programme(network, model, out, level):
    """The equations and bounds of the whole network, built anew. The loads served come first."""
    branches = [branch for branch in network["branches"] if branch["id"] not in out]
    supplies = [s for s in network.get("sources", []) + network.get("generators", []) if s["id"] not in out]
    loads, limited = network["loads"], model != "connectivity"
    buses = sorted({row[key] for row in branches + supplies + loads for key in row if key.endswith("bus")})
    first_supply, first_flow = len(loads), len(loads) + len(supplies)
    first_angle = first_flow + len(branches)
    balance = np.zeros((len(buses) + len(branches), first_angle + len(buses)))
    bounds = [(0, load["peak_mw"] * level) for load in loads]
    for column, load in enumerate(loads):
        balance[buses.index(load["bus"]), column] = -1
    for column, supply in enumerate(supplies, first_supply):
        balance[buses.index(supply["bus"]), column] = 1
        bounds.append((0, supply.get("capacity_mw") if limited else None))
    for number, branch in enumerate(branches):
        one, other = buses.index(branch["from_bus"]), buses.index(branch["to_bus"])
        balance[[one, other], first_flow + number] = -1, 1
        rating = branch.get("rating_mva", math.inf) if limited else math.inf
        bounds.append((-rating, rating))
        if model == "dc":
            columns = [first_flow + number, first_angle + one, first_angle + other]
            balance[len(buses) + number, columns] = branch["x_pu"], -1, 1
    return balance, bounds + [(None, None)] * len(buses)


def _most(gains, balance, bounds, rows=(), limits=()):
    """By `milp` with no integers, which starts sooner than `linprog`."""
    cost = -np.pad(np.array(gains, dtype=float), (0, len(bounds) - len(gains)))
    least = [-np.inf if low is None else low for low, _ in bounds]
    most = [np.inf if high is None else high for _, high in bounds]
    ends = np.append(np.zeros(len(balance)), np.full(len(limits), -np.inf)), np.append(np.zeros(len(balance)), limits)
    found = milp(
        cost, bounds=(least, most), constraints=(np.vstack([balance, *rows]), *ends), options={"presolve": False}
    )
    assert found.success
    return -found.fun


def load_not_served_mw(network, model, out, level):
    loads = network["loads"]
    return level * sum(load["peak_mw"] for load in loads) - _most(
        [1] * len(loads), *_programme(network, model, out, level)
    )


def fair_shed_mw(network, model, out, level):
    """Each load's loss: the least cost, then the worst-served as well off as can be, found load by load."""
    balance, bounds = _programme(network, model, out, level)
    peaks = np.array([load["peak_mw"] for load in network["loads"]])
    values = [load.get("value_of_lost_load_per_mwh", 1) for load in network["loads"]]
    keep_cost = np.pad(-np.array(values, dtype=float), (0, len(bounds) + 1 - len(values)))
    least = -_most(values, balance, bounds) + 1e-9
    balance, rising, served = np.pad(balance, ((0, 0), (0, 1))), set(range(len(peaks))), np.zeros(len(peaks))
    unit = np.eye(len(bounds) + 1)
    while rising:
        rows = {
            "rows": [keep_cost, *(peaks[j] * unit[-1] - unit[j] for j in rising)],
            "limits": [least] + [0] * len(rising),
        }
        common = _most(unit[-1], balance, [*bounds, (0, level)], **rows)
        held = [*bounds, (max(common - 1e-10, 0), level)]
        stuck = {j for j in rising if _most(unit[j], balance, held, **rows) < peaks[j] * common + 1e-5}
        assert stuck
        for j in stuck:
            served[j], bounds[j] = peaks[j] * common, (max(peaks[j] * common - 1e-9, 0), bounds[j][1])
        rising -= stuck
    return peaks * level - served


class BruteForceRanking:
    """Every state of a ranking study with a Weibull life and load levels."""

    def __init__(self, study):
        life = weibull_min(study["life"]["shape"], scale=study["life"]["scale_years"])
        slices = (np.arange(20_000) + 0.5) / 20_000 * study["horizon_years"]
        self.ageing = {
            asset["id"]: float(np.mean(1 - life.sf(asset["age_years"] + slices) / life.sf(asset["age_years"])))
            for asset in study["assets"]
        }
        network, self.hours = study["network"], 8760 * study["horizon_years"]
        chances = {element["id"]: repairable_unavailability(element) for element in equipment(network)}
        self.repairable = {name: chance for name, chance in chances.items() if chance or name in self.ageing}
        self.loss_mw = {
            out: sum(
                level["probability"] * load_not_served_mw(network, study["network_model"], out, level["load_pu"])
                for level in study["load_levels"]
            )
            for out in subsets(self.repairable)
        }

    def ens_mwh(self, replaced=()):
        up = {
            name: (1 - chance) * (1 if name in replaced else 1 - self.ageing.get(name, 0))
            for name, chance in self.repairable.items()
        }
        return self.hours * sum(
            loss * math.prod(1 - chance if name in out else chance for name, chance in up.items())
            for out, loss in self.loss_mw.items()
        )


def subsets(names):
    return [subset for size in range(len(names) + 1) for subset in itertools.combinations(names, size)]
