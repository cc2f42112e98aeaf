"""What planners call things. PowerFactory keeps a name unique only within its folder."""

from collections import defaultdict
from itertools import takewhile

from gridworth_api.reading.networks.builder import NetworkBuilder, Row
from gridworth_api.reading.networks.from_dgs.objects import DgsObject, Export


def own_name(row: DgsObject) -> str:
    named: Row = {}
    for text in (row.kind, f"{row.kind} {row.key}", row.text("loc_name")[:200]):  # the last that is not blank
        NetworkBuilder.name(named, text)
    return str(named["full_name"])


def qualified_names(export: Export, rows: list[DgsObject]) -> dict[str, str]:
    """By id. Those that share a name get the folders that tell them apart: `Norte/BB` and `Sur/BB`."""
    namesakes = defaultdict(list)
    for row in rows:
        namesakes[own_name(row)].append(row)
    names = {}
    for name, group in namesakes.items():
        if len(group) == 1:
            names[group[0].id] = name
            continue
        folders = [list(export.folders(row))[::-1] for row in group]
        paths = [[own_name(folder) for folder in own if folder.kind != "elmnet"] for own in folders]
        with_grids = [list(map(own_name, own)) for own in folders]
        paths = max(paths, with_grids, key=lambda each: len(set(map(tuple, each))))
        shared = len(list(takewhile(lambda level: len(set(level)) == 1, zip(*paths, strict=False))))
        names |= {row.id: "/".join([*path[shared:], name])[-150:] for row, path in zip(group, paths, strict=True)}
    return names
