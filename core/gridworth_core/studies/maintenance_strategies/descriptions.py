"""What each strategy does, in words."""

from gridworth_core.messages.message import Message, Word
from gridworth_core.studies.maintenance_strategies.study import Bands, Strategy


def rule_of(strategy: Strategy) -> Message:
    """Short enough for a headline."""
    if strategy.by_availability:
        return Message.phrase("rule_by_availability", "service by availability")
    if strategy.by_capacity:
        return Message.phrase("rule_by_capacity", "service by unit size")
    if isinstance(strategy.interval_months, dict):
        if any(strategy.interval_months.values()):
            return Message.phrase("rule_by_generator", "an interval for each generator")
        return _interval(None)
    return _interval(strategy.interval_months)


def description_of(strategy: Strategy) -> Message:
    rule = rule_of(strategy)
    if bands := strategy.by_availability:
        rule = _with_bands(rule, bands, 100, "%")
    elif bands := strategy.by_capacity:
        rule = _with_bands(rule, bands, 1, "MW")
    if strategy.ageing:
        return rule
    return Message.phrase("rule_without_ageing", "a yardstick in which no unit ages, with {rule}", rule=rule)


def _interval(months: float | None) -> Message:
    if not months:
        return Message.phrase("rule_no_service", "no service")
    return Message.phrase("rule_interval", "service {interval}", interval=_how_often(months))


def _how_often(months: float | None) -> str:
    if not months:
        return Word("never")
    return Message.phrase("every_so_many_months", ("every month", "every {count:g} months"), count=months)


def _with_bands(rule: Message, bands: Bands, scale: float, unit: str) -> Message:
    *lower, last = map(_how_often, bands.interval_months)
    return Message.phrase(
        "rule_with_bands",
        "{rule}: {bands:semicolons}; {last} above",
        rule=rule,
        bands=[
            Message.phrase(
                "rule_band", "{interval} below {most:g} {unit}", interval=interval, most=scale * most, unit=unit
            )
            for interval, most in zip(lower, bands.thresholds, strict=True)
        ],
        last=last,
    )
