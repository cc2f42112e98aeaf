"""Lost supply as a sum of terms. Each is a coefficient times the product of some positions' curves.

Positions fail independently, pools apart, so the same terms give the expected loss from curves of chances, and the loss
in one simulated life from curves of noughts and ones.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Array, Floats, Ints
from gridworth_core.studies.investment_plan.assets.asset_base import CURVES
from gridworth_core.studies.investment_plan.study import InvestmentPlanStudy

# What a coefficient adds in a year.
MWH, ENS_COST, CUSTOMER_HOURS, INTERRUPTIONS, MEASURES = range(5)
NONE = -1


def variable(decision: Ints | int, curve: int) -> Ints:
    return np.asarray(np.asarray(decision) * CURVES + curve, dtype=np.int64)


class Terms(NamedTuple):
    variables: Ints
    """A row for each term, descending and filled up with NONE. A term with none is a constant."""
    coefficients: Floats
    """By term, load factor and measure."""

    def take(self, rows: Array) -> "Terms":
        return Terms(self.variables[rows], self.coefficients[rows])

    @property
    def decisions(self) -> Ints:
        """Of each variable; NONE for none."""
        return self.variables // CURVES


def combined(parts: Iterable[Terms], factor_count: int) -> Terms:
    """As one, with like terms added up and empty ones left out."""
    parts = [Terms(np.zeros((0, 1), np.int64), np.zeros((0, factor_count, MEASURES))), *parts]
    width = max(part.variables.shape[1] for part in parts)
    variables = np.full((sum(len(part.variables) for part in parts), width), NONE)
    starts = np.cumsum([0, *(len(part.variables) for part in parts)]).tolist()
    for start, part in zip(starts, parts, strict=False):
        variables[start : start + len(part.variables), : part.variables.shape[1]] = part.variables
    coefficients = np.concatenate([part.coefficients for part in parts])
    kept = np.flatnonzero(coefficients.any(axis=(1, 2)))
    variables = -np.sort(-variables[kept], axis=1)
    variables = variables[:, : max(int((variables != NONE).sum(axis=1).max(initial=0)), 1)]
    order = np.lexsort(variables.T[::-1])
    first = np.flatnonzero(np.diff(variables[order], axis=0, prepend=NONE - 1).any(axis=1))
    sums = np.add.reduceat(coefficients[kept[order]], first) if len(first) else coefficients[:0]
    return Terms(variables[order[first]], sums)


class LoadFactors:
    """Each year's load over today's: as the study expects it, and with lower and higher growth."""

    def __init__(self, study: InvestmentPlanStudy) -> None:
        growth = study.load_growth_per_year + study.uncertainty.load_growth_per_year * np.array([0, -1, 1])
        by_year = (1 + growth[:, None]) ** np.arange(study.horizon_years)
        self.distinct, places = np.unique(by_year, return_inverse=True)
        self._places = places.reshape(by_year.shape)

    def by_year(self, growth: int = 0) -> Ints:
        """Each year's place among the distinct factors; `growth` is -1, 0 or 1."""
        return np.asarray(self._places[(0, -1, 1).index(growth)])

    def years_at(self, place: int) -> Ints:
        """The years, from 0, that can have this factor."""
        return np.unique(np.nonzero(self._places == place)[1])


def subset_differences(values: Floats) -> Floats:
    """From a function's values on all subsets, numbered by their bits, to its multilinear coefficients."""
    terms = values.copy()
    for bit in range(len(values).bit_length() - 1):
        halves = terms.reshape(-1, 2, 2**bit, *values.shape[1:])
        halves[:, 1] -= halves[:, 0]
    return without_rounding(terms, values)


def without_rounding(terms: Floats, values: Floats) -> Floats:
    """What is left of two equal losses is no interaction."""
    return np.where(np.abs(terms) > 1e-10 * np.abs(values).max(axis=0, initial=0.0), terms, 0.0)


def padded(subsets: Sequence[Sequence[int]], width: int) -> Ints:
    return np.array([[*each, *[NONE] * (width - len(each))] for each in subsets], dtype=np.int64).reshape(-1, width)


def side_by_side(by_factor: Sequence[Terms]) -> Terms:
    """From terms with one load factor each, in order."""
    width = max(part.variables.shape[1] for part in by_factor)
    rows = [np.pad(p.variables, [(0, 0), (0, width - p.variables.shape[1])], constant_values=NONE) for p in by_factor]
    variables, which = np.unique(np.concatenate(rows), axis=0, return_inverse=True)
    coefficients = np.zeros((len(variables), len(by_factor), MEASURES))
    factor = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    np.add.at(coefficients, (which.ravel(), factor), np.concatenate([part.coefficients[:, 0] for part in by_factor]))
    return Terms(variables, coefficients)
