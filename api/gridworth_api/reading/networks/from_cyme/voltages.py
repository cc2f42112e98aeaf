"""Nominal voltages. CYME's nodes have none: they spread from the sources, and change at transformers."""

import math
from collections import defaultdict

from gridworth_api.reading.networks.from_cyme import cyme_warnings
from gridworth_api.reading.networks.from_cyme.export import Export
from gridworth_api.reading.networks.from_cyme.sections import Link


def is_same_level(one_kv: float, other_kv: float) -> bool:
    return 0.8 < one_kv / other_kv < 1.25


class Voltages:
    def __init__(self, export: Export, links: list[Link]) -> None:
        self.export = export
        self.kv: dict[str, float] = {}
        self._links_at: dict[str, list[Link]] = defaultdict(list)
        self._crossed: set[Link] = set()
        for link in links:
            for bus in link.ends:
                self._links_at[bus].append(link)

    def _fit(self, link: Link, bus: str) -> None:
        """Make a transformer's nameplate agree with the bus that feeds it, where it plainly was meant to."""
        kv, at = self.kv[bus], link.ends.index(bus)
        if is_same_level(kv, link.rated_kv[at]):
            return
        if at < 2 and is_same_level(kv, link.rated_kv[1 - at]):
            link.ends[:2] = link.ends[1::-1]
            self.export.warn(cyme_warnings.transformers_turned, link.name)
        elif is_same_level(kv, link.rated_kv[at] * math.sqrt(3)):
            link.rated_kv = [rated * math.sqrt(3) for rated in link.rated_kv]
            self.export.warn(cyme_warnings.rated_to_neutral, link.name)
        else:
            self.export.warn(cyme_warnings.rated_voltage_differs, link.name)

    def _beyond(self, link: Link, bus: str) -> list[float]:
        if not link.rated_kv:
            return [self.kv[bus]] * 2
        self._fit(link, bus)
        pairs = zip(link.stated_kv, link.rated_kv, strict=False)
        return [stated if is_same_level(stated, rated) else rated for stated, rated in pairs]

    def spread(self, starts: dict[str, float], *, through_open: bool = False) -> None:
        self.kv |= starts
        waiting = list(starts)
        for bus in waiting:  # grows
            for link in self._links_at[bus]:
                if link not in self._crossed and (through_open or not link.is_open):
                    self._crossed.add(link)
                    levels = self._beyond(link, bus)
                    for end, kv in zip(link.ends, levels, strict=True):
                        if end not in self.kv:
                            self.kv[end] = kv
                            waiting.append(end)
                        elif not (link.is_open or is_same_level(kv, self.kv[end]) or link.rated_kv):
                            self.export.warn(cyme_warnings.levels_joined, link.name)
