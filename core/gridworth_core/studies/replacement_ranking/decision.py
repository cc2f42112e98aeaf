"""From energy not supplied along an order to money and a recommendation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.messages.formatting import figure
from gridworth_core.phrases import counted, listed
from gridworth_core.results import rows_of
from gridworth_core.sampling.batches import Figures
from gridworth_core.studies.replacement_ranking.evidence import Evidence, Problem
from gridworth_core.studies.replacement_ranking.result import Scenario

_PARETO_SHARE = 0.8


@dataclass(frozen=True)
class Terms:
    price_per_mwh: float
    allowed_mwh: float
    interest_on_deferral: float
    currency: str | None

    def money(self, amount: float) -> str:
        return f"{figure(amount)} {self.currency or ''}".strip()


def terms_of(problem: Problem) -> Terms | None:
    economics = problem.study.economics
    if economics is None or economics.ens_cost_per_mwh is None or economics.interest_rate is None:
        return None
    years = economics.deferral_years or 0.0
    allowed_mwh = economics.allowed_ens_mwh or (economics.allowed_ens_share or 0.0) * problem.demand_mwh
    return Terms(economics.ens_cost_per_mwh, allowed_mwh, economics.interest_rate * years, economics.currency)


class Path:
    """Replacing assets one after another, in the order noted under a name."""

    def __init__(self, evidence: Evidence, name: str) -> None:
        problem, self._samples = evidence.problem, evidence.samples
        self.order: Ints = evidence.done.notes[f"order/{name}"]
        self.ids = [problem.study.assets[asset].id for asset in self.order]
        self.loss, self.ens = evidence.loss_along(name), evidence.in_mwh.loss_along(name)
        self._priced = problem.priced
        self._costs = problem.costs[self.order]
        self.investment: Floats = np.concatenate([[0.0], np.cumsum(self._costs)])
        self._costed = all(asset.replacement_cost is not None for asset in problem.study.assets)
        self.terms = terms_of(problem)

    def pareto_count(self) -> int | None:
        enough = np.flatnonzero(self.ens.values <= (1 - _PARETO_SHARE) * self.ens.values[0] * (1 + 1e-12))
        return int(enough[0]) if len(enough) else None

    @cached_property
    def _unreliability(self) -> Figures:
        assert self.terms is not None
        if self._priced:
            return self.loss - Figures.exact(self.terms.allowed_mwh * self.terms.price_per_mwh)
        return (self.ens - Figures.exact(self.terms.allowed_mwh)) * self.terms.price_per_mwh

    @cached_property
    def _saving(self) -> Floats:
        assert self.terms is not None
        return np.append(np.cumsum(self._costs[::-1])[::-1], 0.0) * self.terms.interest_on_deferral

    @cached_property
    def net(self) -> Figures:
        return self._unreliability - Figures.exact(self._saving)

    def breaks_even(self) -> bool:
        return bool((self.net.values < 0).any())

    def least_cost_count(self) -> int | None:
        return int(np.argmin(self.net.values)) if self.terms else None

    def recommended_count(self) -> int | None:
        if self.terms and self.breaks_even():
            return int(np.argmax(self.net.values < 0))
        return self.least_cost_count()

    def close_call(self) -> int | None:
        """Another count that could be the right one, within the sampling error."""
        count = self.recommended_count()
        if count is None:
            return None
        margins = self.net if self.breaks_even() else self.net - self.net[count]
        doubtful = np.flatnonzero(np.abs(margins.values) < margins.half_widths(self._samples))
        if not self.breaks_even():
            return next((int(other) for other in doubtful if other != count), None)
        return next((int(other) if other < count else count + 1 for other in doubtful if other <= count), None)

    def scenarios(self) -> list[Scenario]:
        nothing = [None] * len(self.investment)
        columns = {
            "count": range(len(self.investment)),
            "last_replaced": [None, *self.ids],
            "ens_mwh": self.ens.estimates(self._samples, floor=0),
            "ens_cost": self.loss.estimates(self._samples, floor=0) if self._priced else nothing,
            "investment": self.investment if self._costed else nothing,
            "unreliability_cost": self._unreliability.estimates(self._samples) if self.terms else nothing,
            "deferral_saving": self._saving if self.terms else nothing,
            "net_cost": self.net.estimates(self._samples) if self.terms else nothing,
        }
        return rows_of(Scenario, columns)

    def recommendation(self) -> str | None:
        count, terms = self.recommended_count(), self.terms
        if count is None or terms is None:
            return None
        before, after = (self.ens[index].estimate(self._samples) for index in (0, count))
        if count:
            action = f"Replace {counted(count, 'asset')} now ({listed(self.ids[:count])})"
            effect = f"energy not supplied falls from {before} to {after} MWh"
        else:
            action, effect = "Replace nothing now", f"energy not supplied is {before} MWh"
        if not self.breaks_even():
            return (
                f"{action}: {effect}, and this costs least, since at no count does deferring the rest pay for the loss."
            )
        cost = self._unreliability[count].estimate(self._samples)
        against = f"the unreliability cost of {cost} {terms.currency or ''}".rstrip()
        against += " (an incentive)" if cost.value < 0 else ""
        fewest = "this is the fewest at which " if count else ""
        deferred = "the rest" if count else "all"
        saving = terms.money(self._saving[count])
        return f"{action}: {effect}, and {fewest}the saving from deferring {deferred}, {saving}, exceeds {against}."
