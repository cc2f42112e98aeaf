"""The cheapest change of outputs and loads that meets a few linear limits.

Each variable has bounds and a cost that is a parabola, so given the limits' prices it has one best value. Newton's
method with an exact line search then finds the prices, in time that grows with the limits in play and hardly with the
network. The flatter the parabolas, the nearer this is to a linear programme; of its best answers it takes the one with
the least sum of squares.
"""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Array, Floats, Ints
from gridworth_core.compiled import kernel_step, record_type

VARIABLE = record_type(
    low=np.float64,
    high=np.float64,
    give=np.float64,  # how far it moves for a unit of price: one over its cost's curvature
    position=np.float64,  # where it would stand at the present prices, if it had no bounds
    free_position=np.float64,  # and with no prices, for a caller that sets them
    value=np.float64,
    move=np.float64,
    bus=np.int64,
    number=np.int64,  # for the caller
)
# The variables, times their effects, must stay within `room`; or equal it, for a balance.
LIMIT = record_type(room=np.float64, tolerance=np.float64, price=np.float64, number=np.int64, is_balance=np.bool_)
SOLVED, INFEASIBLE, STALLED = range(3)
_MOST_STEPS_PER_LIMIT, _SINGULAR = 30, 1e-11
_EXCESS, _DIRECTION, _SCRATCH = range(3)


class DispatchProgramme(NamedTuple):
    variables: Array
    limits: Array
    effects: Floats
    """A row for each limit, a column for each variable."""
    pulls: Floats
    """Of a step, on each variable; and the sum of its parts' sizes."""
    matrix: Floats
    factors: Floats
    vectors: Floats
    active: Ints
    ramps: Floats
    """For the line search: when a variable leaves its bound, when it meets the other, and its slope between."""
    work: Floats
    """One number: the multiplications so far."""


def dispatch_programme(variable_count: int, limit_count: int) -> DispatchProgramme:
    """With room for so many."""
    return DispatchProgramme(
        np.zeros(variable_count, VARIABLE),
        np.zeros(limit_count, LIMIT),
        np.empty((limit_count, variable_count)),
        np.zeros((2, variable_count)),
        np.empty((limit_count, limit_count)),
        np.empty((limit_count, limit_count)),
        np.zeros((3, limit_count)),
        np.zeros(limit_count, np.int64),
        np.zeros((variable_count, 3)),
        np.zeros(1),
    )


@kernel_step
def _newton_direction(programme: DispatchProgramme, variable_count: int, count: int) -> None:
    """For the first `count` active limits, less those with no price whose price would fall."""
    matrix, factors, active = programme.matrix, programme.factors, programme.active
    excess, direction, scratch = programme.vectors[_EXCESS], programme.vectors[_DIRECTION], programme.vectors[_SCRATCH]
    for row in range(count):
        for column in range(row + 1):
            matrix[row, column] = 0.0
    least_give = np.inf
    for number in range(variable_count):
        variable = programme.variables[number]
        if variable.low < variable.high:
            least_give = min(least_give, variable.give)
            if variable.low <= variable.position <= variable.high:
                for row in range(count):
                    scratch[row] = programme.effects[active[row], number]
                    weighted = scratch[row] * variable.give
                    for column in range(row + 1):
                        matrix[row, column] += weighted * scratch[column]
                programme.work[0] += count * count / 2
    # With too few free variables, the direction is then one that moves none of them.
    for row in range(count):
        matrix[row, row] += max(_SINGULAR * matrix[row, row], 1e-6 * min(least_give, 1.0))
    again = True
    while again:  # Cholesky; a limit that is dropped gets an infinite pivot
        for row in range(count):
            forward = excess[active[row]]
            for column in range(row + 1):
                total = matrix[row, column]
                for earlier in range(column):
                    total -= factors[row, earlier] * factors[column, earlier]
                if column < row:
                    factors[row, column] = total * factors[column, column]
                    forward -= factors[row, column] * scratch[column]
                else:
                    factors[row, row] = 1 / np.sqrt(total)
            scratch[row] = forward * factors[row, row]
        again = False
        for row in range(count - 1, -1, -1):
            change = direction[active[row]] = scratch[row] * factors[row, row]
            for earlier in range(row):
                scratch[earlier] -= factors[row, earlier] * change
            limit = programme.limits[active[row]]
            if change < 0 and limit.price == 0 and not limit.is_balance:
                matrix[row, row], again = np.inf, True
        programme.work[0] += count**3 / 3


@kernel_step
def _step_length(ramps: Floats, count: int, wanted: float, longest: float) -> float:
    """Where the ramps add up to `wanted`. Each trial settles those that do not bend near it, as in quickselect."""
    low, high, trial, constant, slope = 0.0, longest, min(1.0, longest), 0.0, 0.0
    while count:
        total = constant + slope * trial
        for ramp in range(count):
            total += ramps[ramp, 2] * max(min(trial, ramps[ramp, 1]) - ramps[ramp, 0], 0.0)
        low, high = (trial, high) if total < wanted else (low, trial)
        kept = 0
        for ramp in range(count):
            begin, end, steepness = ramps[ramp, 0], ramps[ramp, 1], ramps[ramp, 2]
            if end <= low:
                constant += steepness * (end - begin)
            elif begin <= low and end >= high:
                constant, slope = constant - steepness * begin, slope + steepness
            elif begin < high:
                ramps[kept, 0], ramps[kept, 1], ramps[kept, 2], kept = begin, end, steepness, kept + 1
        count, middle = kept, kept // 2
        trial = ramps[middle, 0] if ramps[middle, 0] > low else ramps[middle, 1]
    if constant + slope * low >= wanted * (1 - 1e-12):
        return low
    return min((wanted - constant) / slope, high) if slope > 0 else high


@kernel_step
def solve_dispatch(programme: DispatchProgramme, variable_count: int, limit_count: int) -> int:
    """From the present prices and positions, so limits can be added and it goes on. Returns how it ended."""
    variables, limits, effects, ramps = programme.variables, programme.limits, programme.effects, programme.ramps
    excess, direction = programme.vectors[_EXCESS], programme.vectors[_DIRECTION]
    pulls, sizes = programme.pulls[0], programme.pulls[1]
    for _ in range(_MOST_STEPS_PER_LIMIT * (limit_count + 1)):
        for row in range(limit_count):
            excess[row], direction[row] = -limits[row].room, 0.0
        for number in range(variable_count):
            variable = variables[number]
            value = variable.value = min(max(variable.position, variable.low), variable.high)
            if value != 0:
                for row in range(limit_count):
                    excess[row] += effects[row, number] * value
        # Broken limits join only once those with a price hold, or they might come and go without end.
        count, settled = 0, True
        for joining in (False, True):
            for row in range(limit_count if settled else 0):
                limit = limits[row]
                priced = limit.is_balance or limit.price > 0
                if priced != joining and (priced or excess[row] > limit.tolerance):
                    programme.active[count], count = row, count + 1
                    settled &= abs(excess[row]) <= limit.tolerance
        if settled:
            return SOLVED
        _newton_direction(programme, variable_count, count)
        programme.work[0] += variable_count * (20 + 2 * limit_count)
        wanted, longest, blocking, count = 0.0, np.inf, -1, 0
        for row in range(limit_count):
            wanted += direction[row] * excess[row]
            if direction[row] < 0 and not limits[row].is_balance and limits[row].price < -direction[row] * longest:
                longest, blocking = -limits[row].price / direction[row], row
        for number in range(variable_count):
            pulls[number] = sizes[number] = 0.0
        for row in range(limit_count):
            own, change = effects[row], direction[row]
            for number in range(variable_count if change else 0):
                pulls[number] += own[number] * change
                sizes[number] += abs(own[number] * change)
        for number in range(variable_count):
            variable, pull, size = variables[number], pulls[number], sizes[number]
            move = variable.move = -pull * variable.give if abs(pull) > 1e-14 * size else 0.0
            # Most stand at a bound and are pushed against it.
            if (move > 0 and variable.position < variable.high) or (move < 0 and variable.position > variable.low):
                one, other = (variable.low - variable.position) / move, (variable.high - variable.position) / move
                begin, end = max(min(one, other), 0.0), max(one, other)
                if begin < min(end, longest):
                    ramps[count, 0], ramps[count, 1], ramps[count, 2], count = begin, end, -pull * move, count + 1
        length = _step_length(ramps, count, wanted, longest)
        if not (length < np.inf and wanted > 0):
            return INFEASIBLE if length == np.inf else STALLED
        for number in range(variable_count):
            variables[number].position += length * variables[number].move
        for row in range(limit_count):
            limits[row].price += length * direction[row]
            if not limits[row].is_balance and (limits[row].price < 0 or (row == blocking and length == longest)):
                limits[row].price = 0.0
    return STALLED
