"""Data that a network model needs, and what it cannot represent."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from gridworth_core.inputs.faults import Fault
from gridworth_core.network.checks import islands
from gridworth_core.network.impedance import REACTANCE_FIELDS, RESISTANCE_FIELDS, Impedances
from gridworth_core.network.model import Branch, Network
from gridworth_core.phrases import listed

if TYPE_CHECKING:
    from gridworth_core.network.study import NetworkStudy

_SMALLEST_PU, _LARGEST_PU = 1e-9, 1e6


def _has_limit(network: Network) -> bool:
    return (
        bool(network.generators)
        or any(source.capacity_mw is not None for source in network.sources)
        or any(branch.rating_mva for branch in network.branches)
    )


def model_faults(study: "NetworkStudy") -> Iterator[Fault]:
    network, model = study.network, study.network_model
    if model in ("capacity", "dc") and not _has_limit(network):
        message = f"network_model {model} needs rating_mva on branches or capacity_mw on a source; there is none"
        yield Fault(("network", "branches"), message, "missing")
    if model in ("dc", "ac"):
        impedances = Impedances(network)
        for index, branch in enumerate(network.branches):
            if study.close_ties or not branch.normally_open:
                for field, message, lacking in _impedance_faults(branch, impedances, model):
                    at = ("network", "branches", index, field)
                    yield Fault(at, f"branch {branch.id}: {message}", "missing" if lacking else "invalid")
    if model == "ac":
        yield from _voltage_faults(study)
        if study.power_factor is None and (lacking_ids := [d.id for d in network.loads if d.peak_mvar is None]):
            message = f"network_model ac needs the study's power_factor, or peak_mvar for {listed(lacking_ids)}"
            yield Fault(("power_factor",), message, "missing")


def _impedance_faults(branch: Branch, impedances: Impedances, model: str) -> Iterator[tuple[str, str, bool]]:
    reactance, resistance = impedances.reactance_pu(branch), impedances.resistance_pu(branch)
    needed = [("reactance", REACTANCE_FIELDS, reactance)]
    if model == "ac" and branch.type != "switch" and branch.impedance_percent is None:
        needed.append(("resistance", RESISTANCE_FIELDS, resistance))
    for quantity, fields, value in needed:
        field = next((field for field in fields if getattr(branch, field) is not None), None)
        if field is None and value is None:
            yield fields[0], f"network_model {model} needs its {quantity}: one of {', '.join(fields)}", True
        elif field and "ohm" in field and branch.from_bus not in impedances.base_kv:
            yield field, f"{field} needs the base_kv of bus '{branch.from_bus}' in buses", True
        elif quantity == "reactance" and value is not None:
            size = abs(complex(resistance or 0, value)) if model == "ac" else abs(value)
            if not _SMALLEST_PU <= size <= _LARGEST_PU:
                advice = f"{model} needs a size between {_SMALLEST_PU:g} and {_LARGEST_PU:g}, or the type switch"
                yield field or fields[0], f"its reactance comes to {value:g} pu; {advice}", False


def _voltage_faults(study: "NetworkStudy") -> Iterator[Fault]:
    network, band, island = study.network, study.voltage_band, islands(study.network)
    held: dict[str, tuple[float, float]] = {}
    for index, source in enumerate(network.sources):
        at, setting = (
            ("network", "sources", index, "voltage_pu"),
            (source.voltage_pu or 1.0, source.angle_degrees or 0.0),
        )
        if not band.min_pu <= setting[0] <= band.max_pu:
            yield Fault(at, f"source {source.id}: its voltage of {setting[0]:g} pu is outside voltage_band")
        if held.setdefault(source.bus, setting) != setting:
            yield Fault(at, f"source {source.id}: another source holds bus '{source.bus}' at a different voltage")
    holders: dict[str | None, str | None] = {island.get(source.bus): None for source in network.sources}
    refused = [
        generator.id
        for generator in network.generators
        if generator.voltage_pu and holders.setdefault(island.get(generator.bus), generator.bus) != generator.bus
    ]
    if refused:
        message = (
            f"network_model ac does not support generators that control voltage beside a source or each other: "
            f"{listed(refused)}. Use dc, or give them a fixed reactive_mvar in place of voltage_pu"
        )
        yield Fault(("network", "generators"), message)


def _small_generators(network: Network) -> list[str]:
    island, load_mw = islands(network), defaultdict[str | None, float](float)
    for load in network.loads:
        load_mw[island.get(load.bus)] += load.peak_mw
    forming = [generator for generator in network.generators if not generator.grid_following]
    return [g.id for g in forming if 0 < g.capacity_mw * g.count < load_mw[island.get(g.bus)]]


def model_warnings(study: "NetworkStudy") -> Iterator[str]:
    network, model = study.network, study.network_model
    branches = network.branches if study.close_ties else network.closed_branches()
    if model == "connectivity":
        if _has_limit(network):
            yield "network_model connectivity ignores ratings and capacities: load counts as served if a path exists."
        if small := _small_generators(network):
            yield (
                f"Under connectivity these generators keep any load that they reach supplied, whatever their size: "
                f"{listed(small)}. Use capacity, or mark them grid_following."
            )
        return
    if unrated := [branch.id for branch in branches if branch.rating_mva is None and branch.type != "switch"]:
        yield f"These branches have no rating_mva and are taken as unlimited: {listed(unrated)}."
    # Multiples of 30 degrees are vector groups, which move no power.
    if model == "dc" and (shifters := [branch.id for branch in branches if (branch.shift_degrees or 0) % 30]):
        yield f"network_model dc takes the phase shift of these branches as zero: {listed(shifters)}."
    if model == "ac" and (negative := [branch.id for branch in branches if (branch.r_pu or 0) < 0]):
        yield f"These branches have a negative resistance, as only a network equivalent should: {listed(negative)}."
    if static := [generator.id for generator in network.generators if generator.grid_following]:
        yield f"These static generators count as able to give their capacity at every hour: {listed(static)}."
