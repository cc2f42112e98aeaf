"""The summary of `transformer_life`, which accounts for every unit."""

from collections.abc import Iterator

from gridworth_core.messages.message import Message, Word, money
from gridworth_core.studies.transformer_life.result import ReplacementTiming, UnitLife
from gridworth_core.studies.transformer_life.study import LifeEconomics, TransformerLifeStudy


def summary_of(study: TransformerLifeStudy, units: list[UnitLife]) -> Message:
    """`units` are in order of rank."""
    spent = None
    if ids := [unit.id for unit in units if unit.life_used >= 1]:
        spent = Message.finding(
            "insulation_past_normal_life", "The insulation of {ids} is past its normal life.", ids=ids
        )
    if study.economics:
        return Message.sentences(spent, *_advice(units, study.economics, study.horizon_years))
    return Message.sentences(spent, *_outlook(units, study.horizon_years))


def _outlook(units: list[UnitLife], horizon_years: int) -> Iterator[Message]:
    first = next((unit for unit in units if unit.expected_life_end_year), units[0])
    if first.expected_life_end_year:
        outlook = Message.phrase(
            "normal_life_ends", "; its normal life ends in year {year}", year=first.expected_life_end_year
        )
    else:
        outlook = Message.phrase("normal_life_outlasts_horizon", "; no unit is expected to use up its life")
    yield Message.finding(
        "transformer_loss_of_life",
        "Over {horizon_years:year|years} {id} loses {without_outages_hours:figure} hours of life, and {extra_hours} "
        "more through outages{outlook}.",
        horizon_years=horizon_years,
        id=first.id,
        without_outages_hours=first.loss_of_life_without_outages_hours,
        extra_hours=first.extra_loss_of_life_hours,
        outlook=outlook if first.life_used < 1 else None,
    )
    others = [unit for unit in units if unit is not first and unit.life_used < 1]
    if ends := [
        Message.phrase("unit_in_year", "{id} in year {year}", id=unit.id, year=unit.expected_life_end_year)
        for unit in others
        if unit.expected_life_end_year
    ]:
        yield Message.finding("other_normal_lives_end", "Normal life also ends for {units}.", units=ends)
    if first.expected_life_end_year and (ids := [unit.id for unit in others if not unit.expected_life_end_year]):
        yield Message.finding("normal_lives_outlast_horizon", "The normal life of {ids} outlasts the horizon.", ids=ids)


def _advice(units: list[UnitLife], economics: LifeEconomics, horizon_years: int) -> Iterator[Message]:
    timed = [(unit, timing) for unit in units if (timing := unit.best_timing())]
    due = sorted((pair for pair in timed if pair[1].best_year is not None), key=lambda p: p[1].order_in_years or 0)
    if due:
        yield _first_replacement(*due[0], economics.lead_time_years)
    if due[1:]:
        later = [_later_replacement(*pair) for pair in due[1:]]
        yield Message.finding("replace_other_transformers", "Also replace {units}.", units=later)
    if due and units[1:]:
        yield Message.finding(
            "transformers_to_replace",
            "That is {replaced:,} of the {units:,} units within {horizon_years:year|years}, for {investment} at "
            "today's prices.",
            replaced=len(due),
            units=len(units),
            horizon_years=horizon_years,
            investment=money(sum(timing.successor_cost or 0.0 for _, timing in due), economics.currency),
        )
    until_failure = {unit.id: timing.run_to_failure_present_cost for unit, timing in timed if timing.runs_to_failure}
    if len(until_failure) == len(units):
        yield Message.finding(
            "replace_no_transformer",
            "Replace nothing within {horizon_years:year|years}: keeping each unit until it fails costs least.",
            horizon_years=horizon_years,
        )
    elif not due:
        yield Message.finding(
            "replace_no_transformer_yet",
            "Replace nothing within {horizon_years:year|years}.",
            horizon_years=horizon_years,
        )
    if until_failure:
        yield Message.finding(
            "keep_transformers_until_failure",
            "Keeping {ids} until failure has a present cost of {present_cost}, all successors included; no planned "
            "replacement costs less.",
            ids=list(until_failure),
            present_cost=money(sum(cost.value for cost in until_failure.values() if cost), economics.currency),
        )
    if ids := [unit.id for unit, timing in timed if timing.best_year is None and not timing.runs_to_failure]:
        yield Message.finding(
            "cheapest_year_beyond_horizon", "The cheapest year to replace {ids} lies beyond the horizon.", ids=ids
        )


def _later_replacement(unit: UnitLife, timing: ReplacementTiming) -> Message:
    name = Word("{id} (with a larger unit)", id=unit.id) if unit.best_successor == "larger" else unit.id
    if timing.answer == "replace_now":
        return Message.phrase("unit_ordered_now", "{id} as soon as possible", id=name)
    return Message.phrase("unit_in_years", "{id} in {years:year|years}", id=name, years=timing.best_year)


def _first_replacement(unit: UnitLife, timing: ReplacementTiming, lead_time_years: float) -> Message:
    successor = Word("a larger unit") if unit.best_successor == "larger" else Word("a like unit")
    (low, high), leeway = timing.near_best_years, None
    if low < high:
        leeway = Message.phrase(
            "near_best_years", "; any year from {first} to {last} costs within 1 % of that", first=low, last=high
        )
    if timing.answer == "replace_later":
        return Message.finding(
            "replace_transformer_later",
            "Replace {id} in {years:year|years}, with {successor}{leeway}.",
            id=unit.id,
            years=timing.best_year,
            successor=successor,
            leeway=leeway,
        )
    if lead_time_years:
        return Message.finding(
            "order_transformer_now",
            "Order {successor} now, and replace {id} when it arrives in {months:month|months}{leeway}.",
            id=unit.id,
            months=max(round(12 * lead_time_years), 1),
            successor=successor,
            leeway=leeway,
        )
    return Message.finding(
        "replace_transformer_now",
        "Replace {id} now, with {successor}{leeway}.",
        id=unit.id,
        successor=successor,
        leeway=leeway,
    )
