"""The indices against their regulatory limits."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridworth_core import columns
from gridworth_core.feeders.indices import Indices
from gridworth_core.messages.message import Message
from gridworth_core.sampling.spread import chance_of
from gridworth_core.studies.feeder_reliability.limits import Limit
from gridworth_core.studies.feeder_reliability.model import FeederModel
from gridworth_core.studies.feeder_reliability.result import LimitCheck, LoadPoint
from gridworth_core.studies.steps import Tally


def _applies(limit: Limit, level: str, category: str | None) -> bool:
    if limit.applies_to != level:
        return False
    return level == "system" or limit.category is None or limit.category.casefold() == (category or "").casefold()


def check_limits(
    model: FeederModel, done: Tally, groups: list[Indices], loads: Sequence[LoadPoint]
) -> tuple[list[LimitCheck], list[Message]]:
    """The checks, and warnings."""
    study, years = model.study, done.count("samples")

    def subjects() -> Iterator[tuple[str, str | None, str | None, Indices | LoadPoint, int]]:
        yield "system", None, None, groups[0], 0
        for group, (name, category) in enumerate(zip(model.feeder_ids, model.feeder_categories, strict=True), 1):
            yield "feeder", name, category, groups[group], group
        categories = columns.column(study.network.loads, "category")
        for number, row in enumerate(model.system.load_rows.tolist() if model.load_limits else ()):
            yield "load", loads[row].id, categories[row] or study.load_category, loads[row], number

    load_breaches = np.cumsum(done.sums["load_breach_steps"], axis=0) if years else None
    checks, unchecked, lacking = [], dict[str, list[str | None]](), dict[str, None]()
    for level, name, category, figures, row in subjects():
        limits = model.load_limits if level == "load" else model.group_limits
        breaches = load_breaches if level == "load" else done.sums.get("breaches")
        applying = [(column, limit) for column, limit in enumerate(limits) if _applies(limit, level, category)]
        if not applying and any(limit.applies_to == level for limit in limits):
            unchecked.setdefault(level, []).append(name)
        for column, limit in applying:
            if (mean := getattr(figures, limit.index)) is None:
                lacking[limit.index] = None
                continue
            chance = None if breaches is None else chance_of(breaches[row, column], years)
            where = {"applies_to": limit.applies_to, "id": name, "index": limit.index, "most": limit.most}
            checks.append(LimitCheck.model_validate(where | {"mean": mean, "chance_of_breach": chance}))
    checks.sort(
        key=lambda c: (-(c.chance_of_breach.value if c.chance_of_breach else 0), -c.mean.value / (c.most or 1e-9))
    )
    warnings = [_no_limit_applies(study.all_limits(), level, names) for level, names in unchecked.items()]
    if lacking:
        warnings.append(
            Message.caution(
                "limit_index_does_not_exist",
                "Limits on {indices} were not checked where that index does not exist.",
                indices=list(lacking),
            )
        )
    if checks and not years:
        warnings.append(
            Message.caution(
                "limit_breach_needs_sampling",
                "The chance of breaking a limit needs sampling: use the method auto or monte_carlo.",
            )
        )
    return checks, warnings


def _no_limit_applies(limits: list[Limit], level: str, ids: list[str | None]) -> Message:
    """The system has no category, so `level` is one of the other two."""
    categories = list(dict.fromkeys(limit.category for limit in limits if limit.applies_to == level))
    if level == "feeder":
        return Message.caution(
            "no_limit_for_feeders",
            "No limit applies to the feeders {ids}: give each a category, or set feeder_category, to one of "
            "{categories}.",
            ids=ids,
            categories=categories,
        )
    return Message.caution(
        "no_limit_for_loads",
        "No limit applies to the loads {ids}: give each a category, or set load_category, to one of {categories}.",
        ids=ids,
        categories=categories,
    )
