"""What a comparison says: its summary, what its errors assume, and its warnings."""

from collections import Counter
from collections.abc import Iterator

from gridworth_api.reports.comparison.figures import FigureDifference, share_a_seed
from gridworth_api.reports.comparison.inputs import InputDifferences
from gridworth_api.reports.comparison.moves import PlanDifference, RankingDifference
from gridworth_api.reports.input_values import is_number
from gridworth_api.reports.main_figures import MainFigure, PlanName, has_sampling_error
from gridworth_api.reports.warning_order import warnings_by_level
from gridworth_core.messages.message import Message, Word, money
from gridworth_core.results import Estimate, Result

_MOST_FIGURES_TOLD = 3
_SETTINGS = {
    "budget": Word("The budget"),
    "yearly_budget": Word("The yearly budget"),
    "ens_cost_per_mwh": Word("The cost of a MWh not supplied"),
    "value_of_lost_load_per_mwh": Word("The cost of a MWh not supplied"),
    "interest_rate": Word("The interest rate"),
    "horizon_years": Word("The horizon in years"),
    "load_growth_per_year": Word("The yearly growth of load"),
}
PLAN_NAMES: dict[PlanName, Word] = {
    "plan": Word("Plan"),
    "within_budget": Word("Best set in the budget"),
    "most_reliable": Word("Most reliable"),
    "most_profitable": Word("Earns the most"),
    "searched_intervals": Word("Searched intervals"),
}


def _slot(figure: MainFigure, estimate: Estimate | None) -> object:
    return money(estimate, figure.unit) if figure.is_money else estimate


def _figure_sentence(each: FigureDifference) -> Message | None:
    if not (each.first and each.second and each.difference):
        return None
    first, second = _slot(each.first, each.first.estimate), _slot(each.second, each.second.estimate)
    if each.verdict == "same":
        return Message.finding("compared_figure_same", "{figure}: {value} in both.", figure=each.label, value=first)
    values = {"figure": each.label, "first": first, "second": second}
    values["difference"] = _slot(each.second, each.difference)
    if each.verdict == "within_error":
        return Message.finding(
            "compared_figure_within_error",
            "{figure}: {first} in A and {second} in B; the difference, {difference}, is within its sampling error.",
            **values,
        )
    return Message.finding(
        "compared_figure_differs", "{figure}: {first} in A and {second} in B, a difference of {difference}.", **values
    )


def _figure_sentences(figures: list[FigureDifference]) -> Iterator[Message | None]:
    """The leading figure whatever became of it, and then those that differ."""
    subtracted = [each for each in figures if each.difference]
    if unlike := [each.label for each in figures if not each.difference]:
        yield Message.finding("compared_figures_unlike", "Not comparable: {figures:list3}.", figures=unlike)
    if len(subtracted) > 1 and all(each.verdict == "same" for each in subtracted):
        yield Message.finding("compared_figures_same", "The main figures that can be compared are the same.")
        return
    differing = [each for each in subtracted[1:] if each.verdict != "same"]
    told = subtracted[:1] + ([each for each in differing if each.verdict != "within_error"] or differing[:1])
    yield from map(_figure_sentence, told[:_MOST_FIGURES_TOLD])
    if more := len(told[_MOST_FIGURES_TOLD:]):
        yield Message.finding(
            "compared_figures_more", ("One more main figure differs.", "{count} more main figures differ."), count=more
        )


def _plan_sentence(plan: PlanDifference) -> Message:
    name = PLAN_NAMES[plan.name]
    if plan.first_count is None or plan.second_count is None:
        study = "B" if plan.first_count is None else "A"
        return Message.finding("compared_plan_in_one", "{plan}: only {study} has one.", plan=name, study=study)
    if not plan.moves:
        return Message.finding("compared_plan_same", "{plan}: no change.", plan=name)
    ids = {c: [move.id for move in plan.moves if move.change == c] for c in Counter(m.change for m in plan.moves)}
    phrases = {
        "added": Message.phrase("compared_plan_adds", "adds {ids:list3}", ids=ids.get("added")),
        "dropped": Message.phrase("compared_plan_drops", "drops {ids:list3}", ids=ids.get("dropped")),
        "earlier": Message.phrase("compared_plan_advances", "brings forward {ids:list3}", ids=ids.get("earlier")),
        "later": Message.phrase("compared_plan_delays", "delays {ids:list3}", ids=ids.get("later")),
        "changed": Message.phrase("compared_plan_changes", "changes the job on {ids:list3}", ids=ids.get("changed")),
    }
    changes = [phrase for change, phrase in phrases.items() if change in ids]
    return Message.finding("compared_plan_differs", "{plan}: B {changes:semicolons}.", plan=name, changes=changes)


def _ranking_sentence(ranking: RankingDifference) -> Message:
    counts = {"count": len(ranking.moves), "assets": ranking.asset_count}
    if not ranking.moves:
        return Message.finding("compared_ranking_same", "The ranking is the same.")
    if unclear := sum(move.distinguishable is False for move in ranking.moves):
        return Message.finding(
            "compared_ranking_differs_with_ties",
            "Moved in the ranking: {count:,} of {assets:,}; sampling error or a tie could account for {unclear:,}.",
            unclear=unclear,
            **counts,
        )
    return Message.finding("compared_ranking_differs", "Moved in the ranking: {count:,} of {assets:,}.", **counts)


def _inputs_sentence(inputs: InputDifferences) -> Message:
    only = inputs.items[0]
    if inputs.count == 1 and is_number(only.first) and is_number(only.second):
        return Message.finding(
            "compared_one_input",
            "{field} is {first:,.12g} in A and {second:,.12g} in B.",
            field=_SETTINGS.get(only.pointer.rpartition("/")[2], only.pointer),
            first=only.first,
            second=only.second,
        )
    pointers = [each.pointer for each in inputs.items[:3]] + ["…"] * (inputs.count > 3)
    return Message.finding("compared_inputs", "The inputs differ in {fields:commas}.", fields=pointers)


def summary_of(
    inputs: InputDifferences | None,
    figures: list[FigureDifference],
    ranking: RankingDifference | None,
    plans: list[PlanDifference],
) -> Message:
    if not figures or figures[0].verdict == "other_kind":
        return Message.finding("compared_nothing", "These studies have no figures that can be compared.")
    return Message.sentences(
        _inputs_sentence(inputs) if inputs and inputs.count else None,
        *_figure_sentences(figures),
        *map(_plan_sentence, plans),
        _ranking_sentence(ranking) if ranking else None,
    )


def errors_assume(first: Result, second: Result) -> Message:
    if not (has_sampling_error(first) or has_sampling_error(second)):
        return Message.note(
            "comparison_exact",
            "No main figure was sampled, so the differences have no sampling error. The uncertainty of the inputs, and "
            "of what was fitted to records, is not counted.",
        )
    if share_a_seed(first, second):
        return Message.note(
            "comparison_same_seed",
            "± is one standard error of sampling, as if the two runs were independent. They are not: both used seed "
            "{seed}. That usually makes the true error of a difference smaller, so one within the stated error may "
            "still be real. At worst the true error is 1.41 times as large.",
            seed=first.provenance.seed,
        )
    return Message.note(
        "comparison_independent",
        "± is one standard error of sampling. The errors of the two runs are taken as independent.",
    )


def _unlike_figures(figures: list[FigureDifference]) -> Iterator[Message]:
    """Once for each cause."""
    found: dict[str, Message] = {}
    for each in figures:
        if not (each.first and each.second):
            continue
        units = {"first": each.first.unit, "second": each.second.unit}
        if each.verdict == "other_currency":
            found["currency"] = Message.changes_decision(
                "comparison_other_currency", "A is in {first} and B in {second}, so money is not subtracted.", **units
            )
        elif each.first.is_money and bool(each.first.unit) != bool(each.second.unit):
            found["currency"] = Message.changes_decision(
                "comparison_currency_assumed",
                "Only one study names its currency. Money is subtracted as if both were in {currency}.",
                currency=each.first.unit or each.second.unit,
            )
        if each.verdict == "other_period":
            found["period"] = Message.changes_decision(
                "comparison_other_period",
                "The years covered differ: {first} in A and {second} in B. Figures that depend on them are not "
                "subtracted, and a plan or a ranking may differ for that reason alone.",
                first=each.first.period_years,
                second=each.second.period_years,
            )
        if each.difference and 0 < abs(each.difference.value) <= max(each.first.search_gap, each.second.search_gap):
            found[each.name] = Message.changes_decision(
                "comparison_within_optimality_gap",
                "{figure}: the difference is within a plan's optimality gap, so it may come from the search alone.",
                figure=each.label,
            )
    yield from found.values()


def warnings_of(
    first: Result,
    second: Result,
    inputs: InputDifferences | None,
    figures: list[FigureDifference],
    ranking: RankingDifference | None,
) -> Iterator[Message]:
    if first.kind != second.kind:
        yield Message.changes_decision(
            "comparison_other_kind",
            "A is of kind {first} and B of kind {second}. Their figures mean different things, so none is subtracted.",
            first=first.kind,
            second=second.kind,
        )
    yield from _unlike_figures(figures)
    for study, result in (("A", first), ("B", second)):
        decisive, others = warnings_by_level(result)
        yield from (warning.at(study) for warning in decisive)
        if any(warning.level == "caution" for warning in others):
            yield Message.caution(
                "comparison_own_cautions",
                "{study} has warnings that limit its figures; see its own result.",
                study=study,
            )
    # A criticality is a share of either energy or cost.
    ranked_by = [getattr(result, "ranked_by", None) for result in (first, second)]
    if ranking and ranked_by[0] != ranked_by[1]:
        yield Message.caution(
            "comparison_other_measure",
            "A ranks by {first} and B by {second}, so their scores are not alike.",
            first=ranked_by[0],
            second=ranked_by[1],
        )
    if any(each.verdict == "no_stated_error" for each in figures):
        yield Message.caution(
            "comparison_choice_from_samples",
            "A plan, and a count or cost that follows from it, has no error of its own. Where it rests on sampled "
            "figures, another seed could change it.",
        )
    if inputs and any(each.pointer == "/economics/interest_rate" for each in inputs.items):
        yield Message.caution(
            "comparison_other_interest_rate", "The interest rates differ, so the same cash has another present value."
        )
    if first.provenance.version != second.provenance.version:
        yield Message.caution(
            "comparison_other_release",
            "A was run by release {first} and B by {second}, so a difference may come from the release.",
            first=first.provenance.version,
            second=second.provenance.version,
        )
    if inputs is None:
        yield Message.note(
            "comparison_without_inputs",
            "A result holds no inputs, so those were not compared. Give both studies with --studies to see them.",
        )
    elif not inputs.count:
        yield Message.note("comparison_same_inputs", "The inputs are the same.")
