"""What each job of the best plan is worth, and why old assets are left alone."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Literal

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.messages.message import Message, money
from gridworth_core.results import MessageRecord, rows_of
from gridworth_core.studies.investment_plan.assets.jobs import ACTIONS, BUILD, BUY_SPARE, NOTHING, REFURBISH
from gridworth_core.studies.investment_plan.consequences.terms import ENS_COST, NONE
from gridworth_core.studies.investment_plan.result import KeptAsset, RankedJob, ScenarioId
from gridworth_core.studies.investment_plan.search.candidates import Candidates
from gridworth_core.studies.investment_plan.search.cost_tables import option_costs
from gridworth_core.studies.investment_plan.search.rules import life_used, life_worn

# An asset is old or risky from either of these.
_LIFE_USED, _DEATH_PROBABILITY = 0.8, 0.25
# Other jobs are the reason if they take away this share of what its own job would gain alone.
_TAKEN_AWAY = 0.5
_LARGE_POOL = 200

JobKey = tuple[str, int]


def job_counts(candidates: Candidates, plan: Ints) -> Counter[JobKey]:
    """By id and action, whatever the year."""
    jobs = candidates.utility.jobs
    return Counter(
        (jobs.ids[decision], action) for decision, action in enumerate(jobs.action[plan].tolist()) if action != NOTHING
    )


class JobWorth:
    def __init__(self, candidates: Candidates, plan: Ints) -> None:
        self._candidates, self._plan, self._valuation = candidates, plan, candidates.valuation
        self._base, self._jobs = candidates.utility.base, candidates.utility.jobs
        self._costs, self._waits = option_costs(candidates.single_tables, plan), self._base.waits(plan)

    def _cost_with(self, option: int) -> float:
        """How much more the plan would cost with this option in place of its own.

        The tables take each death's effect on the others' waits as slight, which in a small pool it is not.
        """
        valuation, base, decision = self._valuation, self._base, int(self._jobs.decision[option])
        if (pool := int(base.pool[decision])) < 0 or np.count_nonzero(base.pool == pool) > _LARGE_POOL:
            return float(self._costs[option])
        changed, terms = self._plan.copy(), ((valuation.pools == pool) | (valuation.decisions == decision)).any(axis=1)
        changed[decision] = option
        after = valuation.losses(changed, self._waits | {pool: base.waits_in(pool, changed)}, np.asarray(terms))
        before = valuation.losses(self._plan, self._waits, np.asarray(terms))
        return float(
            (after - before)[:, ENS_COST].sum()
            + valuation.own_costs(np.array([option, self._plan[decision]])) @ [1, -1]
        )

    def _of_spare(self, option: int) -> tuple[float, float]:
        """Its net benefit and the cost of its delay, with the pool's other spares as they are."""
        valuation, base, jobs, waits = self._valuation, self._base, self._jobs, self._waits
        pool, year = (
            next(n for n, spares in enumerate(jobs.spares_of) if jobs.decision[option] in spares),
            int(jobs.year[option]),
        )
        terms, years = np.asarray((valuation.pools == pool).any(axis=1)), np.arange(1, jobs.years + 1)
        losses = [
            valuation.losses(self._plan, waits | {pool: base.waits_in(pool, self._plan, -1 * lacking)}, terms)[
                :, ENS_COST
            ].sum()
            for lacking in (years < 0, years >= year, years == year)
        ]
        nothing = option - year
        now, never, later = (
            valuation.own_costs(np.array([option, nothing, option + 1 if year < jobs.years else nothing])) + losses
        )
        return never - now, later - now

    def ranking(self, scenario_plans: Mapping[ScenarioId, Ints]) -> list[RankedJob]:
        jobs, register = self._jobs, self._base.register
        options = self._plan[jobs.action[self._plan] != NOTHING]
        decisions = jobs.decision[options]
        later = np.where(jobs.year[options] < jobs.years, options + 1, jobs.first[decisions])
        worth, delay = (
            np.array([self._cost_with(o) for o in each.tolist()]) for each in (jobs.first[decisions], later)
        )
        for place in np.flatnonzero(jobs.action[options] == BUY_SPARE).tolist():
            worth[place], delay[place] = self._of_spare(int(options[place]))
        counts, seen, dropped = (
            {name: job_counts(self._candidates, plan) for name, plan in scenario_plans.items()},
            Counter[JobKey](),
            [],
        )
        for decision, action in zip(decisions.tolist(), jobs.action[options].tolist(), strict=True):
            seen[key := (jobs.ids[decision], action)] += 1
            dropped.append([name for name, count in counts.items() if count[key] < seen[key]])
        order = np.argsort(-worth, kind="stable")
        options, decisions = options[order], decisions[order].tolist()
        found = {
            "rank": range(1, len(order) + 1),
            "id": [jobs.ids[decision] for decision in decisions],
            "year": jobs.year[options].tolist(),
            "action": [ACTIONS[action] for action in jobs.action[options].tolist()],
            "cost": jobs.cost[options].tolist(),
            "asset_class": [jobs.classes[decision] for decision in decisions],
            "age_years": [register.data[d]["age_years"] if d < register.asset_count else None for d in decisions],
            "health_score": [self._score(decision) for decision in decisions],
            "lapse_probability": self._base.lapse_probability[options].tolist(),
            "net_benefit": worth[order].tolist(),
            "delay_cost": delay[order].tolist(),
            "dropped_in": [dropped[place] for place in order.tolist()],
        }
        return rows_of(RankedJob, found)

    def _score(self, decision: int) -> float | None:
        health, is_asset = self._candidates.utility.health, decision < self._base.register.asset_count
        return float(health.today[decision]) if decision in health.assessments and is_asset else None

    def best_left_out(self) -> tuple[str, float]:
        """The job that would gain most if there were no limits: its id, and that gain."""
        gains = np.where(self._plan == self._jobs.nothing, self._best_gains(self._costs), -np.inf)
        return self._jobs.ids[int(gains.argmax())], float(gains.max())

    def _best_gains(self, costs: Floats) -> Floats:
        """For each decision that does nothing, the most that a job would gain."""
        return np.asarray(
            -np.minimum.reduceat(np.where(self._jobs.action == NOTHING, np.inf, costs), self._jobs.nothing)
        )

    def _covering_jobs(self) -> dict[int, int]:
        """For each decision that shares a term with others, the one whose job takes most away from those terms."""
        valuation, plan, base = self._valuation, self._plan, self._base
        decisions = np.where(self._jobs.action[plan][valuation.decisions] == NOTHING, valuation.decisions, NONE)
        shared = np.flatnonzero((decisions != NONE).any(axis=1) & (decisions != valuation.decisions).any(axis=1))
        changes = np.zeros(len(shared))
        for sign, each in ((1, self._jobs.nothing), (-1, plan)):
            chances = np.column_stack(
                [
                    base.chances_by_year(each, np.setdiff1d(valuation.variables[shared], [NONE])),
                    np.ones(self._jobs.years),
                ]
            )
            changes += sign * (
                chances[:, valuation.variables[shared]].prod(axis=2).T * valuation.coefficients[shared, :, ENS_COST]
            ).sum(axis=1)
        taken = defaultdict[int, dict[int, float]](lambda: defaultdict(float))
        for idle, members, change in zip(
            decisions[shared].tolist(), valuation.decisions[shared].tolist(), changes.tolist(), strict=True
        ):
            for own in set(idle) - {NONE}:
                for other in set(members) - set(idle) - {NONE}:
                    taken[own][other] += change
        return {
            own: max(by_other, key=by_other.__getitem__)
            for own, by_other in taken.items()
            if max(by_other.values()) > 0
        }

    def kept_in_service(self) -> Iterator[KeptAsset]:
        """The most worn first."""
        base, jobs, plan, used = self._base, self._jobs, self._plan, life_used(self._base)
        death = -np.expm1(-base.options.hazard[: len(used), -1])
        risky = (np.fmax(used, life_worn(base)) >= _LIFE_USED) | (death >= _DEATH_PROBABILITY)
        old = np.flatnonzero((plan == jobs.nothing)[: len(used)] & risky)
        alone = self._best_gains(option_costs(self._candidates.single_tables, jobs.nothing))
        covering = self._covering_jobs()
        for asset in old[np.lexsort((-np.nan_to_num(used[old]), -death[old]))].tolist():
            gain = -self._cost_with(
                jobs.first[asset] + 1 + int(self._costs[jobs.first[asset] + 1 : jobs.first[asset + 1]].argmin())
            )
            reason, because_of, message = self._why(asset, gain, alone[asset], covering.get(asset))
            if because_of and gain > 0:
                message = Message.phrase(
                    "kept_though_it_pays",
                    "{reason} A job would still gain {gain}, if the limits left room.",
                    reason=message,
                    gain=money(gain, base.study.economics.currency),
                )
            yield KeptAsset(
                id=jobs.ids[asset],
                age_years=base.failures.age_years[asset],
                health_score=self._score(asset),
                life_used=None if np.isnan(used[asset]) else used[asset],
                death_probability=death[asset],
                net_benefit=gain,
                reason=reason,
                because_of=because_of,
                explanation=MessageRecord.of(message),
            )

    def _why(
        self, asset: int, gain: float, alone: float, other: int | None
    ) -> tuple[Literal["backed_up", "spares", "limits", "does_not_pay"], str | None, Message]:
        jobs, pool, study = self._jobs, int(self._base.pool[asset]), self._base.study
        amount = money(abs(gain), study.economics.currency)
        if alone > 0 and gain < (1 - _TAKEN_AWAY) * alone:
            spared = pool >= 0 and jobs.stock(self._plan, pool)[-1] > study.spare_pools[pool].stock
            if other is not None and not (spared and self._spares_do_more(pool, other)):
                name, action = jobs.ids[other], jobs.action[self._plan[other]]
                if action == BUILD:
                    return (
                        "backed_up",
                        name,
                        Message.phrase("kept_backed_up_by_build", "{id} is built and backs it up.", id=name),
                    )
                if action == REFURBISH:
                    return (
                        "backed_up",
                        name,
                        Message.phrase(
                            "kept_backed_up_by_refurbished", "{id} is refurbished and backs it up.", id=name
                        ),
                    )
                return "backed_up", name, Message.phrase("kept_backed_up", "{id} is replaced and backs it up.", id=name)
            if spared:
                name = study.spare_pools[pool].id
                return (
                    "spares",
                    name,
                    Message.phrase(
                        "kept_covered_by_spares", "The spares bought for {id} keep its outage short.", id=name
                    ),
                )
        if gain > 0:
            return (
                "limits",
                None,
                Message.phrase(
                    "kept_by_limits",
                    "A job would gain {gain}, but the limits rule it out or other jobs use them better.",
                    gain=amount,
                ),
            )
        return (
            "does_not_pay",
            None,
            Message.phrase(
                "kept_as_no_job_pays",
                "No job pays: the best would cost {loss} more than the risk that it removes.",
                loss=amount,
            ),
        )

    @cached_property
    def _outage_left(self) -> dict[int, float]:
        """For each pool, the time out after a death under the plan, over that with no jobs."""
        after, before = self._waits, self._base.waits(self._jobs.nothing)
        return {
            pool: after[pool].out_after_death.sum() / max(before[pool].out_after_death.sum(), 1e-300) for pool in after
        }

    def _spares_do_more(self, pool: int, other: int) -> bool:
        """Whether the spares cut outages by a greater share than the other's job cuts its deaths."""
        after, before = self._base.deaths[[self._plan[other], self._jobs.nothing[other]]].sum(axis=1)
        return bool(self._jobs.action[self._plan[other]] != BUILD and self._outage_left[pool] * before < after)
