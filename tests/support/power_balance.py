"""How far given voltages are from balancing a network's tables, worked out apart from the engine."""

import cmath
import math
from collections import defaultdict

import pytest


def admittances(network):
    """The bus admittance matrix, by pairs of buses. Switches with no impedance are left out."""
    matrix = defaultdict(complex)
    for shunt in network.shunts:
        matrix[shunt.bus, shunt.bus] += complex(shunt.consumed_mw, -shunt.consumed_mvar) / network.base_mva
    for branch in network.branches:
        if branch.x_pu is None:
            continue
        series, half = 1 / complex(branch.r_pu, branch.x_pu), complex(branch.g_pu or 0, branch.b_pu or 0) / 2
        ratio = cmath.rect(branch.tap_ratio or 1, math.radians(branch.shift_degrees or 0))
        start, end = branch.from_bus, branch.to_bus
        ff, ft, tf, tt = (series + half) / abs(ratio) ** 2, -series / ratio.conjugate(), -series / ratio, series + half
        if not branch.normally_open:
            for pair, value in (((start, start), ff), ((start, end), ft), ((end, start), tf), ((end, end), tt)):
                matrix[pair] += value
        elif branch.switch == "to":
            matrix[start, start] += ff - ft * tf / tt
        elif branch.switch == "from":
            matrix[end, end] += tt - ft * tf / ff
    return matrix


def worst_mismatch_mva(network, voltages, outputs):
    """`outputs` are those of the supplies that the load flow sets; all other power comes from the tables."""
    surplus = defaultdict(complex)
    for (bus, other), admittance in admittances(network).items():
        surplus[bus] -= voltages[bus] * (admittance * voltages[other]).conjugate() * network.base_mva
    for load in network.loads:
        surplus[load.bus] -= complex(load.peak_mw, load.peak_mvar)
    for supply in [*network.sources, *network.generators]:
        given = outputs.get(supply.id)
        surplus[supply.bus] += complex(supply.capacity_mw, supply.reactive_mvar) if given is None else given
        if supply.voltage_pu:
            assert abs(voltages[supply.bus]) == pytest.approx(supply.voltage_pu)
    joined = {bus: frozenset([bus]) for bus in voltages}
    for branch in network.closed_branches():
        if branch.x_pu is None:
            group = joined[branch.from_bus] | joined[branch.to_bus]
            joined |= dict.fromkeys(group, group)
    return max(abs(sum(surplus[bus] for bus in group)) for group in set(joined.values()))
