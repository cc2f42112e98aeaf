"""The indices against their regulatory limits."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.feeders.indices import Indices
from gridworth_core.phrases import listed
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
    model: FeederModel, done: Tally, groups: list[Indices], loads: list[LoadPoint]
) -> tuple[list[LimitCheck], list[str]]:
    """The checks, and warnings. `loads` are in the tree's order."""
    study, years = model.study, done.count("samples")

    def subjects() -> Iterator[tuple[str, str | None, str | None, Indices | LoadPoint, int]]:
        yield "system", None, None, groups[0], 0
        for group, (name, category) in enumerate(zip(model.feeder_ids, model.feeder_categories, strict=True), 1):
            yield "feeder", name, category, groups[group], group
        for number, load in enumerate(loads if model.load_limits else ()):
            category = study.network.loads[model.system.load_rows[number]].category or study.load_category
            yield "load", load.id, category, load, number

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
    warnings = [
        f"No limit applies to the {level}s {listed(names)}: give each a category, or set {level}_category, to one of "
        f"{listed(dict.fromkeys(limit.category for limit in study.all_limits() if limit.applies_to == level))}."
        for level, names in unchecked.items()
    ]
    if lacking:
        warnings.append(f"Limits on {listed(lacking)} were not checked where that index does not exist.")
    if checks and not years:
        warnings.append("The chance of breaking a limit needs sampling: use the method auto or monte_carlo.")
    return checks, warnings
