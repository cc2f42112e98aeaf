"""The whole network's electrical data, by the row numbers of its tables. Powers are in MVA, admittances on 1 MVA."""

import math
from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Array, Floats, Ints
from gridworth_core.compiled import record_type
from gridworth_core.network.impedance import Impedances
from gridworth_core.network.model import Generator, Source
from gridworth_core.network.phase_shifts import loop_shifts_degrees, source_angles_degrees
from gridworth_core.network.study import NetworkStudy

# A switch has this share of the median impedance: too little to matter, yet enough to keep the equations well
# conditioned. No branch has less.
_LINK_SHARE = 1e-5

UNIT = record_type(
    is_source=np.bool_,
    regulates=np.bool_,
    set_point=np.complex128,  # 0 if it has none
    min_mvar=np.float64,
    max_mvar=np.float64,
    fixed_mvar=np.float64,  # whatever its output; where it regulates, only to begin with
    mvar_per_mw=np.float64,
    scheduled_mw=np.float64,  # infinite if it has no schedule
)


@dataclass(frozen=True)
class ElectricalData:
    voltage_limits: Floats
    """For each bus, its least and its most."""
    bus_degrees: Floats
    """Each bus's zero of angle, which takes up the vector groups."""
    bus_admittance: Array
    """With the ties that are open at one end only, which still draw their charging current."""
    admittance: Array
    """For each branch, the 2 x 2 matrix from the voltages at its ends to the currents into them."""
    stub_admittance: Array
    """For each branch, what it adds to `bus_admittance` at each end."""
    tap_range: Floats
    """For each branch, the least and most factor on its ratio."""
    load_power: Array
    """At a load level of 1."""
    units: Array
    """For each source, then each generator."""


def _voltage_limits(study: NetworkStudy, numbers: dict[str, int]) -> Floats:
    """A voltage that is to be held goes before its bus's limits."""
    network, band = study.network, study.voltage_band
    limits = {bus.id: band.at(bus) for bus in network.buses}
    held = [(source.bus, source.voltage_pu or 1.0) for source in network.sources]
    held += [(unit.bus, unit.voltage_pu) for unit in network.generators if unit.voltage_pu]
    for name, voltage in held:
        least, most = limits.get(name, (band.min_pu, band.max_pu))
        limits[name] = min(least, voltage), max(most, voltage)
    return np.array([limits.get(name, (band.min_pu, band.max_pu)) for name in numbers])


def _admittances(study: NetworkStudy, shifts_degrees: list[float]) -> Array:
    impedances, base, branches = Impedances(study.network), study.network.base_mva, study.network.branches
    given = [
        0
        if impedances.is_link(b, alone=False)
        else complex(impedances.resistance_pu(b) or 0, impedances.reactance_pu(b) or 0)
        for b in branches
    ]
    impedance = np.array(given, dtype=complex) / base
    sizes = np.abs(impedance[impedance != 0])
    # Nor may all the load see more than that share of its voltage across a switch.
    least = _LINK_SHARE * min(np.median(sizes) if len(sizes) else np.inf, 10 / (sum(study.reference_loads_mw()) or 1))
    series = 1 / np.where(np.abs(impedance) < least, 1j * least, impedance)
    end = series + np.array([complex(b.g_pu or 0, b.b_pu or 0) for b in branches], dtype=complex) * base / 2
    ratio = np.array([b.tap_ratio or 1.0 for b in branches]) * np.exp(1j * np.radians(shifts_degrees))
    return np.array([[end / np.abs(ratio) ** 2, -series / ratio.conj()], [-series / ratio, end]]).transpose(2, 0, 1)


def _stub_admittances(study: NetworkStudy, admittance: Array) -> Array:
    stubs, impedances = np.zeros((len(admittance), 2), dtype=complex), Impedances(study.network)
    for row, branch in enumerate(study.network.branches):
        if branch.normally_open and branch.switch in ("from", "to") and not impedances.is_link(branch, alone=False):
            near, y = int(branch.switch == "from"), admittance[row]
            stubs[row, near] = y[near, near] - y[0, 1] * y[1, 0] / y[1 - near, 1 - near]
    return stubs


def _source_unit(source: Source, degrees: float) -> tuple[object, ...]:
    voltage = (source.voltage_pu or 1) * np.exp(1j * math.radians(degrees))
    return True, True, voltage, -np.inf, np.inf, 0, 0, np.inf


def _generator_unit(unit: Generator) -> tuple[object, ...]:
    mvar, scheduled = unit.reactive_mvar or 0, np.inf if unit.output_mw is None else unit.output_mw
    if not unit.regulates():
        return False, False, 0, 0, 0, 0 if unit.capacity_mw else mvar, mvar / (unit.capacity_mw or np.inf), scheduled
    least, most = (
        -np.inf if unit.min_mvar is None else unit.min_mvar,
        np.inf if unit.max_mvar is None else unit.max_mvar,
    )
    return False, True, unit.voltage_pu or 0, least, most, min(max(mvar, least), most), 0, scheduled


def electrical_data_of(study: NetworkStudy) -> ElectricalData:
    network, bus = study.network, study.network.bus_numbers()
    shifts, zero_degrees = loop_shifts_degrees(network)
    admittance = _admittances(study, shifts)
    stubs, bus_admittance = _stub_admittances(study, admittance), np.zeros(len(bus), dtype=complex)
    ends: Ints = np.array([(bus[b.from_bus], bus[b.to_bus]) for b in network.branches], dtype=np.int64).reshape(-1, 2)
    np.add.at(bus_admittance, ends, stubs)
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
    taps = [(b.tap_ratio or 1.0, b.min_tap_ratio, b.max_tap_ratio) for b in network.branches]
    units = list(map(_source_unit, network.sources, source_angles_degrees(network, zero_degrees)))
    return ElectricalData(
        voltage_limits=_voltage_limits(study, bus),
        bus_degrees=np.array([zero_degrees[name] for name in bus]),
        bus_admittance=bus_admittance,
        admittance=admittance,
        stub_admittance=stubs,
        tap_range=np.array([((least or now) / now, (most or now) / now) for now, least, most in taps]).reshape(-1, 2),
        load_power=np.array(load_power),
        units=np.array([*units, *map(_generator_unit, network.generators)], dtype=UNIT),
    )
