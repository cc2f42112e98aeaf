"""Put the result of `replacement_ranking` together."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Ints
from gridworth_core.curtailment.load_flow_counts import LoadFlowReport
from gridworth_core.curtailment.outage_results import WorstOutage, intact_loss_warnings
from gridworth_core.curtailment.worst_outages import intact_limits, worst_outages
from gridworth_core.economics.knapsack import fits
from gridworth_core.messages.message import Message, Word, money, money_compared
from gridworth_core.network.study_checks import network_study_warnings
from gridworth_core.results import Estimate, Provenance
from gridworth_core.studies.replacement_ranking.decision import ReplacementSequence
from gridworth_core.studies.replacement_ranking.estimates import LossEstimates
from gridworth_core.studies.replacement_ranking.result import (
    BudgetChoice,
    CloseRanks,
    RankedAsset,
    ReplacementRankingResult,
    Reranking,
)
from gridworth_core.studies.replacement_ranking.tally import Orders

# Re-ranking is worth a warning when it removes this much more of the energy not supplied with as many assets.
_NOTABLE_SHARE = 0.02


def assemble_result(estimates: LossEstimates, orders: Orders) -> ReplacementRankingResult:
    system, study = estimates.system, estimates.system.study
    ranked, reranked = (
        ReplacementSequence(estimates, orders, "ranking"),
        ReplacementSequence(estimates, orders, "reranked"),
    )
    sampling = estimates.sampling() if system.sampled_zones else None
    ens, cost = (each.importance[0].estimate(estimates.samples, floor=0) for each in (estimates.in_mwh, estimates))
    load_flow = LoadFlowReport.of(study, estimates.tally.load_flow_counts(), estimates.tally.stored.notes)
    limits = intact_limits(system.network, (zone.loss for zone in system.zones if zone.intact_loss_mw))
    ranking, close, best = (
        _ranking(estimates),
        _close_ranks(estimates),
        _budget_choice(estimates, orders, ranked, reranked),
    )
    lives, life_warnings = system.lives.used()
    count, recommendation = ranked.recommended_count(), _recommendation(ranked, reranked)
    return ReplacementRankingResult(
        summary=Message.sentences(
            _summary(estimates, ranked, recommendation, best)
            if recommendation
            else _top_asset_finding(ranking[0], ens),
            _never_back_finding(system.never_back, len(study.assets)),
        ),
        warnings=[
            *(sampling.warnings(Word("the energy not supplied")) if sampling else ()),
            *(load_flow.warnings() if load_flow else ()),
            *_unseen_loss_warnings(estimates, orders),
            *intact_loss_warnings(system.hours * sum(zone.intact_loss_mw for zone in system.zones), limits),
            *_network_warnings(estimates, ranking),
            *_order_warnings(estimates, ranked, reranked),
            *_decision_warnings(estimates, ranked),
            *_choice_warnings(close, best),
            *life_warnings,
            *system.health.warnings(),
            *network_study_warnings(study),
        ],
        provenance=sampling.provenance() if sampling else Provenance(),
        recommended_count=count,
        recommended_ids=None if count is None else ranked.ids[:count],
        recommendation=recommendation,
        least_cost_count=ranked.least_cost_count(),
        pareto_count=ranked.pareto_count(),
        ens_mwh=ens,
        ens_cost=cost if system.priced else None,
        ranked_by="cost" if system.priced else "energy",
        demand_mwh=system.demand_mwh,
        allowed_ens_mwh=ranked.prices.allowed_mwh if ranked.prices else None,
        horizon_hours=system.hours,
        currency=study.economics.currency if study.economics else None,
        ranking=ranking,
        indistinguishable_ranks=close,
        scenarios=ranked.scenarios(),
        reranking=Reranking(
            order=reranked.ids,
            scenarios=reranked.scenarios(),
            pareto_count=reranked.pareto_count(),
            recommended_count=reranked.recommended_count(),
        ),
        best_within_budget=best,
        lives=lives,
        calibrations=system.health.scores.calibrations,
        worst_outages=_worst_outages(estimates),
        intact_limits=limits,
        load_flow=load_flow,
        convergence=sampling.trace(estimates.tally.convergence_trace()) if sampling else [],
    )


def _worst_outages(estimates: LossEstimates) -> list[WorstOutage]:
    system = estimates.system
    sets = system.causes.by_zone(system.pilots.worst_sets(estimates.tally.stored)) if system.sampled_zones else {}
    known = {system.sampled_zones[place].number: own for place, own in sets.items()}
    return worst_outages(system.network, system.unavailability(), known, lambda number: system.zones[number].loss)


def _top_asset_finding(top: RankedAsset, ens: Estimate) -> Message:
    if top.ens_saved_mwh.value <= 0:
        return Message.finding(
            "ranking_no_single_replacement_helps",
            "No single replacement reduces the {ens_mwh} MWh not supplied.",
            ens_mwh=ens,
        )
    return Message.finding(
        "ranking_top_asset",
        "{id} matters most: replacing it saves {ens_saved_mwh} of the {ens_mwh} MWh not supplied.",
        id=top.id,
        ens_saved_mwh=top.ens_saved_mwh,
        ens_mwh=ens,
    )


def _recommendation(ranked: ReplacementSequence, reranked: ReplacementSequence) -> Message | None:
    count, sentence = ranked.recommended_count(), ranked.recommendation()
    if count and len(as_good := np.flatnonzero(reranked.loss.values[:count] <= ranked.loss.values[count] * (1 + 1e-9))):
        fewer = int(as_good[0])
        if fewer and reranked.investment[fewer] < ranked.investment[count]:
            cheaper = Message.finding(
                "reranking_needs_fewer",
                "Ranked again after each replacement, {count} do as much: {ids}.",
                count=fewer,
                ids=reranked.ids[:fewer],
            )
            return Message.sentences(sentence, cheaper)
    return sentence


def _over_budget(estimates: LossEstimates, ranked: ReplacementSequence) -> tuple[object, object] | None:
    """The recommendation's cost and the budget, as money, if it does not fit."""
    budget, cost = estimates.system.budget, ranked.investment[ranked.recommended_count()]
    if ranked.prices is None or budget is None or fits(cost, budget):
        return None
    return money_compared(float(cost), budget, ranked.prices.currency)


def _summary(
    estimates: LossEstimates, ranked: ReplacementSequence, recommendation: Message, best: BudgetChoice | None
) -> Message:
    sentences, count, cheapest = [recommendation], ranked.recommended_count(), ranked.least_cost_count()
    if ranked.prices and cheapest != count:
        sentences.append(
            Message.finding(
                "ranking_other_count_costs_less",
                "That count only breaks even: replacing {count} would cost {saving} less in all.",
                count=cheapest,
                saving=money(float(ranked.net.values[count] - ranked.net.values[cheapest]), ranked.prices.currency),
            )
        )
    if over := _over_budget(estimates, ranked):
        sentences.append(
            Message.finding(
                "ranking_cost_over_budget",
                "The recommendation costs {cost}, more than the budget of {budget}.",
                cost=over[0],
                budget=over[1],
            )
        )
        sentences += [_within_budget_finding(best)] if best else []
    return Message.sentences(*sentences)


def _within_budget_finding(best: BudgetChoice) -> Message:
    if not best.ids:
        return Message.finding("ranking_budget_buys_nothing", "The budget buys no replacement that helps.")
    return Message.finding(
        "ranking_best_within_budget",
        "Within the budget, replace {ids}, which leaves {ens_mwh} MWh.",
        ids=best.ids,
        ens_mwh=best.ens_mwh,
    )


def _never_back_finding(ids: list[str], asset_count: int) -> Message | None:
    if len(ids) == asset_count:
        return Message.finding(
            "ranking_dead_never_return",
            "Dead units are taken never to return, which can overstate the loss many times: give replacement_hours, "
            "or use investment_plan.",
        )
    if not ids:
        return None
    return Message.finding(
        "ranking_some_dead_never_return",
        "With no replacement_hours these rank too high, since once dead they are taken never to return: {ids:list3}.",
        ids=ids,
    )


def _ranking(estimates: LossEstimates) -> list[RankedAsset]:
    system, samples, (total, structural) = estimates.system, estimates.samples, estimates.importance
    saved = structural * system.ageing
    in_mwh, costs = estimates.in_mwh.importance[1], saved.estimates(samples)
    importances, savings = in_mwh.estimates(samples), (in_mwh * system.ageing).estimates(samples)
    criticalities = (saved / total).estimates(samples) if total.values > 0 else None
    rows, health, decided = [], system.health.scores, system.health.scores.decided_by()
    names = system.study.network.full_names()
    for rank, number in enumerate(estimates.ranking, 1):
        asset, ageing, repairable = system.study.assets[number], system.ageing[number], system.repairable[number]
        rows.append(
            RankedAsset(
                rank=rank,
                id=asset.id,
                full_name=names.get(asset.id),
                asset_class=asset.asset_class,
                age_years=system.study.age_years(asset),
                replacement_cost=asset.replacement_cost,
                ageing_unavailability=ageing,
                repairable_unavailability=repairable,
                unavailability=ageing + repairable - ageing * repairable,
                structural_importance_mwh=importances[number],
                ens_saved_mwh=savings[number],
                ens_cost_saved=costs[number] if system.priced else None,
                criticality=criticalities[number] if criticalities else None,
                health_score=health.today[number] if number in decided else None,
                health_decided_by=decided[number][0] if number in decided else None,
            )
        )
    return rows


def _gaps(estimates: LossEstimates, ranking: Ints) -> list[Estimate]:
    saved = (estimates.importance[1] * estimates.system.ageing)[ranking]
    gaps = saved[:-1] - saved[1:]
    # Assets that are tied in every sample differ by rounding alone.
    rounding = 1e-10 * np.abs(saved.values[:-1])
    gaps *= np.maximum(np.abs(gaps.values), gaps.std_errors(estimates.samples)) > rounding
    return gaps.estimates(estimates.samples)


def _close_ranks(estimates: LossEstimates) -> list[CloseRanks]:
    ids = [estimates.system.study.assets[number].id for number in estimates.ranking]
    gaps = zip(_gaps(estimates, estimates.ranking), _gaps(estimates.in_mwh, estimates.ranking), strict=True)
    return [
        CloseRanks(
            ranks=(place + 1, place + 2),
            ids=(ids[place], ids[place + 1]),
            ens_saved_difference_mwh=in_mwh,
            ens_cost_saved_difference=deciding if estimates.system.priced else None,
        )
        for place, (deciding, in_mwh) in enumerate(gaps)
        if deciding.ci95[0] <= 0
    ]


def _budget_choice(
    estimates: LossEstimates, orders: Orders, ranked: ReplacementSequence, reranked: ReplacementSequence
) -> BudgetChoice | None:
    budget, samples = estimates.system.budget, estimates.samples
    if budget is None:
        return None
    proven = orders.budget_proven
    found = ReplacementSequence(estimates, orders, "budget")
    rivals = [(order, int(fits(order.investment, budget).sum()) - 1) for order in (ranked, reranked)]
    # A search must never lose to simply going down one of the two orders.
    best, count = min([(found, len(found.ids)), *([] if proven else rivals)], key=lambda c: c[0].loss.values[c[1]])
    return BudgetChoice(
        budget=budget,
        ids=best.ids[:count],
        cost=best.investment[count],
        ens_mwh=best.ens[count].estimate(samples, floor=0),
        ens_cost=best.loss[count].estimate(samples, floor=0) if estimates.system.priced else None,
        ens_saved_mwh=(best.ens[0] - best.ens[count]).estimate(samples),
        ranking_ens_mwh=ranked.ens[rivals[0][1]].estimate(samples, floor=0),
        method="exact" if proven else "search",
    )


def _unseen_loss_warnings(estimates: LossEstimates, orders: Orders) -> Iterator[Message]:
    for name, order in orders.by_name.items():
        counts = estimates.counts_with_unseen_loss(name, order)
        if counts and name != "budget":
            yield Message.caution(
                "scenario_loss_not_sampled",
                "In {field} from count {count} on, some outages that lose load are too rare to have been sampled: "
                "ens_mwh and its error are low.",
                field="scenarios" if name == "ranking" else "reranking.scenarios",
                count=counts[0],
            )
        elif counts and counts[-1] == len(order):
            yield Message.caution(
                "best_set_loss_not_sampled",
                "With best_within_budget replaced, some outages that lose load are too rare to have been sampled: "
                "ens_mwh and its error are low.",
            )


def _network_warnings(estimates: LossEstimates, ranking: list[RankedAsset]) -> Iterator[Message]:
    system = estimates.system
    if ranking[0].criticality is None:
        yield Message.caution("no_criticality", "No energy goes unsupplied, so criticality does not exist.")
    idle = [row.id for row in ranking if row.structural_importance_mwh.ci95 == (0, 0)]
    if idle and system.sampled_zones:
        yield Message.caution(
            "assets_affect_no_load_in_samples",
            "The loss of these assets made no difference to any load in any sample, which is no proof that it never "
            "does: {ids}.",
            ids=idle,
        )
    elif idle:
        yield Message.note(
            "assets_affect_no_load", "The loss of these assets made no difference to any load: {ids}.", ids=idle
        )
    if harmful := [row.id for row in ranking if row.structural_importance_mwh.ci95[1] < 0]:
        yield Message.caution(
            "assets_with_negative_importance",
            "Less load is lost with these assets out, because they draw flow onto weak paths: {ids}.",
            ids=harmful,
        )


def _order_warnings(
    estimates: LossEstimates, ranked: ReplacementSequence, reranked: ReplacementSequence
) -> Iterator[Message]:
    if ranked.pareto_count() is None:
        yield Message.note(
            "no_pareto_count",
            "Even replacing every asset does not remove 80 % of the energy not supplied, so there is no pareto_count.",
        )
    gaps = ranked.loss - reranked.loss
    sure_gaps = gaps.values - gaps.half_widths(estimates.samples)
    if sure_gaps.max() > _NOTABLE_SHARE * ranked.loss.values[0]:
        worst = int(np.argmax(sure_gaps))
        yield Message.changes_decision(
            "ranking_once_misleads",
            "Ranking once misleads here, because assets affect each other's worth: {count:replacement|replacements} "
            "leave {ens_mwh} MWh down the ranking, but {reranked_ens_mwh} MWh in the re-ranked order ({ids}). See "
            "reranking.",
            count=worst,
            ens_mwh=ranked.ens.values[worst],
            reranked_ens_mwh=reranked.ens.values[worst],
            ids=reranked.ids[:worst],
        )


def _decision_warnings(estimates: LossEstimates, ranked: ReplacementSequence) -> Iterator[Message]:
    if ranked.prices is None:
        yield Message.note(
            "no_recommendation_without_prices",
            "There is no recommendation: it needs economics with ens_cost_per_mwh and interest_rate.",
        )
        return
    count, cheapest = ranked.recommended_count(), ranked.least_cost_count()
    if not ranked.breaks_even():
        yield Message.note(
            "no_scenario_breaks_even",
            "No deferral saving exceeds its unreliability cost, so the scenario of least net cost is recommended.",
        )
    elif cheapest != count:
        yield Message.changes_decision(
            "break_even_is_not_least_cost",
            "The recommendation is the count that breaks even. Replacing {count} would cost {saving} less in all.",
            count=cheapest,
            saving=money(float(ranked.net.values[count] - ranked.net.values[cheapest]), ranked.prices.currency),
        )
    if over := _over_budget(estimates, ranked):
        yield Message.changes_decision(
            "recommendation_over_budget",
            "The recommendation costs {cost}, more than the budget of {budget}. See best_within_budget for what the "
            "budget buys.",
            cost=over[0],
            budget=over[1],
        )
    if (other := ranked.alternative_count()) is not None and other < len(ranked.investment):
        yield Message.changes_decision(
            "recommended_count_within_error",
            "Within the sampling error the recommended count could be {count}. Draw more samples to settle it.",
            count=other,
        )


def _choice_warnings(close: list[CloseRanks], best: BudgetChoice | None) -> Iterator[Message]:
    gaps = [(pair.ids, pair.ens_cost_saved_difference or pair.ens_saved_difference_mwh) for pair in close]
    if pairs := [Word("{first}/{second}", first=ids[0], second=ids[1]) for ids, gap in gaps if gap.std_error]:
        yield Message.caution(
            "ranks_within_error",
            "The sampling error cannot tell these neighbouring ranks apart: {pairs}.",
            pairs=pairs,
        )
    if best and best.method == "search":
        yield Message.caution(
            "ranking_best_set_not_proven",
            "best_within_budget comes from a search on sampled figures; a better set may exist.",
        )
