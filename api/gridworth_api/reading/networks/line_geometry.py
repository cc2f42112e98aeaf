"""A line's phase matrices from its conductors and where they hang or lie, by the modified Carson equations.

Lengths are in metres; impedances and admittances are for each metre. Impossible data, such as two conductors in one
place or a radius of zero, raise an ArithmeticError.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridworth_api.reading.networks.phases import Matrix, without_neutrals

_MU_0, _EPSILON_0 = 4e-7 * math.pi, 8.8541878e-12
_COPPER_TAPE_OHM_M = 2.3715e-8


class Wire(NamedTuple):
    ohm_per_m: float
    gmr_m: float
    radius_m: float


class Screen(NamedTuple):
    """A cable's earthed neutral strands or tape, as one conductor around its core."""

    ohm_per_m: float
    gmr_m: float
    radius_m: float
    farad_per_m: float
    """Between the core and it."""


class Conductor(NamedTuple):
    x_m: float
    height_m: float
    wire: Wire
    screen: Screen | None = None


def _log(ratio: float) -> float:
    if not 0 < ratio < math.inf:
        raise ArithmeticError
    return math.log(ratio)


def insulation_capacitance(inner_radius_m: float, outer_radius_m: float, permittivity: float = 2.3) -> float:
    """`permittivity` is relative."""
    return 2 * math.pi * _EPSILON_0 * permittivity / _log(outer_radius_m / inner_radius_m)


def concentric_neutral(strand: Wire, strands: int, diameter_over_strands_m: float, farad_per_m: float = 0.0) -> Screen:
    radius = diameter_over_strands_m / 2 - strand.radius_m
    gmr = radius * math.exp(_log(strand.gmr_m * strands / radius) / strands)
    return Screen(strand.ohm_per_m / strands, gmr, radius, farad_per_m)


def tape_shield(
    diameter_over_tape_m: float, thickness_m: float, lap_percent: float = 50.0, farad_per_m: float = 0.0
) -> Screen:
    """Of copper. At a lap of 50 % it conducts as a tube of the tape's thickness."""
    radius = (diameter_over_tape_m - thickness_m) / 2
    area = math.pi * diameter_over_tape_m * thickness_m * math.exp(_log(50 / (100 - lap_percent)) / 2)
    return Screen(_COPPER_TAPE_OHM_M / area, radius, radius, farad_per_m)


def _apart(one: Conductor, other: Conductor) -> float:
    return math.hypot(one.x_m - other.x_m, one.height_m - other.height_m)


def phase_impedances(conductors: Sequence[Conductor], phases: int, hertz: float, earth_ohm_m: float = 100.0) -> Matrix:
    """The first `phases` conductors are the phases. The others, and all screens, are earthed."""
    omega = 2 * math.pi * hertz
    log_return_depth = math.log(658.5) + _log(earth_ohm_m / hertz) / 2
    paths: list[tuple[int, Wire | Screen]] = [(at, each.wire) for at, each in enumerate(conductors)]
    paths += [(at, each.screen) for at, each in enumerate(conductors) if each.screen]
    matrix = np.zeros((len(paths), len(paths)), complex)
    for row, (at, path) in enumerate(paths):
        for column, (other, _) in enumerate(paths[: row + 1]):
            if row == column:
                distance = path.gmr_m
            else:  # a screen comes after its own core
                distance = path.radius_m if at == other else _apart(conductors[at], conductors[other])
            reactance = omega * _MU_0 / (2 * math.pi) * (log_return_depth - _log(distance))
            matrix[row, column] = matrix[column, row] = complex(omega * _MU_0 / 8, reactance)
        matrix[row, row] += path.ohm_per_m
    return without_neutrals(matrix, phases)


def phase_admittances(conductors: Sequence[Conductor], phases: int, hertz: float) -> Matrix:
    """A screened core's field stays within its screen. A bare wire at or below ground is given none."""
    farads = np.diag([each.screen.farad_per_m if each.screen else 0.0 for each in conductors])
    bare = [at for at, each in enumerate(conductors) if not each.screen and each.height_m > 0]
    potentials = np.zeros((len(bare), len(bare)))
    for row, one in enumerate(conductors[at] for at in bare):
        for column, other in enumerate(conductors[at] for at in bare):
            to_image = math.hypot(one.x_m - other.x_m, one.height_m + other.height_m)
            potentials[row, column] = _log(to_image / (one.wire.radius_m if row == column else _apart(one, other)))
    if bare:
        try:
            farads[np.ix_(bare, bare)] = 2 * math.pi * _EPSILON_0 * np.linalg.inv(potentials)
        except np.linalg.LinAlgError:
            raise ArithmeticError from None
    return np.asarray(2j * math.pi * hertz * farads[:phases, :phases], complex)
