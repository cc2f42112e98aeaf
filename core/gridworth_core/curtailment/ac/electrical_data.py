"""The whole network's electrical data, by the row numbers of its tables."""

import math
from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Array, Bools, Floats, Ints
from gridworth_core.network.impedance import Impedances
from gridworth_core.network.study import NetworkStudy


@dataclass(frozen=True)
class ElectricalData:
    voltage_limits: Floats
    """For each bus, its least and its most."""
    impedance: Array
    charging: Array
    ratio: Array
    stub_end: Ints
    """For a tie that is open at one end only, its closed end (0 from, 1 to); otherwise -1."""
    end_buses: Ints
    bus_admittance: Array
    load_power: Array
    """At a load level of 1."""
    is_source: Bools
    """For each source, then each generator."""
    supply_voltage: Array
    controls_voltage: Bools
    supply_mvar_per_mw: Floats
    fixed_mvar: Floats
    """Of a unit with no active power, such as a compensator."""

    def admittances(self, branches: Ints) -> Array:
        """For each branch, the 2 x 2 matrix from the voltages at its ends to the currents into them."""
        series, ratio = 1 / self.impedance[branches], self.ratio[branches]
        end = series + self.charging[branches] / 2
        return np.array([[end / np.abs(ratio) ** 2, -series / ratio.conj()], [-series / ratio, end]]).transpose(2, 0, 1)


def _voltage_limits(study: NetworkStudy, numbers: dict[str, int]) -> Floats:
    """A voltage that is held goes before its bus's own limits, since no shedding could move it."""
    network, band = study.network, study.voltage_band
    held = [(source.bus, source.voltage_pu or 1.0) for source in network.sources]
    held += [(unit.bus, unit.voltage_pu) for unit in network.generators if unit.voltage_pu]
    own = {bus.id: band.at(bus) for bus in network.buses if bus.min_voltage_pu or bus.max_voltage_pu}
    for name, voltage in held:
        if name in own:
            own[name] = min(own[name][0], voltage), max(own[name][1], voltage)
    return np.array([own.get(name, (band.min_pu, band.max_pu)) for name in numbers])


def electrical_data_of(study: NetworkStudy) -> ElectricalData:
    network, base = study.network, study.network.base_mva
    impedances, bus, branches = Impedances(network), network.bus_numbers(), network.branches
    impedance = np.array([complex(impedances.resistance_pu(b) or 0, impedances.reactance_pu(b) or 0) for b in branches])
    closed_end = [{"from": 1, "to": 0}.get(b.switch or "", -1) if b.normally_open else -1 for b in branches]
    bus_admittance = np.zeros(len(bus), dtype=complex)
    for shunt in network.shunts:
        bus_admittance[bus[shunt.bus]] += complex(shunt.consumed_mw, -shunt.consumed_mvar)
    mvar_per_mw = math.tan(math.acos(study.power_factor or 1))
    load_power = [
        complex(
            mw,
            mw * mvar_per_mw if load.peak_mvar is None else load.peak_mvar * (mw / load.peak_mw if load.peak_mw else 1),
        )
        for load, mw in zip(network.loads, study.reference_loads_mw(), strict=True)
    ]
    sources, generators = network.sources, network.generators
    none = [0.0] * len(sources)
    return ElectricalData(
        voltage_limits=_voltage_limits(study, bus),
        impedance=impedance.astype(complex) / base,
        charging=np.array([complex(b.g_pu or 0, b.b_pu or 0) for b in branches], dtype=complex) * base,
        ratio=np.array(
            [(b.tap_ratio or 1) * np.exp(1j * math.radians(b.shift_degrees or 0)) for b in branches], complex
        ),
        stub_end=np.where(impedance != 0, closed_end, -1).astype(np.int64),
        end_buses=np.array([(bus[b.from_bus], bus[b.to_bus]) for b in branches], dtype=np.int64).reshape(-1, 2),
        bus_admittance=bus_admittance,
        load_power=np.array(load_power),
        is_source=np.arange(len(sources) + len(generators)) < len(sources),
        supply_voltage=np.array(
            [(s.voltage_pu or 1) * np.exp(1j * math.radians(s.angle_degrees or 0)) for s in sources]
            + [g.voltage_pu or 1 for g in generators],
            dtype=complex,
        ),
        controls_voltage=np.array([True] * len(sources) + [g.voltage_pu is not None for g in generators]),
        supply_mvar_per_mw=np.array(none + [(g.reactive_mvar or 0) / (g.capacity_mw or np.inf) for g in generators]),
        fixed_mvar=np.array(none + [0 if g.capacity_mw else g.reactive_mvar or 0 for g in generators], dtype=float),
    )
