"""Put the result of `replacement_ranking` together."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Ints
from gridworth_core.curtailment.load_flow_counts import LoadFlowReport, intact_loss_warnings
from gridworth_core.economics.knapsack import fits
from gridworth_core.messages.formatting import figure
from gridworth_core.phrases import counted, listed
from gridworth_core.results import Estimate, Provenance
from gridworth_core.studies.replacement_ranking.decision import Path
from gridworth_core.studies.replacement_ranking.evidence import Evidence
from gridworth_core.studies.replacement_ranking.result import (
    BudgetChoice,
    CloseRanks,
    RankedAsset,
    ReplacementRankingResult,
    Reranking,
)

# Re-ranking is worth a warning when it removes this much more of the energy not supplied with as many assets.
_NOTABLE_SHARE = 0.02


def assemble_result(evidence: Evidence) -> ReplacementRankingResult:
    problem, study = evidence.problem, evidence.problem.study
    path, again = Path(evidence, "ranking"), Path(evidence, "reranked")
    sampling = evidence.sampling() if problem.sampled_zones else None
    ens, cost = (each.importance[0].estimate(evidence.samples, floor=0) for each in (evidence.in_mwh, evidence))
    load_flow = LoadFlowReport.of(study, evidence.done.sums.get("load_flow_counts"))
    ranking, close, best = _ranking(evidence), _close_ranks(evidence), _budget_choice(evidence, path, again)
    lives, life_warnings = problem.lives.used()
    count, recommendation = path.recommended_count(), _recommendation(path, again)
    headline = (
        f"{ranking[0].id} matters most: replacing it saves {ranking[0].ens_saved_mwh} of the {ens} MWh not supplied."
    )
    if ranking[0].ens_saved_mwh.value <= 0:
        headline = f"No single replacement reduces the {ens} MWh not supplied."
    return ReplacementRankingResult(
        summary=" ".join([recommendation, *_over_budget(evidence, path)]) if recommendation else headline,
        warnings=[
            *(sampling.warnings("the energy not supplied") if sampling else ()),
            *(load_flow.warnings() if load_flow else ()),
            *_unseen_loss_warnings(evidence),
            *_network_warnings(evidence, ranking),
            *_decision_warnings(evidence, path, again),
            *_choice_warnings(close, best),
            *life_warnings,
            *study.network_warnings(),
        ],
        provenance=sampling.provenance() if sampling else Provenance(),
        recommended_count=count,
        recommended_ids=None if count is None else path.ids[:count],
        recommendation=recommendation,
        least_cost_count=path.least_cost_count(),
        pareto_count=path.pareto_count(),
        ens_mwh=ens,
        ens_cost=cost if problem.priced else None,
        ranked_by="cost" if problem.priced else "energy",
        demand_mwh=problem.demand_mwh,
        allowed_ens_mwh=path.terms.allowed_mwh if path.terms else None,
        horizon_hours=problem.hours,
        currency=study.economics.currency if study.economics else None,
        ranking=ranking,
        indistinguishable_ranks=close,
        scenarios=path.scenarios(),
        reranking=Reranking(
            order=again.ids,
            scenarios=again.scenarios(),
            pareto_count=again.pareto_count(),
            recommended_count=again.recommended_count(),
        ),
        best_within_budget=best,
        lives=lives,
        load_flow=load_flow,
        convergence=sampling.trace(evidence.done.notes.get("trace")) if sampling else [],
    )


def _recommendation(path: Path, again: Path) -> str | None:
    count, sentence = path.recommended_count(), path.recommendation()
    if count and len(as_good := np.flatnonzero(again.loss.values[:count] <= path.loss.values[count] * (1 + 1e-9))):
        fewer = int(as_good[0])
        if fewer and again.investment[fewer] < path.investment[count]:
            return f"{sentence} Ranked again after each replacement, {fewer} do as much: {listed(again.ids[:fewer])}."
    return sentence


def _over_budget(evidence: Evidence, path: Path) -> Iterator[str]:
    budget, cost = evidence.problem.budget, path.investment[path.recommended_count()]
    if path.terms and budget is not None and not fits(cost, budget):
        money = path.terms.money
        yield f"The recommendation costs {money(float(cost))}, more than the budget of {money(budget)}."


def _ranking(evidence: Evidence) -> list[RankedAsset]:
    problem, samples, (total, structural) = evidence.problem, evidence.samples, evidence.importance
    saved = structural * problem.ageing
    in_mwh, costs = evidence.in_mwh.importance[1], saved.estimates(samples)
    importances, savings = in_mwh.estimates(samples), (in_mwh * problem.ageing).estimates(samples)
    criticalities = (saved / total).estimates(samples) if total.values > 0 else None
    rows = []
    for rank, number in enumerate(evidence.ranking, 1):
        asset, ageing, repairable = problem.study.assets[number], problem.ageing[number], problem.repairable[number]
        rows.append(
            RankedAsset(
                rank=rank,
                id=asset.id,
                asset_class=asset.asset_class,
                age_years=problem.study.age_years(asset),
                replacement_cost=asset.replacement_cost,
                ageing_unavailability=ageing,
                repairable_unavailability=repairable,
                unavailability=ageing + repairable - ageing * repairable,
                structural_importance_mwh=importances[number],
                ens_saved_mwh=savings[number],
                ens_cost_saved=costs[number] if problem.priced else None,
                criticality=criticalities[number] if criticalities else None,
            )
        )
    return rows


def _gaps(evidence: Evidence, ranking: Ints) -> list[Estimate]:
    saved = (evidence.importance[1] * evidence.problem.ageing)[ranking]
    gaps = saved[:-1] - saved[1:]
    # Assets that are tied in every sample differ by rounding alone.
    rounding = 1e-10 * np.abs(saved.values[:-1])
    gaps *= np.maximum(np.abs(gaps.values), gaps.std_errors(evidence.samples)) > rounding
    return gaps.estimates(evidence.samples)


def _close_ranks(evidence: Evidence) -> list[CloseRanks]:
    ids = [evidence.problem.study.assets[number].id for number in evidence.ranking]
    gaps = zip(_gaps(evidence, evidence.ranking), _gaps(evidence.in_mwh, evidence.ranking), strict=True)
    return [
        CloseRanks(
            ranks=(place + 1, place + 2),
            ids=(ids[place], ids[place + 1]),
            ens_saved_difference_mwh=in_mwh,
            ens_cost_saved_difference=deciding if evidence.problem.priced else None,
        )
        for place, (deciding, in_mwh) in enumerate(gaps)
        if deciding.ci95[0] <= 0
    ]


def _budget_choice(evidence: Evidence, path: Path, again: Path) -> BudgetChoice | None:
    budget, samples = evidence.problem.budget, evidence.samples
    if budget is None:
        return None
    proven = bool(evidence.done.notes["budget_proven"])
    found = Path(evidence, "budget")
    rivals = [(order, int(fits(order.investment, budget).sum()) - 1) for order in (path, again)]
    # A search must never lose to simply going down one of the two orders.
    best, count = min([(found, len(found.ids)), *([] if proven else rivals)], key=lambda c: c[0].loss.values[c[1]])
    return BudgetChoice(
        budget=budget,
        ids=best.ids[:count],
        cost=best.investment[count],
        ens_mwh=best.ens[count].estimate(samples, floor=0),
        ens_cost=best.loss[count].estimate(samples, floor=0) if evidence.problem.priced else None,
        ens_saved_mwh=(best.ens[0] - best.ens[count]).estimate(samples),
        ranking_ens_mwh=path.ens[rivals[0][1]].estimate(samples, floor=0),
        method="exact" if proven else "search",
    )


def _unseen_loss_warnings(evidence: Evidence) -> Iterator[str]:
    for name, field in (("ranking", "scenarios"), ("reranked", "reranking.scenarios"), ("budget", None)):
        counts = evidence.counts_with_unseen_loss(name) if f"order/{name}" in evidence.done.notes else []
        if field and counts:
            subject = f"In {field} from count {counts[0]} on,"
        elif counts and counts[-1] == len(evidence.done.notes["order/budget"]):
            subject = "With best_within_budget replaced,"
        else:
            continue
        yield f"{subject} some outages that lose load are too rare to have been sampled: ens_mwh and its error are low."


def _network_warnings(evidence: Evidence, ranking: list[RankedAsset]) -> Iterator[str]:
    problem = evidence.problem
    yield from intact_loss_warnings(problem.hours * sum(zone.intact_loss_mw() for zone in problem.zones))
    if ranking[0].criticality is None:
        yield "No energy goes unsupplied, so criticality does not exist."
    if idle := [row.id for row in ranking if row.structural_importance_mwh.ci95 == (0, 0)]:
        doubt = " in any sample, which is no proof that it never does" if problem.sampled_zones else ""
        yield f"The loss of these assets made no difference to any load{doubt}: {listed(idle)}."
    if harmful := [row.id for row in ranking if row.structural_importance_mwh.ci95[1] < 0]:
        yield f"Less load is lost with these assets out, because they draw flow onto weak paths: {listed(harmful)}."


def _decision_warnings(evidence: Evidence, path: Path, again: Path) -> Iterator[str]:
    if path.pareto_count() is None:
        yield "Even replacing every asset does not remove 80 % of the energy not supplied, so there is no pareto_count."
    gaps = path.loss - again.loss
    sure_gaps = gaps.values - gaps.half_widths(evidence.samples)
    if sure_gaps.max() > _NOTABLE_SHARE * path.loss.values[0]:
        worst = int(np.argmax(sure_gaps))
        yield (
            f"Ranking once misleads here, because assets affect each other's worth: {counted(worst, 'replacement')} "
            f"leave {figure(path.ens.values[worst])} MWh down the ranking, but {figure(again.ens.values[worst])} MWh "
            f"in the re-ranked order ({listed(again.ids[:worst])}). See reranking."
        )
    if path.terms is None:
        yield "There is no recommendation: it needs economics with ens_cost_per_mwh and interest_rate."
        return
    count, cheapest = path.recommended_count(), path.least_cost_count()
    if not path.breaks_even():
        yield "No deferral saving exceeds its unreliability cost, so the scenario of least net cost is recommended."
    elif cheapest != count:
        gain = path.terms.money(float(path.net.values[count] - path.net.values[cheapest]))
        yield f"The recommendation is the count that breaks even. Replacing {cheapest} would cost {gain} less in all."
    for sentence in _over_budget(evidence, path):
        yield f"{sentence} See best_within_budget for what the budget buys."
    if (other := path.close_call()) is not None and other < len(path.investment):
        yield f"Within the sampling error the recommended count could be {other}. Draw more samples to settle it."


def _choice_warnings(close: list[CloseRanks], best: BudgetChoice | None) -> Iterator[str]:
    gaps = [(pair.ids, pair.ens_cost_saved_difference or pair.ens_saved_difference_mwh) for pair in close]
    if pairs := ["/".join(ids) for ids, gap in gaps if gap.std_error]:
        yield f"The sampling error cannot tell these neighbouring ranks apart: {listed(pairs)}."
    if best and best.method == "search":
        yield "best_within_budget comes from a search on sampled figures; a better set may exist."
