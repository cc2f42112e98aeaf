"""The optimal power flow's Newton equations in symmetric 4 x 4 blocks, and their sparse factors.

A bus's four unknowns are its angle, its log voltage, and the prices of its active and reactive power. Everything else
is eliminated beforehand, so the blocks have the pattern of the admittance matrix. The array has those of the buses
first, then each coupling's, whose rows are the earlier bus's.
"""

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel_leaf, kernel_step
from gridworth_core.curtailment.ac.circuit import Circuit

ANGLE, SIZE, ACTIVE_PRICE, REACTIVE_PRICE = range(4)
Row = tuple[float, float, float, float]
Block = tuple[Row, Row, Row, Row]


@kernel_leaf
def _dot(a: Row, b: Row) -> float:
    return (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3])


@kernel_leaf
def _columns(blocks: Floats, at: int) -> Block:
    b = blocks[at]
    return (
        (b[0, 0], b[1, 0], b[2, 0], b[3, 0]),
        (b[0, 1], b[1, 1], b[2, 1], b[3, 1]),
        (b[0, 2], b[1, 2], b[2, 2], b[3, 2]),
        (b[0, 3], b[1, 3], b[2, 3], b[3, 3]),
    )


@kernel_leaf
def _each_dot(rows: Block, vector: Row) -> Row:
    return _dot(rows[0], vector), _dot(rows[1], vector), _dot(rows[2], vector), _dot(rows[3], vector)


@kernel_step
def _invert(b: Floats, fixed: int) -> int:
    """In place, by cofactors, from the upper triangle. `fixed` has a bit for each unknown that does not move.

    Returns its negative eigenvalues, by the signs of its leading minors, less one for each price that moves.
    """
    for k in range(4 if fixed else 0):
        if fixed >> k & 1:
            for j in range(4):
                b[k, j] = b[j, k] = 1.0 if j == k else 0.0
    a00, a01, a02, a03, a11 = b[0, 0], b[0, 1], b[0, 2], b[0, 3], b[1, 1]
    a12, a13, a22, a23, a33 = b[1, 2], b[1, 3], b[2, 2], b[2, 3], b[3, 3]
    s0, s1, s2 = a00 * a11 - a01 * a01, a00 * a12 - a01 * a02, a00 * a13 - a01 * a03
    s3, s4, s5 = a01 * a12 - a11 * a02, a01 * a13 - a11 * a03, a02 * a13 - a12 * a03
    c1, c2, c3 = a02 * a23 - a03 * a22, a02 * a33 - a03 * a23, a12 * a23 - a13 * a22
    c4, c5 = a12 * a33 - a13 * a23, a22 * a33 - a23 * a23
    scale = 1 / (s0 * c5 - s1 * c4 + s2 * c3 + s3 * c2 - s4 * c1 + s5 * s5)
    b[0, 0], b[1, 1] = (a11 * c5 - a12 * c4 + a13 * c3) * scale, (a00 * c5 - a02 * c2 + a03 * c1) * scale
    b[2, 2], b[3, 3] = (a03 * s4 - a13 * s2 + a33 * s0) * scale, (a02 * s3 - a12 * s1 + a22 * s0) * scale
    b[0, 1] = b[1, 0] = (a02 * c4 - a01 * c5 - a03 * c3) * scale
    b[0, 2] = b[2, 0] = (a13 * s5 - a23 * s4 + a33 * s3) * scale
    b[0, 3] = b[3, 0] = (a22 * s4 - a12 * s5 - a23 * s3) * scale
    b[1, 2] = b[2, 1] = (a23 * s2 - a03 * s5 - a33 * s1) * scale
    b[1, 3] = b[3, 1] = (a02 * s5 - a22 * s2 + a23 * s1) * scale
    b[2, 3] = b[3, 2] = (a12 * s2 - a02 * s4 - a23 * s0) * scale
    first, second, third, fourth = a00 < 0, s0 < 0, (b[3, 3] < 0) != (scale < 0), scale < 0
    for k in range(4 if fixed else 0):
        if fixed >> k & 1:
            b[k, k] = 0.0
    negative = int(first) + int(first != second) + int(second != third) + int(third != fourth)
    return negative - 2 + (fixed >> ACTIVE_PRICE & 1) + (fixed >> REACTIVE_PRICE & 1)


@kernel_step
def factorise(circuit: Circuit, blocks: Floats, fixed: Ints) -> bool:
    """Block LDL, in place. Diagonal blocks are left inverted, and the others multiplied by them.

    Returns whether the cost curves upwards along every change that keeps the power balanced.
    """
    buses, first, downwards = circuit.buses, len(circuit.buses), 0
    for number in circuit.live:
        downwards += _invert(blocks[number], fixed[number])
        inverse, end, position = _columns(blocks, number), buses[number + 1].couplings, buses[number].fills
        for entry in range(buses[number].couplings, end):
            c = _columns(blocks, first + entry)
            scaled = (
                _each_dot(inverse, c[0]),
                _each_dot(inverse, c[1]),
                _each_dot(inverse, c[2]),
                _each_dot(inverse, c[3]),
            )
            for later in range(entry, end):
                target = circuit.other[entry] if later == entry else first + circuit.fill[position]
                position += later > entry
                c = _columns(blocks, first + later)
                for row in range(4):
                    change = _each_dot(c, scaled[row])
                    for column in range(4):
                        blocks[target, row, column] -= change[column]
            for row in range(4):
                for column in range(4):
                    blocks[first + entry, row, column] = scaled[column][row]
    return downwards <= 0


@kernel_step
def solve(circuit: Circuit, blocks: Floats, vector: Floats) -> None:
    """In place; it has a row for each bus."""
    buses, first = circuit.buses, len(circuit.buses)
    for number in circuit.live:
        own = vector[number, 0], vector[number, 1], vector[number, 2], vector[number, 3]
        for entry in range(buses[number].couplings, buses[number + 1].couplings):
            change = _each_dot(_columns(blocks, first + entry), own)
            for row in range(4):
                vector[circuit.other[entry], row] -= change[row]
        vector[number, 0], vector[number, 1], vector[number, 2], vector[number, 3] = _each_dot(
            _columns(blocks, number), own
        )
    for place in range(len(circuit.live) - 1, -1, -1):
        number = circuit.live[place]
        for entry in range(buses[number].couplings, buses[number + 1].couplings):
            b, other = blocks[first + entry], circuit.other[entry]
            known = vector[other, 0], vector[other, 1], vector[other, 2], vector[other, 3]
            for row in range(4):
                vector[number, row] -= _dot((b[row, 0], b[row, 1], b[row, 2], b[row, 3]), known)
