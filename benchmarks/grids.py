"""Generated networks with ageing assets."""

import random
from typing import Any

from benchmarks.measuring import Study

LEVELS = [
    {"load_pu": 1.0, "probability": 0.2},
    {"load_pu": 0.7, "probability": 0.5},
    {"load_pu": 0.4, "probability": 0.3},
]


def ranking(network: Any, asset_ids: list[str], model: str, samples: int, **options: Any) -> Study:
    rng = random.Random(1)
    return {
        "kind": "replacement_ranking",
        "network": network,
        "network_model": model,
        "load_levels": LEVELS,
        "life": {"distribution": "weibull", "shape": 5, "scale_years": 45},
        "assets": [{"id": name, "age_years": rng.uniform(25, 55), "replacement_cost": 1e6} for name in asset_ids],
        "economics": {"ens_cost_per_mwh": 1500, "interest_rate": 0.07, "budget": 3e6},
        "method": "monte_carlo",
        "simulation": {"samples": samples},
        **options,
    }


def town(stations: int, load_count: int, *, ring: bool = False) -> dict[str, Any]:
    """Stations of two 25 MVA transformers, each feeding five branching 20 kV feeders with 30 MW in all.

    One transformer alone is overloaded at peak. With `ring`, the stations hang on meshed lines, not on one bus.
    """
    rng, branches, loads = random.Random(2), list[dict[str, Any]](), list[dict[str, Any]]()
    each = load_count / stations
    for station in range(stations):
        high = f"H{station}" if ring else "H0"
        if ring:
            for step in (1, 7):
                ends = {"from_bus": high, "to_bus": f"H{(station + step) % stations}"}
                branches.append({"id": f"R{station}_{step}", **ends, "r_pu": 0.001, "x_pu": 0.01, "rating_mva": 250})
        for side in "ab":
            ends = {"from_bus": high, "to_bus": f"M{station}"}
            branches.append({"id": f"T{station}{side}", **ends, "r_pu": 0.012, "x_pu": 0.4, "rating_mva": 25})
        feeders = [[f"M{station}"] for _ in range(5)]
        for number in range(round(station * each), round((station + 1) * each)):
            buses, km = feeders[number % 5], rng.uniform(20, 50) / each
            ends = {"from_bus": rng.choice(buses[-2:]), "to_bus": f"B{number}"}
            branches.append({"id": f"L{number}", **ends, "r_pu": 0.04 * km, "x_pu": 0.03 * km, "rating_mva": 12})
            buses.append(f"B{number}")
            mw = rng.uniform(0.5, 1.5) * 30 / each
            loads.append({"id": f"D{number}", "bus": f"B{number}", "peak_mw": mw, "peak_mvar": 0.3 * mw})
    fed = range(0, stations, 10) if ring else [0]
    sources = [{"id": f"grid{number}", "bus": f"H{number}", "voltage_pu": 1.04} for number in fed]
    return {"sources": sources, "branches": branches, "loads": loads}


def transformers(network: dict[str, Any]) -> list[str]:
    return [branch["id"] for branch in network["branches"] if branch["id"].startswith("T")]
