"""The distribution of the load level, in the form that kernels use."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.columns import numbers
from gridworth_core.compiled import kernel_step
from gridworth_core.network.load_shape import LoadShapedStudy


class Demand(NamedTuple):
    """Load as a fraction of peak: on the given levels or, if `straight`, spread evenly between the two given."""

    levels: Floats
    """Ascending."""
    at_or_above: Floats
    """The probability of each level or a higher one."""
    beyond: Floats
    """The mean amount by which load exceeds each level."""
    mean: float
    straight: bool


def scaled(demand: Demand, factor: float) -> Demand:
    return demand._replace(levels=demand.levels * factor, beyond=demand.beyond * factor, mean=demand.mean * factor)


def stepped_demand(levels: Floats, weights: Floats) -> Demand:
    distinct, group = np.unique(levels[weights > 0], return_inverse=True)
    probability = np.bincount(group, weights[weights > 0]) / weights.sum()
    at_or_above = np.cumsum(probability[::-1])[::-1].copy()
    beyond = np.append(np.cumsum((np.diff(distinct) * at_or_above[1:])[::-1])[::-1], 0.0)
    return Demand(distinct, at_or_above, beyond, float(distinct @ probability), False)


def hourly_load_pu(study: LoadShapedStudy) -> Floats:
    """The study's profile, repeated to fill a year."""
    rows = numbers(study.load_profile or (), "load_pu")
    return np.resize(rows, max(study.year_hours(), len(rows)))


def demand_of(study: LoadShapedStudy) -> Demand:
    if study.load_levels:
        rows = np.array([(level.load_pu, level.probability) for level in study.load_levels], dtype=float)
        return stepped_demand(rows[:, 0], rows[:, 1])
    if study.load_profile:
        hours = hourly_load_pu(study)
        return stepped_demand(hours, np.ones_like(hours))
    curve = study.load_duration_curve
    if curve and curve.min_pu < curve.max_pu:
        ends = np.array([curve.min_pu, curve.max_pu], dtype=float)
        return Demand(ends, np.array([1.0, 0.0]), np.array([(ends[1] - ends[0]) / 2, 0.0]), float(ends.mean()), True)
    return stepped_demand(np.array([curve.max_pu if curve else 1.0], dtype=float), np.ones(1))


@kernel_step
def first_at_or_above(levels: Floats, level: float) -> int:
    """numpy's own search takes a second to compile."""
    low, high = 0, len(levels)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if levels[middle] < level else (low, middle)
    return low


@kernel_step
def mean_excess(demand: Demand, level: float) -> float:
    """The mean amount by which load exceeds `level`: what 1 MW of peak loses if it is served up to that level."""
    levels = demand.levels
    if level >= levels[-1]:
        return 0.0
    if level <= levels[0]:
        return demand.mean - level
    if demand.straight:
        return float((levels[-1] - level) ** 2 / (2 * (levels[-1] - levels[0])))
    above = first_at_or_above(levels, level)
    return float(demand.beyond[above] + demand.at_or_above[above] * (levels[above] - level))
