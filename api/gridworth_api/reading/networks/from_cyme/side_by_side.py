"""Sections that carry different phases between the same two nodes. In a balanced network they would be a loop."""

from collections import defaultdict

from gridworth_api.reading.networks.builder import Row as Branch
from gridworth_api.reading.networks.from_cyme import cyme_warnings
from gridworth_api.reading.networks.from_cyme.sections import Layout, Link
from gridworth_api.reading.networks.phases import in_parallel_phases

_SUMMED = ("g_pu", "b_pu", "rating_mva")
_AVERAGED = ("tap_ratio", "min_tap_ratio", "max_tap_ratio")


def _join(branches: list[Branch], phases: list[int]) -> None:
    """Into the first."""
    series = in_parallel_phases([complex(each["r_pu"], each["x_pu"]) for each in branches], phases)
    joined = {"r_pu": series.real, "x_pu": series.imag}
    for field in (*_SUMMED, *_AVERAGED):
        if all(field in each for each in branches):
            joined[field] = sum(each[field] for each in branches) / (len(branches) if field in _AVERAGED else 1)
        else:
            branches[0].pop(field, None)
    branches[0] |= joined


def join_phases(layout: Layout, made: dict[Link, Branch]) -> None:
    groups: dict[tuple[object, ...], list[Link]] = defaultdict(list)
    for section in layout.sections.values():
        link = section.links[0]
        if len(section.links) == 1 and link in made and len(link.phases) < 3 and len(link.ends) == 2:
            ends = tuple(link.ends) if made[link]["type"] == "transformer" else frozenset(link.ends)
            groups[ends, link.table, link.is_open].append(link)
    dropped = set()
    for links in groups.values():
        phases = "".join(link.phases for link in links)
        if len(links) > 1 and len(set(phases)) == len(phases):
            _join([made[link] for link in links], [len(link.phases) for link in links])
            for link in links[1:]:
                layout.export.warn(cyme_warnings.phases_joined, f"{links[0].name} + {link.name}")
                dropped.add(made.pop(link)["id"])
    tables = layout.export.builder.tables
    tables["branches"] = [branch for branch in tables["branches"] if branch["id"] not in dropped]
