"""Each substation's part of the profile."""

from collections import defaultdict

from gridworth_core.columns import column
from gridworth_core.studies.transformer_life.study import TransformerLifeStudy
from gridworth_core.thermal.timeline import Timeline


def timelines_of(study: TransformerLifeStudy) -> dict[str, Timeline]:
    """Of the substations that have a profile. Those that share one share the object."""
    rows, made, found = defaultdict(list), dict[object, Timeline](), {}
    for row, substation in enumerate(column(study.profile, "substation")):
        rows[substation].append(row)
    for name in study.units_by_substation():
        own, ambient_c = name if name in rows else None, study.substation(name).ambient_c
        if own in rows and (own, ambient_c) not in made:
            made[own, ambient_c] = Timeline(
                study, study.profile, rows[own], study.ambient_c if ambient_c is None else ambient_c
            )
        if own in rows:
            found[name] = made[own, ambient_c]
    return found
