"""The least costly shedding, by a primal-dual interior-point method with Mehrotra's predictor and corrector."""

import numpy as np

from gridworth_core.arrays import Array, Floats
from gridworth_core.compiled import kernel_leaf, kernel_step
from gridworth_core.curtailment.ac.circuit import NO_TAP, Circuit, loading, moved, square, update_flows
from gridworth_core.curtailment.ac.newton_system import ACTIVE_PRICE, ANGLE, REACTIVE_PRICE, SIZE, factorise, solve
from gridworth_core.curtailment.ac.optimal_flow_terms import (
    FROM_CURRENT,
    LOW_VOLTAGE,
    SHED,
    TO_CURRENT,
    OptimalFlow,
    voltage_excess,
)

# It ends within this share of the cost; or once no load loses more than that share of itself.
_ACCURACY, NOTHING_SHED = 1e-4, 1e-5
_MOST_ITERATIONS, _MOST_STIFFENINGS, _MOST_JAMMED, _MOST_TIMES_NEAR = 150, 8, 12, 15
# A step treats a limit as if it gave way by this much while its price doubles. Any stiffer, and rounding spoils it.
_SOFTNESS = 1e-5
# In one step: of an angle across a branch, in radians, and of a log voltage.
_LONGEST_TURN, _LONGEST_RISE = 0.5, 0.15

# Of a branch's end, or its tap changer: its bus; how its angle enters the angle across the branch; how its log voltage
# enters that of the from end and of the to end; and the slopes of its power in those three.
End = tuple[int, float, float, float, complex, complex, complex]
# Second derivatives in the angle (a), the from end's log voltage (f) and the to end's (t): aa, af, at, ff, ft, tt.
Curvature = tuple[float, float, float, float, float, float]


@kernel_leaf
def _dot(one: complex, other: complex) -> float:
    return one.real * other.real + one.imag * other.imag


@kernel_leaf
def _add_block(block: Floats, row: End, column: End, h: Curvature) -> None:
    _, row_a, row_f, row_t, row_by_a, row_by_f, row_by_t = row
    _, a, f, t, by_a, by_f, by_t = column
    block[ANGLE, ANGLE] += row_a * a * h[0]
    block[ANGLE, SIZE] += row_a * (f * h[1] + t * h[2])
    block[SIZE, ANGLE] += a * (row_f * h[1] + row_t * h[2])
    block[SIZE, SIZE] += row_f * (f * h[3] + t * h[4]) + row_t * (f * h[4] + t * h[5])
    block[ACTIVE_PRICE, ANGLE] += row_by_a.real * a
    block[REACTIVE_PRICE, ANGLE] += row_by_a.imag * a
    block[ACTIVE_PRICE, SIZE] += row_by_f.real * f + row_by_t.real * t
    block[REACTIVE_PRICE, SIZE] += row_by_f.imag * f + row_by_t.imag * t
    block[ANGLE, ACTIVE_PRICE] += by_a.real * row_a
    block[ANGLE, REACTIVE_PRICE] += by_a.imag * row_a
    block[SIZE, ACTIVE_PRICE] += by_f.real * row_f + by_t.real * row_t
    block[SIZE, REACTIVE_PRICE] += by_f.imag * row_f + by_t.imag * row_t


@kernel_leaf
def _couple_tap(block: Floats, tap_is_row: bool, with_angle: float, with_size: float) -> None:
    block[SIZE if tap_is_row else ANGLE, ANGLE if tap_is_row else SIZE] += with_angle
    block[SIZE, SIZE] += with_size


@kernel_step
def _add_branches(circuit: Circuit, flow: OptimalFlow, place: int, end: int, damping: float) -> None:
    """Their part of the Newton equations. Their limits are the terms from `place` to `end`, in their order.

    Powers and squared currents are all linear in the ends' squared voltages and in the product of the two, so one
    weight for each of those three gives all second derivatives.
    """
    blocks, residual, first = flow.blocks, flow.residual, len(circuit.buses)
    for number in range(len(circuit.branches)):
        branch = circuit.branches[number]
        near_price, far_price = flow.price[branch.from_bus], flow.price[branch.to_bus]
        near = _dot(near_price, branch.from_power - branch.from_mutual)
        far = _dot(far_price, branch.to_power - branch.to_mutual)
        across = near_price.conjugate() * branch.from_mutual + far_price * branch.to_mutual.conjugate()
        by_a, by_f, by_t = -across.imag, 2 * near + across.real, 2 * far + across.real
        spring = damping * (abs(branch.from_to.real) + abs(branch.from_to.imag))
        aa, af, at, ff, ft, tt = spring, 0.0, 0.0, spring, -spring, spring
        while place < end and flow.terms[place].number == number:
            term, place = flow.terms[place], place + 1
            to_end, weight = term.kind == TO_CURRENT, term.below / branch.rating**2
            near += weight / 2 * square(branch.to_from if to_end else branch.from_from) * branch.from_square
            far += weight / 2 * square(branch.to_to if to_end else branch.from_to) * branch.to_square
            across += weight * (
                (branch.to_to * branch.to_mutual).conjugate() if to_end else branch.from_from * branch.from_mutual
            )
            a, f, t = term.give * term.by_angle, term.give * term.by_near, term.give * term.by_far
            aa, af, at = aa + a * term.by_angle, af + a * term.by_near, at + a * term.by_far
            ff, ft, tt = ff + f * term.by_near, ft + f * term.by_far, tt + t * term.by_far
            if term.by_tap:
                e, tap_bus = term.by_tap, branch.tap
                blocks[tap_bus, SIZE, SIZE] += e * (term.give * e - 2 * f + 2 * term.below)
                _couple_tap(blocks[first + branch.from_tap_coupling], tap_bus < branch.from_bus, e * a, e * f)
                _couple_tap(blocks[first + branch.to_tap_coupling], tap_bus < branch.to_bus, -e * a, e * t)
        real, imaginary = across.real, across.imag
        h = aa - real, af - imaginary, at - imaginary, ff + 4 * near + real, ft + real, tt + 4 * far + real
        mutual, back = branch.from_mutual, branch.to_mutual
        one = branch.from_bus, 1.0, 1.0, 0.0, complex(-mutual.imag, mutual.real), 2 * branch.from_power - mutual, mutual
        other = branch.to_bus, -1.0, 0.0, 1.0, complex(back.imag, -back.real), back, 2 * branch.to_power - back
        _add_block(blocks[one[0]], one, one, h)
        _add_block(blocks[other[0]], other, other, h)
        residual[one[0], ANGLE] -= by_a
        residual[other[0], ANGLE] += by_a
        residual[one[0], SIZE] -= by_f
        residual[other[0], SIZE] -= by_t
        tap = branch.tap, 0.0, -1.0, 0.0, 0j, 0j, 0j
        for pair in range(1 if branch.tap == NO_TAP else 4):
            row, column, at_block = one, other, first + branch.coupling
            if pair == 1:
                column, at_block = tap, first + branch.from_tap_coupling
            elif pair == 2:
                row, at_block = tap, first + branch.to_tap_coupling
            elif pair == 3:
                row, column, at_block = tap, tap, branch.tap
                residual[branch.tap, SIZE] += by_f
            if row[0] > column[0]:
                row, column = column, row
            _add_block(blocks[at_block], row, column, h)


@kernel_step
def _linearise(circuit: Circuit, flow: OptimalFlow, controls: int, count: int, damping: float) -> tuple[float, float]:
    """Set up the Newton equations. Returns the sum of the buses' mismatches, and the limits' greatest."""
    buses, blocks, residual, first = circuit.buses, flow.blocks, flow.residual, len(circuit.buses)
    update_flows(buses, circuit.live, circuit.branches)
    flat = blocks.reshape(-1)
    for number in circuit.live:
        bus = buses[number]
        for cell in range(16):
            flat[16 * number + cell] = 0.0
        for cell in range(16 * (first + bus.couplings), 16 * (first + buses[number + 1].couplings)):
            flat[cell] = 0.0
        shunt, mismatch = 2 * bus.admittance.conjugate() * square(bus.voltage), bus.injection - bus.outflow
        blocks[number, SIZE, SIZE] = 2 * _dot(flow.price[number], shunt) + damping
        blocks[number, SIZE, ACTIVE_PRICE], blocks[number, SIZE, REACTIVE_PRICE] = shunt.real, shunt.imag
        residual[number, ANGLE], residual[number, SIZE] = 0.0, -_dot(flow.price[number], shunt)
        residual[number, ACTIVE_PRICE], residual[number, REACTIVE_PRICE] = mismatch.real, mismatch.imag
    currents, broken = controls, 0.0
    for place in range(count):
        term = flow.terms[place]
        bus, power = term.bus, term.power
        curvature = term.curvature * term.below if place < controls else _SOFTNESS
        give = term.give = (
            term.below * term.above / ((curvature + term.below_price) * term.above + term.below * term.above_price)
        )
        if place < controls:
            term.force = _dot(flow.price[bus], power) - term.cost - term.curvature * term.below
            residual[bus, ACTIVE_PRICE] += (term.low + term.below) * power.real
            residual[bus, REACTIVE_PRICE] += (term.low + term.below) * power.imag
            blocks[bus, ACTIVE_PRICE, ACTIVE_PRICE] -= give * power.real * power.real
            blocks[bus, ACTIVE_PRICE, REACTIVE_PRICE] -= give * power.real * power.imag
            blocks[bus, REACTIVE_PRICE, REACTIVE_PRICE] -= give * power.imag * power.imag
            continue
        if term.kind < FROM_CURRENT:
            (term.force, term.by_near), currents = voltage_excess(buses[bus], term.kind), place + 1
            blocks[bus, SIZE, SIZE] += give * term.by_near**2
        else:
            half_square, term.by_near, term.by_far, term.by_angle = loading(
                circuit.branches[term.number], term.kind == TO_CURRENT
            )
            term.force = half_square - 0.5
            if term.kind == FROM_CURRENT and term.tap != NO_TAP:
                term.by_tap = -circuit.branches[term.number].tap_square
        broken = max(
            broken,
            term.force - term.above_price,
            min(abs(term.force + term.below_price - term.above_price), term.below),
        )
    _add_branches(circuit, flow, currents, count, damping)
    mismatches = 0.0
    for number in circuit.live:
        for part in range(ACTIVE_PRICE, REACTIVE_PRICE + 1):
            mismatches += 0.0 if flow.fixed[number] >> part & 1 else abs(residual[number, part])
    return mismatches, broken


@kernel_step
def _find_step(circuit: Circuit, flow: OptimalFlow, controls: int, count: int) -> tuple[float, float]:
    """For the terms' present barriers. Returns how much of it the voltages and the prices can take within bounds."""
    vector = flow.vector
    for number in circuit.live:
        for part in range(4):
            vector[number, part] = flow.residual[number, part]
    for place in range(count):
        term = flow.terms[place]
        term.step = term.give * (term.force + term.below_push - term.above_push)
        if place < controls:
            vector[term.bus, ACTIVE_PRICE] += term.step * term.power.real
            vector[term.bus, REACTIVE_PRICE] += term.step * term.power.imag
            continue
        price = term.below + term.step
        vector[term.bus, SIZE] -= price * term.by_near
        if term.kind >= FROM_CURRENT:
            vector[term.bus, ANGLE] -= price * term.by_angle
            vector[term.far_bus, ANGLE] += price * term.by_angle
            vector[term.far_bus, SIZE] -= price * term.by_far
            if term.tap != NO_TAP:
                vector[term.tap, SIZE] += price * (term.by_near - term.by_tap)
    solve(circuit, flow.blocks, vector)
    primal = dual = 1e-9  # one over the longest step
    for place in range(count):
        term = flow.terms[place]
        if place < controls:
            change = (
                vector[term.bus, ACTIVE_PRICE] * term.power.real + vector[term.bus, REACTIVE_PRICE] * term.power.imag
            )
        else:
            change = term.by_near * vector[term.bus, SIZE]
            change += 0.0 if term.tap == NO_TAP else (term.by_tap - term.by_near) * vector[term.tap, SIZE]
            change += term.by_far * vector[term.far_bus, SIZE] + term.by_angle * (
                vector[term.bus, ANGLE] - vector[term.far_bus, ANGLE]
            )
        term.step += term.give * change
        down, up = -term.step / term.below, term.step / term.above
        term.below_price_step = term.below_push + term.below_price * (down - 1)
        term.above_price_step = term.above_push + term.above_price * (up - 1)
        own, prices = (
            max(down, up),
            max(-term.below_price_step / term.below_price, -term.above_price_step / term.above_price),
        )
        primal, dual = (
            (max(primal, own), max(dual, prices)) if place < controls else (max(primal, prices), max(dual, own))
        )
    return 1 / primal, 1 / dual


@kernel_step
def _gap_after(terms: Array, controls: int, primal: float, dual: float) -> float:
    gap = 0.0
    for place in range(len(terms)):
        term = terms[place]
        own, prices = (primal, dual) if place < controls else (dual, primal)
        gap += (term.below + own * term.step) * (term.below_price + prices * term.below_price_step)
        gap += (term.above - own * term.step) * (term.above_price + prices * term.above_price_step)
    return gap


@kernel_step
def _take_step(circuit: Circuit, flow: OptimalFlow, controls: int, count: int, primal: float, dual: float) -> None:
    """Shortened where the voltages would move too far for their linear model."""
    vector, longest = flow.vector, np.inf
    for branch in circuit.branches:
        longest = min(longest, _LONGEST_TURN / abs(vector[branch.from_bus, ANGLE] - vector[branch.to_bus, ANGLE]))
    for number in circuit.live:
        longest = min(longest, _LONGEST_RISE / abs(vector[number, SIZE]))
    if longest < primal:
        primal, dual = longest, min(dual, longest)
    for number in circuit.live:
        bus = circuit.buses[number]
        bus.voltage = moved(bus.voltage, primal * vector[number, ANGLE], primal * vector[number, SIZE])
        flow.price[number] += dual * complex(vector[number, ACTIVE_PRICE], vector[number, REACTIVE_PRICE])
    for place in range(count):
        term = flow.terms[place]
        own, prices = (primal, dual) if place < controls else (dual, primal)
        term.below, term.above = term.below + own * term.step, term.above - own * term.step
        term.below_price += prices * term.below_price_step
        term.above_price += prices * term.above_price_step


@kernel_step
def optimise(circuit: Circuit, flow: OptimalFlow, controls: int, count: int, caution: float) -> tuple[bool, int]:
    """Whether it converged, and its iterations. `caution` is the least share of the barriers that a step keeps.

    The problem is not convex. Where the cost curves downwards, springs on the voltages are stiffened until it does
    not, or the step would make for a saddle.
    """
    terms, weights, demand, damping, jammed, times_near = flow.terms[:count], 0.0, 1e-9, 0.0, 0, 0
    for term in terms:
        weights += term.below_weight + term.above_weight
        demand += term.below_weight if term.kind == SHED else 0.0
    for number in range(len(flow.vector)):
        for part in range(4):
            flow.vector[number, part] = 0.0
    for iteration in range(_MOST_ITERATIONS):
        gap, cost, most_shed = 0.0, 0.0, 0.0
        for term in terms:
            gap += term.below * term.below_price + term.above * term.above_price
            term.below_push = term.above_push = 0.0
            if term.kind == SHED:
                cost, most_shed = cost + term.cost * term.below, max(most_shed, term.below / term.below_weight)
            elif term.kind >= LOW_VOLTAGE:
                cost += 1e-4 * term.above_price * term.below
        barrier = gap / weights
        for _ in range(_MOST_STIFFENINGS):
            mismatch, broken = _linearise(circuit, flow, controls, count, damping)
            if not mismatch + gap < np.inf:
                return False, iteration
            least = gap <= _ACCURACY * cost + 1e-9 * demand or max(most_shed, barrier / 10) <= NOTHING_SHED
            if least and mismatch <= _ACCURACY * cost + 1e-6 * demand and broken <= _ACCURACY / 10:
                return True, iteration
            # Rounding can keep a large network from the last digits.
            near = max(gap, mismatch) <= 100 * _ACCURACY * cost + 3e-5 * demand and broken <= 3 * _ACCURACY
            if near and (times_near >= _MOST_TIMES_NEAR or jammed == _MOST_JAMMED - 1):
                return True, iteration
            times_near += near * (4 if least else 1)
            if factorise(circuit, flow.blocks, flow.fixed):
                break
            damping = max(8 * damping, barrier / 10)
        damping = damping / 4 if damping > barrier / 10 else 0.0
        primal, dual = _find_step(circuit, flow, controls, count)
        primal, dual = min(primal, 1.0), min(dual, 1.0)
        target = barrier * max((_gap_after(terms, controls, primal, dual) / gap) ** 2, caution)
        if most_shed > 10 * barrier:  # aiming past the accuracy wanted would only spoil the conditioning
            target = max(target, 0.2 * _ACCURACY * cost / weights)
        trust = np.sqrt(min(primal, dual))  # a predictor that got nowhere says little of the curvature
        for term in terms:
            term.below_push = (target * term.below_weight - trust * term.step * term.below_price_step) / term.below
            term.above_push = (target * term.above_weight + trust * term.step * term.above_price_step) / term.above
        primal, dual = _find_step(circuit, flow, controls, count)
        edge, jammed = max(0.99, 1 - barrier), jammed + (max(primal, dual) < 1e-3)
        if jammed == _MOST_JAMMED:
            return False, iteration
        _take_step(circuit, flow, controls, count, min(edge * primal, 1.0), min(edge * dual, 1.0))
    return False, _MOST_ITERATIONS
