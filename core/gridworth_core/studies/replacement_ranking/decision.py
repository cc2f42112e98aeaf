"""From energy not supplied along an order to money and a recommendation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.messages.message import Message, money
from gridworth_core.results import Estimate, rows_of
from gridworth_core.sampling.batches import Figures
from gridworth_core.studies.replacement_ranking.estimates import LossEstimates
from gridworth_core.studies.replacement_ranking.result import Scenario
from gridworth_core.studies.replacement_ranking.system import RankingSystem
from gridworth_core.studies.replacement_ranking.tally import OrderName, Orders

_PARETO_SHARE = 0.8


@dataclass(frozen=True)
class DecisionPrices:
    price_per_mwh: float
    allowed_mwh: float
    interest_on_deferral: float
    currency: str | None


def prices_of(system: RankingSystem) -> DecisionPrices | None:
    economics = system.study.economics
    if economics is None or economics.ens_cost_per_mwh is None or economics.interest_rate is None:
        return None
    years = economics.deferral_years or 0.0
    allowed_mwh = economics.allowed_ens_mwh or (economics.allowed_ens_share or 0.0) * system.demand_mwh
    return DecisionPrices(economics.ens_cost_per_mwh, allowed_mwh, economics.interest_rate * years, economics.currency)


class ReplacementSequence:
    """Replacing assets one after another, in one of the orders."""

    def __init__(self, estimates: LossEstimates, orders: Orders, name: OrderName) -> None:
        system, self._samples = estimates.system, estimates.samples
        self.order = orders.by_name[name]
        self.ids = [system.study.assets[asset].id for asset in self.order]
        self.loss, self.ens = estimates.loss_along(name, self.order), estimates.in_mwh.loss_along(name, self.order)
        self._priced = system.priced
        self._costs = system.costs[self.order]
        self.investment: Floats = np.concatenate([[0.0], np.cumsum(self._costs)])
        self._costed = all(asset.replacement_cost is not None for asset in system.study.assets)
        self.prices = prices_of(system)

    def pareto_count(self) -> int | None:
        enough = np.flatnonzero(self.ens.values <= (1 - _PARETO_SHARE) * self.ens.values[0] * (1 + 1e-12))
        return int(enough[0]) if len(enough) else None

    @cached_property
    def _unreliability(self) -> Figures:
        assert self.prices is not None
        if self._priced:
            return self.loss - Figures.exact(self.prices.allowed_mwh * self.prices.price_per_mwh)
        return (self.ens - Figures.exact(self.prices.allowed_mwh)) * self.prices.price_per_mwh

    @cached_property
    def _saving(self) -> Floats:
        assert self.prices is not None
        return np.append(np.cumsum(self._costs[::-1])[::-1], 0.0) * self.prices.interest_on_deferral

    @cached_property
    def net(self) -> Figures:
        return self._unreliability - Figures.exact(self._saving)

    def breaks_even(self) -> bool:
        return bool((self.net.values < 0).any())

    def least_cost_count(self) -> int | None:
        return int(np.argmin(self.net.values)) if self.prices else None

    def recommended_count(self) -> int | None:
        if self.prices and self.breaks_even():
            return int(np.argmax(self.net.values < 0))
        return self.least_cost_count()

    def alternative_count(self) -> int | None:
        """Another count that could be the right one, within the sampling error."""
        count = self.recommended_count()
        if count is None:
            return None
        margins = self.net if self.breaks_even() else self.net - self.net[count]
        within_error = np.flatnonzero(np.abs(margins.values) < margins.half_widths(self._samples))
        if not self.breaks_even():
            return next((int(other) for other in within_error if other != count), None)
        return next((int(other) if other < count else count + 1 for other in within_error if other <= count), None)

    def scenarios(self) -> list[Scenario]:
        nothing = [None] * len(self.investment)
        columns = {
            "count": range(len(self.investment)),
            "last_replaced": [None, *self.ids],
            "ens_mwh": self.ens.estimates(self._samples, floor=0),
            "ens_cost": self.loss.estimates(self._samples, floor=0) if self._priced else nothing,
            "investment": self.investment if self._costed else nothing,
            "unreliability_cost": self._unreliability.estimates(self._samples) if self.prices else nothing,
            "deferral_saving": self._saving if self.prices else nothing,
            "net_cost": self.net.estimates(self._samples) if self.prices else nothing,
        }
        return rows_of(Scenario, columns)

    def recommendation(self) -> Message | None:
        count, prices = self.recommended_count(), self.prices
        if count is None or prices is None:
            return None
        before, after = (self.ens[index].estimate(self._samples) for index in (0, count))
        if not self.breaks_even():
            return _least_cost_finding(self.ids[:count], before, after)
        cost = self._unreliability[count].estimate(self._samples)
        saving = money(self._saving[count], prices.currency)
        return _break_even_finding(
            self.ids[:count], before, after, saving, _unreliability_clause(cost, prices.currency)
        )


def _least_cost_finding(ids: list[str], before: Estimate, after: Estimate) -> Message:
    if not ids:
        return Message.finding(
            "ranking_replace_nothing_at_least_cost",
            "Replace nothing now: energy not supplied is {ens_mwh} MWh, and this costs least, since at no count does "
            "deferring the rest pay for the loss.",
            ens_mwh=before,
        )
    return Message.finding(
        "ranking_replace_at_least_cost",
        "Replace {count:asset|assets} now ({ids}): energy not supplied falls from {ens_mwh} to {ens_after_mwh} MWh, "
        "and this costs least, since at no count does deferring the rest pay for the loss.",
        count=len(ids),
        ids=ids,
        ens_mwh=before,
        ens_after_mwh=after,
    )


def _break_even_finding(ids: list[str], before: Estimate, after: Estimate, saving: object, cost: Message) -> Message:
    if not ids:
        return Message.finding(
            "ranking_replace_nothing",
            "Replace nothing now: energy not supplied is {ens_mwh} MWh, and the saving from deferring all, "
            "{deferral_saving}, exceeds {unreliability_cost}.",
            ens_mwh=before,
            deferral_saving=saving,
            unreliability_cost=cost,
        )
    return Message.finding(
        "ranking_replace_to_break_even",
        "Replace {count:asset|assets} now ({ids}): energy not supplied falls from {ens_mwh} to {ens_after_mwh} MWh, "
        "and this is the fewest at which the saving from deferring the rest, {deferral_saving}, exceeds "
        "{unreliability_cost}.",
        count=len(ids),
        ids=ids,
        ens_mwh=before,
        ens_after_mwh=after,
        deferral_saving=saving,
        unreliability_cost=cost,
    )


def _unreliability_clause(cost: Estimate, currency: str | None) -> Message:
    if cost.value < 0:
        return Message.phrase(
            "unreliability_incentive", "the unreliability cost of {cost} (an incentive)", cost=money(cost, currency)
        )
    return Message.phrase("unreliability_cost", "the unreliability cost of {cost}", cost=money(cost, currency))
