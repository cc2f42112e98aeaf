"""What limits the plan's figures."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.curtailment.binding_limits import LimitReached
from gridworth_core.curtailment.outage_results import intact_limit_warnings
from gridworth_core.messages.message import Message, money
from gridworth_core.network.study_checks import network_study_warnings
from gridworth_core.studies.investment_plan.assets.asset_base import DEAD
from gridworth_core.studies.investment_plan.assets.utility import Utility
from gridworth_core.studies.investment_plan.consequences.all_terms import Consequences
from gridworth_core.studies.investment_plan.result import (
    BEST,
    PLAN_WORDS,
    RUN_TO_FAILURE,
    SCENARIO_WORDS,
    RankedJob,
    ScenarioOutcome,
    ValuedPlan,
)
from gridworth_core.studies.investment_plan.search.candidates import Candidates
from gridworth_core.studies.tasks import Outputs

_WIDE_GAP, _NOTABLE_SHARE, _NOTABLE_REGRET, _LONG_OUT = 0.01, 0.05, 0.25, 0.02


def plan_warnings(
    plans: dict[str, ValuedPlan], scenarios: list[ScenarioOutcome], currency: str | None
) -> Iterator[Message]:
    if breaking := [PLAN_WORDS.get(name, name) for name, plan in plans.items() if plan.limits_broken and name != BEST]:
        yield Message.note(
            "plan_rivals_break_limits",
            "These plans do not keep to the limits; see their limits_broken: {plans}.",
            plans=breaking,
        )
    if (best := plans.get(BEST)) is None:
        return
    if best.limits_broken:
        yield Message.changes_decision(
            "plan_breaks_limits_when_simulated",
            "Valued in full, the best plan passes {limits}, which the search's approximation had it meet. Set the "
            "ceiling a little lower.",
            limits=[limit.in_words() for limit in best.limits_broken],
        )
    rivals = [p for p in plans.values() if not p.limits_broken and p.cost_above_best]
    if better := [
        PLAN_WORDS.get(p.id, p.id)
        for p in rivals
        if p.cost_above_best
        and p.cost_above_best.value < -3 * p.cost_above_best.std_error - 1e-6 * abs(p.present_cost.value)
    ]:
        yield Message.changes_decision(
            "plan_beaten_when_simulated",
            "Valued in full, these plans keep to the limits and cost less than the search's best: {plans}.",
            plans=better,
        )
    if losing := [SCENARIO_WORDS[each.id] for each in scenarios if each.net_benefit < 0 < best.net_benefit.value]:
        yield Message.changes_decision(
            "plan_loses_in_scenarios", "The plan costs more than it saves with {scenarios}.", scenarios=losing
        )
    worst = max(scenarios, key=lambda each: each.regret or 0.0, default=None)
    if worst and (worst.regret or 0.0) > _NOTABLE_REGRET * abs(worst.net_benefit):
        yield Message.caution(
            "plan_regret_large",
            "With {scenario}, another plan would do better by {regret}.",
            scenario=SCENARIO_WORDS[worst.id],
            regret=money(worst.regret, currency),
        )
    if outside := [SCENARIO_WORDS[each.id] for each in scenarios if not each.within_limits]:
        yield Message.caution(
            "plan_breaks_ceiling_in_scenarios", "The plan passes a ceiling with {scenarios}.", scenarios=outside
        )
    if not best.present_cost_percentiles:
        yield Message.note(
            "plan_has_no_percentiles", "Under method exact no lives are simulated, so there are no percentiles."
        )


def rare_loss_warnings(names: list[str]) -> Iterator[Message]:
    if names:
        yield Message.caution(
            "plan_loss_rarely_sampled",
            "Under these plans few simulated lives or none lost energy, so their ens_mwh is rough and may be low: "
            "{plans}.",
            plans=[PLAN_WORDS.get(name, name) for name in names],
        )


def search_warnings(
    candidates: Candidates,
    consequences: Consequences,
    best: ValuedPlan,
    gap: float | None,
    *,
    held: bool,
    by_formula: float,
) -> Iterator[Message]:
    """`by_formula` is the best plan's net benefit as the search reckoned it."""
    currency, feeders = candidates.utility.study.economics.currency, consequences.feeders
    if gap is None:
        yield Message.caution(
            "plan_gap_undefined",
            "The best plan has no net benefit to measure a gap against, and a better one is not ruled out.",
        )
    elif gap > _WIDE_GAP:
        yield Message.caution(
            "plan_gap_wide",
            "The search stopped with a gap of {gap:.1%}: a plan with that much more net benefit is not ruled out.",
            gap=gap,
        )
    elif gap:
        yield Message.note(
            "plan_gap_slight", "The search stopped with a gap of {gap:.2%} of the net benefit.", gap=max(gap, 1e-4)
        )
    if candidates.valuation.pooled.any():
        yield Message.note(
            "plan_gap_with_pools",
            "The search takes waits for spares from a formula, and optimality_gap covers changes to the plan whose "
            "effects on those waits add up. "
            "The plans' own figures are simulated.",
        )
    if consequences.large_zones or (feeders and not feeders.is_whole):
        yield Message.note(
            "plan_gap_with_large_zones",
            "In a large zone, or on a feeder with many builds, the search knows only the terms of a few assets at a "
            "time, and optimality_gap covers "
            "those. The plans' own figures include the rest.",
        )
    if held:
        yield Message.note(
            "plan_gap_with_held_terms",
            "Many assets affect each other, so the search counts their weaker interactions as they stand in this plan, "
            "and optimality_gap covers "
            "changes whose effects on those add up.",
        )
    if (
        abs(by_formula - best.net_benefit.value)
        > _NOTABLE_SHARE * abs(best.net_benefit.value) + 3 * best.net_benefit.std_error
    ):
        yield Message.caution(
            "plan_formula_differs",
            "The search put the net benefit at {by_formula}, against {net_benefit} valued in full. The ranking, the "
            "budget curve and the scenarios "
            "are by the search's figures, and may be as far off.",
            by_formula=money(by_formula, currency),
            net_benefit=money(best.net_benefit, currency),
        )


def early_upgrade_warnings(ranking: list[RankedJob]) -> Iterator[Message]:
    if early := [job for job in ranking if job.action == "upgrade" and job.lapse_probability > _NOTABLE_SHARE]:
        yield Message.changes_decision(
            "plan_upgrade_may_come_early",
            "{ids} may die before their year, with a chance of up to {chance:.0%}. The plan counts on the larger unit "
            "going in then, outside the budget and before any earliest_year.",
            ids=[job.id for job in early],
            chance=max(job.lapse_probability for job in early),
        )


def network_warnings(
    utility: Utility,
    consequences: Consequences,
    plans: dict[str, ValuedPlan],
    outputs: Outputs,
    limits: list[LimitReached],
) -> Iterator[Message]:
    register, base = utility.register, utility.base
    if register.network:
        if len(years := np.flatnonzero(consequences.intact_mwh(outputs))):
            yield Message.changes_decision(
                "plan_network_overloaded",
                "With nothing out and nothing built, network loses load in year {year}. That loss counts in every "
                "plan until a job removes it, so check its ratings and loads.",
                year=years[0] + 1,
            )
            yield from intact_limit_warnings(limits)
        yield from (warning.at("network") for warning in network_study_warnings(register.network))
    if consequences.feeders:
        yield from (warning.at("feeder_network") for warning in consequences.feeders.warnings())
        own = register.positions_in("feeder_network")
        out = base.curves(DEAD, base.jobs.nothing[own], base.waits(base.jobs.nothing)).mean(axis=1)
        if long := [register.ids[number] for number in own[out > _LONG_OUT].tolist()]:
            yield Message.caution(
                "plan_feeder_outages_long",
                "On feeders each outage is taken by itself, but these are out for long enough to overlap with others; "
                "put them in network: {ids}.",
                ids=long,
            )
    if not plans[RUN_TO_FAILURE].ens_mwh.value:
        yield Message.caution(
            "plan_no_energy_lost", "No energy goes unsupplied under any plan, so only the assets' own costs decide."
        )
