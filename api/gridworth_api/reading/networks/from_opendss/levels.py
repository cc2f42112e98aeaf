"""Each bus's base voltage and wiring, which follow from the sources through the transformers."""

from bisect import bisect
from collections import defaultdict, deque
from collections.abc import Iterable
from typing import Literal, NamedTuple

# Phases with a neutral; phases without one; or the two legs of a centre-tapped winding.
Wiring = Literal["wye", "delta", "split"]
_NEAR_A_BASE = 0.12


class Level(NamedTuple):
    kv: float
    wiring: Wiring


class Levels:
    def __init__(self, voltage_bases: Iterable[float]) -> None:
        self._bases = sorted(kv for kv in voltage_bases if kv > 0)
        self._links = defaultdict[str, list[tuple[str, float, Wiring | None, bool]]](list)
        self.of: dict[str, Level] = {}

    def link(self, near: str, far: str, ratio: float = 1.0, wiring: Wiring | None = None, *, closed: bool) -> None:
        """In one direction. With no `wiring`, the far bus has the near one's."""
        self._links[near].append((far, ratio, wiring, closed))

    def _nominal(self, kv: float) -> float:
        at = bisect(self._bases, kv)
        base = min(self._bases[max(at - 1, 0) : at + 1], key=lambda base: abs(kv / base - 1), default=kv)
        return base if abs(kv / base - 1) <= _NEAR_A_BASE else float(f"{kv:.6g}")

    def spread(self, feeds: Iterable[tuple[str, float]]) -> None:
        """From buses with their kV to all that have no level yet; through open branches last."""
        waiting = deque((bus, Level(self._nominal(kv), "wye")) for bus, kv in feeds)
        beyond_open = deque[tuple[str, Level]]()
        while waiting or beyond_open:
            bus, level = (waiting or beyond_open).popleft()
            if bus in self.of:
                continue
            self.of[bus] = level
            for far, ratio, wiring, closed in self._links.pop(bus, ()):
                if far not in self.of:
                    own = (
                        level
                        if ratio == 1 and not wiring
                        else Level(self._nominal(level.kv * ratio), wiring or level.wiring)
                    )
                    (waiting if closed else beyond_open).append((far, own))
