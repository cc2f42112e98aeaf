"""Branch impedances in per unit, however they were given."""

import math

from gridworth_core.network.model import Branch, Network

REACTANCE_FIELDS = ("x_pu", "x_ohm", "x_ohm_per_km", "impedance_percent")
RESISTANCE_FIELDS = ("r_pu", "r_ohm", "r_ohm_per_km", "load_loss_kw")
# Too small to matter beside any line, yet large enough to keep the equations well conditioned.
_SWITCH_PU_ON_100_MVA = 1e-6
# Less than this is none: the branch joins its buses as a switch does.
_SMALLEST_PU = 1e-9


class Impedances:
    def __init__(self, network: Network) -> None:
        self._base_mva = network.base_mva
        self.base_kv = {bus.id: bus.base_kv for bus in network.buses if bus.base_kv}

    def resistance_pu(self, branch: Branch) -> float | None:
        if branch.load_loss_kw is not None and branch.rating_mva:
            return branch.load_loss_kw / 1000 / branch.rating_mva * self._base_mva / branch.rating_mva
        return self._per_unit(branch, branch.r_pu, branch.r_ohm, branch.r_ohm_per_km)

    def reactance_pu(self, branch: Branch, *, alone: bool = False) -> float | None:
        """`alone` is for a model that has no resistance."""
        return (
            _SWITCH_PU_ON_100_MVA * self._base_mva / 100 if self.is_link(branch, alone=alone) else self._given(branch)
        )

    def is_link(self, branch: Branch, *, alone: bool) -> bool:
        """Whether it has no impedance to speak of."""
        if not (given := self._given(branch)) and branch.type == "switch":
            return True
        return given is not None and abs(complex(0 if alone else self.resistance_pu(branch) or 0, given)) < _SMALLEST_PU

    def _given(self, branch: Branch) -> float | None:
        if branch.impedance_percent is not None and branch.rating_mva:
            magnitude = branch.impedance_percent / 100 * self._base_mva / branch.rating_mva
            resistance = self.resistance_pu(branch) or 0.0
            return math.sqrt(max((magnitude - resistance) * (magnitude + resistance), 0.0))
        return self._per_unit(branch, branch.x_pu, branch.x_ohm, branch.x_ohm_per_km)

    def _per_unit(self, branch: Branch, pu: float | None, ohm: float | None, per_km: float | None) -> float | None:
        if per_km is not None and branch.length_km is not None:
            ohm = per_km * branch.length_km
        base_kv = self.base_kv.get(branch.from_bus)
        return pu if ohm is None or base_kv is None else ohm * self._base_mva / base_kv / base_kv
