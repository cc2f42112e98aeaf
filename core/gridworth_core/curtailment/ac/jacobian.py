"""The load flow's Jacobian in 2 x 2 blocks, and its sparse LU factors.

A block's rows are a bus's active and reactive power, and its columns a bus's angle and log voltage. The array of blocks
has those of the buses first, then for each coupling the one above the diagonal and the one below. A vector has a
complex number for each bus, whose two parts are those rows or columns.
"""

from gridworth_core.arrays import Array, Floats
from gridworth_core.compiled import kernel_leaf, kernel_step
from gridworth_core.curtailment.ac.circuit import NO_TAP, PV, SOURCE, Circuit, square

Block = tuple[float, float, float, float]


@kernel_leaf
def _block(blocks: Floats, row: int) -> Block:
    return blocks[row, 0], blocks[row, 1], blocks[row, 2], blocks[row, 3]


@kernel_leaf
def _put(blocks: Floats, row: int, block: Block) -> None:
    blocks[row, 0], blocks[row, 1], blocks[row, 2], blocks[row, 3] = block


@kernel_leaf
def _product(a: Block, b: Block) -> Block:
    return a[0] * b[0] + a[1] * b[2], a[0] * b[1] + a[1] * b[3], a[2] * b[0] + a[3] * b[2], a[2] * b[1] + a[3] * b[3]


@kernel_leaf
def _subtract(blocks: Floats, row: int, block: Block) -> None:
    a = _block(blocks, row)
    _put(blocks, row, (a[0] - block[0], a[1] - block[1], a[2] - block[2], a[3] - block[3]))


@kernel_leaf
def _times(blocks: Floats, row: int, vector: complex, transposed: bool) -> complex:
    a, b, c, d = _block(blocks, row)
    if transposed:
        b, c = c, b
    return complex(a * vector.real + b * vector.imag, c * vector.real + d * vector.imag)


@kernel_leaf
def _add(blocks: Floats, row: int, kind: int, by_angle: complex, by_size: complex) -> None:
    """Slopes of the power at a bus of this kind. What it does not balance has another equation."""
    if kind < SOURCE:
        blocks[row, 0] += by_angle.real
        blocks[row, 1] += by_size.real
        if kind != PV:
            blocks[row, 2] += by_angle.imag
            blocks[row, 3] += by_size.imag


@kernel_step
def assemble(circuit: Circuit, blocks: Floats, reference: int) -> None:
    """At the present flows. The reference bus is tied to angle zero, as if by a branch."""
    buses, first = circuit.buses, len(circuit.buses)
    for number in circuit.live:
        bus = buses[number]
        _put(
            blocks,
            number,
            (1.0 if bus.kind >= SOURCE else 0.0, 0.0, 0.0, 1.0 if bus.kind == PV or bus.kind >= SOURCE else 0.0),
        )
        _add(blocks, number, bus.kind, 0j, 2 * bus.admittance.conjugate() * square(bus.voltage))
        for row in range(first + 2 * bus.couplings, first + 2 * buses[number + 1].couplings):
            _put(blocks, row, (0.0, 0.0, 0.0, 0.0))
    for branch in circuit.branches:
        near, far, tap = branch.from_bus, branch.to_bus, branch.tap
        near_kind, far_kind, place = buses[near].kind, buses[far].kind, first + 2 * branch.coupling
        near_by_size = 2 * branch.from_power - branch.from_mutual
        near_by_angle = complex(-branch.from_mutual.imag, branch.from_mutual.real)
        far_by_angle = complex(-branch.to_mutual.imag, branch.to_mutual.real)
        _add(blocks, near, near_kind, near_by_angle, near_by_size)
        _add(blocks, place + (near > far), near_kind, -near_by_angle, branch.from_mutual)
        _add(blocks, far, far_kind, far_by_angle, 2 * branch.to_power - branch.to_mutual)
        _add(blocks, place + (far > near), far_kind, -far_by_angle, branch.to_mutual)
        if tap != NO_TAP:
            _add(blocks, first + 2 * branch.from_tap_coupling + (near > tap), near_kind, 0j, -near_by_size)
            _add(blocks, first + 2 * branch.to_tap_coupling + (far > tap), far_kind, 0j, -branch.to_mutual)
    if reference >= 0:
        blocks[reference, 0] += abs(blocks[reference, 0]) + 1


@kernel_step
def factorise(circuit: Circuit, blocks: Floats) -> None:
    """In place, with no pivoting between buses. Diagonal blocks are left inverted, and L's divided by them."""
    buses, first = circuit.buses, len(circuit.buses)
    for number in circuit.live:
        a, b, c, d = _block(blocks, number)
        scale = 1 / (a * d - b * c)
        inverse = d * scale, -b * scale, -c * scale, a * scale
        _put(blocks, number, inverse)
        start, end, position = buses[number].couplings, buses[number + 1].couplings, buses[number].fills
        for entry in range(start, end):
            _put(blocks, first + 2 * entry + 1, _product(_block(blocks, first + 2 * entry + 1), inverse))
        for entry in range(start, end):
            upper, lower = _block(blocks, first + 2 * entry), _block(blocks, first + 2 * entry + 1)
            _subtract(blocks, circuit.other[entry], _product(lower, upper))
            for later in range(entry + 1, end):
                target, position = first + 2 * circuit.fill[position], position + 1
                _subtract(blocks, target, _product(lower, _block(blocks, first + 2 * later)))
                _subtract(blocks, target + 1, _product(_block(blocks, first + 2 * later + 1), upper))


@kernel_step
def solve(circuit: Circuit, blocks: Floats, vector: Array, transposed: bool) -> None:
    """In place. With the transpose, a quantity's slopes in the voltages become its slopes in the buses' powers."""
    buses, first, other = circuit.buses, len(circuit.buses), circuit.other
    forward, backward = (first, first + 1) if transposed else (first + 1, first)
    for number in circuit.live:
        value = vector[number] = _times(blocks, number, vector[number], True) if transposed else vector[number]
        for entry in range(buses[number].couplings, buses[number + 1].couplings):
            vector[other[entry]] -= _times(blocks, forward + 2 * entry, value, transposed)
    for place in range(len(circuit.live) - 1, -1, -1):
        number = circuit.live[place]
        value = vector[number]
        for entry in range(buses[number].couplings, buses[number + 1].couplings):
            value -= _times(blocks, backward + 2 * entry, vector[other[entry]], transposed)
        vector[number] = value if transposed else _times(blocks, number, value, False)
