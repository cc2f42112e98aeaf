"""What one failure of each asset costs, by year."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Bools, Floats
from gridworth_core.health.tables import ReferenceCost
from gridworth_core.messages.message import Message
from gridworth_core.studies.asset_health.feeder_loss import feeder_loss
from gridworth_core.studies.asset_health.system import RiskSystem
from gridworth_core.studies.tasks import Outputs


class Consequences:
    def __init__(self, system: RiskSystem, outputs: Outputs) -> None:
        self._system, register, economics = system, system.register, system.study.economics
        self.intact_limits = system.network.intact_limits(outputs) if system.network else []
        self._network_warnings = list(system.network.warnings(outputs, self.intact_limits)) if system.network else []
        self.lost_mwh, lost_money = self._lost_supply(outputs)
        self._placed, own_cost = np.array(register.places, dtype=bool), ~np.isnan(register.cost_per_failure)
        self._has_loss = self._placed | ~np.isnan(register.interrupted_mw)
        own_money = own_cost.any() or lost_money.any()
        in_pounds = economics.currency.upper() in ("GBP", "£") if economics.currency else not own_money
        per_gbp = economics.currency_per_gbp or (1.0 if in_pounds else None)
        self.currency = economics.currency or ("GBP" if in_pounds and not economics.currency_per_gbp else None)
        self.british: Bools = ~own_cost & system.health.scored
        self.unconverted = per_gbp is None and bool(self.british.any())
        """Whether pounds stand among other money."""

        assessments, unscored = system.health.assessments, ReferenceCost(1, 0)
        costs = [assessments[n].cost if n in assessments else unscored for n in range(len(own_cost))]
        total, of_supply = np.array(costs, dtype=float).T * (per_gbp or 1.0)
        direct = np.where(own_cost, register.cost_per_failure, total - of_supply * self._has_loss)
        self.cost: Floats = direct[:, None] + lost_money
        self.supply_from = [
            place or ("interrupted_mw" if stated else "none" if own else "reference")
            for place, stated, own in zip(register.places, self._has_loss, own_cost, strict=True)
        ]
        self.reference_is_mean = per_gbp is None
        self.reference: Floats = total
        for rows in system.health.members.values() if self.reference_is_mean else ():
            self.reference[rows] = self.cost[rows, 0].mean() or 1.0

    def _lost_supply(self, outputs: Outputs) -> Floats:
        """In one failure: the MWh, then the money."""
        system, register = self._system, self._system.register
        stated = np.nan_to_num(register.interrupted_mw) * system.mean_hours
        lost = np.multiply.outer(
            np.outer([1, system.study.general_value_per_mwh() or 0.0], stated), 1 + 0 * system.years
        )
        if system.network:
            lost[:, system.network_rows] = (
                system.network.per_hour(outputs) * system.mean_hours[system.network_rows, None]
            )
        if len(rows := np.array(register.scored_in("feeder_network"), dtype=np.int64)):
            on_feeders, warnings = feeder_loss(register, rows, system.shares[:, rows])
            lost[:, rows] = on_feeders[..., None]
            self._network_warnings += warnings
        return np.asarray(lost)

    def warnings(self) -> Iterator[Message]:
        system, register = self._system, self._system.register
        if self.unconverted:
            yield Message.changes_decision(
                "risk_pounds_not_converted",
                "{ids} take the method's costs in pounds, which are counted one for one as your money. Give "
                "economics.currency_per_gbp, or your own cost_per_failure.",
                ids=system.ids(self.british),
            )
        elif self.british.any():
            yield Message.caution(
                "risk_at_british_costs",
                "A failure of {ids} is priced at the British reference cost of 2020/21 for its class, whatever its "
                "size. Give cost_per_failure to use your own.",
                ids=system.ids(self.british),
            )
        if self.reference_is_mean:
            yield Message.note(
                "criticality_against_class_mean",
                "With no economics.currency_per_gbp, criticality is measured against the mean of each class in this "
                "register, not against the method's reference cost.",
            )
        if (register.network or register.feeders) and (ids := system.ids(~self._has_loss)):
            yield Message.caution(
                "risk_assets_outside_network",
                "{ids} are in neither network, so their risk does not follow the load that they serve. Check their "
                "ids, or give element_id or interrupted_mw.",
                ids=ids,
            )
        elif ids := system.ids(~self._has_loss & ~self.british):
            yield Message.caution(
                "risk_without_lost_energy",
                "The risk of {ids} counts no lost energy. Give a network or interrupted_mw.",
                ids=ids,
            )
        interrupts = self._placed | (register.interrupted_mw > 0)
        if ids := system.ids(interrupts & np.isnan(register.replacement_hours) & (system.shares[1] > 0)):
            yield Message.changes_decision(
                "risk_without_replacement_hours",
                "With no replacement_hours, {ids} are taken to be back from a catastrophic failure as soon as from a "
                "repair. That can understate their risk many times.",
                ids=ids,
            )
        yield from dict.fromkeys(self._network_warnings)
