"""The summary and warnings of `maintenance_strategies`."""

from collections.abc import Iterator

from gridworth_core.messages.message import Message, Word, money
from gridworth_core.studies.maintenance_strategies.descriptions import rule_of
from gridworth_core.studies.maintenance_strategies.result import StrategyOutcome
from gridworth_core.studies.maintenance_strategies.schedule import MaintenanceSchedule
from gridworth_core.studies.maintenance_strategies.study import SEARCHED, Strategy


def _called(strategy: Strategy) -> Word:
    if strategy.id == SEARCHED:
        return Word("The searched plan ({rule})", rule=rule_of(strategy))
    return Word("Strategy {id} ({rule})", id=strategy.id, rule=rule_of(strategy))


def summary_of(
    schedules: list[MaintenanceSchedule], outcomes: list[StrategyOutcome], winners: list[StrategyOutcome]
) -> Message:
    """`winners` are the most reliable and then, with economics, the most profitable."""
    study, strategies = schedules[0].study, {schedule.strategy.id: schedule.strategy for schedule in schedules}
    reliable, best = winners[0], winners[-1]
    sentences: list[Message | None] = [
        Message.finding(
            "most_reliable_strategy",
            "{strategy} is the most reliable, with {lole_hours} hours of lost load in {horizon_years:year|years}.",
            strategy=_called(strategies[reliable.id]),
            id=reliable.id,
            lole_hours=reliable.lole_hours,
            horizon_years=study.horizon_years,
        ),
        _over_limit_finding(reliable) if reliable is not best else None,
    ]
    currency = study.economics.currency if study.economics else None
    if study.economics:
        sentences.append(_profit_finding(strategies, best, outcomes[0], currency))
    if best is not reliable:
        sentences.append(
            Message.finding(
                "most_profitable_lole", "It has {lole_hours} hours of lost load.", lole_hours=best.lole_hours
            )
        )
    sentences.append(_over_limit_finding(best))
    if strategies[best.id].ageing:
        yardsticks = [outcome for outcome in outcomes if not strategies[outcome.id].ageing]
        sentences.append(_yardstick_finding(yardsticks, best, currency) if yardsticks else None)
    return Message.sentences(*sentences)


def _over_limit_finding(outcome: StrategyOutcome) -> Message | None:
    over_limit = Message.finding("most_profitable_over_lole_limit", "It does not keep within the LOLE limit.")
    return over_limit if outcome.meets_lole_limit is False else None


def _profit_finding(
    strategies: dict[str, Strategy], best: StrategyOutcome, first: StrategyOutcome, currency: str | None
) -> Message:
    """A first strategy that is only a yardstick is nothing to lead over."""
    called = _called(strategies[best.id])
    if best is first or strategies[first.id].ageing != strategies[best.id].ageing:
        return Message.finding(
            "first_strategy_most_profitable", "{strategy} earns the most.", strategy=called, id=best.id
        )
    return Message.finding(
        "most_profitable_strategy",
        "{strategy} earns the most: {lead} more than {first_id}.",
        strategy=called,
        id=best.id,
        lead=money(best.net_benefit_difference, currency),
        first_id=first.id,
    )


def _yardstick_finding(yardsticks: list[StrategyOutcome], best: StrategyOutcome, currency: str | None) -> Message:
    left_out = Message.finding(
        "yardsticks_left_out",
        (
            "The comparison leaves out {ids}, a yardstick in which no unit ages, which cannot be chosen.",
            "The comparison leaves out {ids}, yardsticks in which no unit ages, which cannot be chosen.",
        ),
        count=len(yardsticks),
        ids=[outcome.id for outcome in yardsticks],
    )
    gains = {each.id: each.net_benefit_difference.value for each in (best, *yardsticks) if each.net_benefit_difference}
    if not gains or (richest := max(gains, key=gains.__getitem__)) == best.id:
        return left_out
    ahead = Message.finding(
        "yardstick_earns_more",
        "{id} would earn a further {gap}.",
        id=richest,
        gap=money(gains[richest] - gains[best.id], currency),
    )
    return Message.sentences(left_out, ahead)


def warnings_of(schedules: list[MaintenanceSchedule], outcomes: list[StrategyOutcome]) -> Iterator[Message]:
    study, years, terms = schedules[0].study, schedules[0].study.horizon_years, schedules[0].study.service
    ends = {
        g.id: g.first_year + max(int(g.design_life_years - g.age_years), 0)
        for g in study.generators
        if g.design_life_years
    }
    if old := [g.id for g in study.generators if ends.get(g.id, years + 1) <= min(g.last_year or years, years)]:
        yield Message.caution(
            "design_life_ends_within_horizon",
            "These pass the end of their design life inside the horizon: {ends}.",
            ids=old,
            ends=[Message.phrase("design_life_end", "{id} (year {year})", id=name, year=ends[name]) for name in old],
        )
    if late := [row.id for row in study.generators if row.first_year > years]:
        yield Message.caution(
            "generators_start_after_horizon",
            "These enter service after the horizon, so they never run: {ids}.",
            ids=late,
        )
    if stuck := list(dict.fromkeys(name for schedule in schedules for name in schedule.never_repaired())):
        yield Message.changes_decision(
            "repair_rate_falls_to_zero",
            "The repair rate of these falls to zero, after which they stay down: {ids}.",
            ids=stuck,
        )
    if any(outcome.services for outcome in outcomes):
        if not terms.hours and not any(row.service_hours for row in study.generators):
            yield Message.caution(
                "service_takes_no_time", "A service takes no time, so it cannot itself cause a loss; see service.hours."
            )
        if study.economics and not (
            terms.cost or terms.cost_per_mw or any(row.service_cost for row in study.generators)
        ):
            yield Message.changes_decision("service_costs_nothing", "A service costs nothing; see service.cost.")
    if study.economics is None:
        yield Message.note("strategies_without_economics", "Without economics there is no net benefit.")
    if study.search and outcomes[-1].meets_lole_limit is False:
        yield Message.changes_decision(
            "searched_plan_over_lole_limit",
            "The searched plan comes closest to max_lole_hours but does not meet it: its worst year has "
            "{lole_hours:figure}.",
            lole_hours=max(year.lole_hours.value for year in outcomes[-1].years),
        )
    if (rounded_mw := max(schedule.exact.rounded_mw for schedule in schedules)) > 1e-6:
        yield Message.note(
            "maintenance_unit_sizes_rounded",
            "The exact method rounds unit sizes by up to {rounded_mw:figure2} MW, to keep its tables small.",
            rounded_mw=rounded_mw,
        )
