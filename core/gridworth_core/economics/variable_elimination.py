"""The cheapest option for each of many decisions whose costs are linked in small sets.

Costs are one array: every option of every decision, then for each link a table over its decisions' options.
Decisions are eliminated one by one: each passes on, for every choice of its neighbours, the least that it can cost.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel

Link = tuple[int, ...]
"""Decisions, ascending. The last one's options run fastest in its table."""


def elimination_order(counts: Sequence[int], links: Iterable[Link], most: float = math.inf) -> list[Link] | None:
    """For each linked decision in turn, its neighbours then and itself last; the smallest table first.

    None if some table would have more than `most` entries.
    """
    near: dict[int, set[int]] = defaultdict(set)
    for link in links:
        for decision in link:
            near[decision].update(link)

    def size(decision: int) -> int:
        return math.prod(counts[other] for other in near[decision]) if len(near[decision]) < 40 else 2**62

    waiting, cliques = [(size(decision), decision) for decision in near], []
    heapq.heapify(waiting)
    while waiting:
        entries, decision = heapq.heappop(waiting)
        if decision not in near or entries != size(decision):
            continue
        if entries > most:
            return None
        others = near.pop(decision) - {decision}
        cliques.append((*sorted(others), decision))
        for other in others:
            near[other] |= others
            near[other].discard(decision)
            heapq.heappush(waiting, (size(other), other))
    return cliques


class Cliques(NamedTuple):
    """In the order of elimination. A clique's last decision is the one eliminated."""

    first: Ints
    """Each decision's first option."""
    member_start: Ints
    members: Ints
    entry_start: Ints
    passed_start: Ints
    """Where the table that it passes on stands, after the costs."""
    input_start: Ints
    input_table: Ints
    input_index: Ints
    """Where in `indices` it says, for each of the clique's entries, which entry of that table applies."""
    indices: Ints


@kernel
def _eliminate(cliques: Cliques, tables: Floats, sums: Floats, choice: Ints) -> None:
    """Add up each clique's tables and pass on the minimum over its last decision; then choose, in reverse order."""
    first = cliques.first
    for clique in range(len(cliques.entry_start) - 1):
        own, start = cliques.members[cliques.member_start[clique + 1] - 1], cliques.entry_start[clique]
        count, size = first[own + 1] - first[own], cliques.entry_start[clique + 1] - start
        own_sums, own_costs = sums[start : start + size], tables[first[own] :]
        for row in range(0, size, count):
            for option in range(count):
                own_sums[np.uint64(row + option)] = own_costs[option]
        for each in range(cliques.input_start[clique], cliques.input_start[clique + 1]):
            # Slices, and an index that cannot be negative, spare numba three tests for each entry.
            table, index = tables[cliques.input_table[each] :], cliques.indices[cliques.input_index[each] :]
            for entry in range(size):
                own_sums[entry] += table[np.uint64(index[entry])]
        for row in range(size // count):
            least = np.inf
            for option in range(count):
                least = min(least, own_sums[np.uint64(row * count + option)])
            tables[cliques.passed_start[clique] + row] = least
    for clique in range(len(cliques.entry_start) - 2, -1, -1):
        row, last = 0, cliques.member_start[clique + 1] - 1
        for other in cliques.members[cliques.member_start[clique] : last]:
            row = row * (first[other + 1] - first[other]) + choice[other] - first[other]
        own = cliques.members[last]
        count, best = first[own + 1] - first[own], 0
        start = cliques.entry_start[clique] + row * count
        for option in range(count):
            if sums[start + option] < sums[start + best]:
                best = option
        choice[own] = first[own] + best


@kernel
def _regrets(cliques: Cliques, tables: Floats, sums: Floats, regrets: Floats) -> None:
    """After `_eliminate`, hand back to each clique the least cost of all the rest, so that its sums become the least
    total with that entry fixed."""
    first, rest = cliques.first, np.full(len(tables), np.inf)
    for clique in range(len(cliques.entry_start) - 2, -1, -1):
        own, start = cliques.members[cliques.member_start[clique + 1] - 1], cliques.entry_start[clique]
        count, size = first[own + 1] - first[own], cliques.entry_start[clique + 1] - start
        passed = cliques.passed_start[clique]
        for entry in range(size):
            row = passed + entry // count
            if tables[row] < np.inf:
                sums[start + entry] += (rest[row] if size > count else 0.0) - tables[row]
            option = first[own] + entry % count
            regrets[option] = min(regrets[option], sums[start + entry])
        for each in range(cliques.input_start[clique], cliques.input_start[clique + 1]):
            for entry in range(size):
                row = cliques.input_table[each] + cliques.indices[cliques.input_index[each] + entry]
                rest[row] = min(rest[row], sums[start + entry])


def _difference(costs: Floats, others: Floats) -> Floats:
    return np.asarray(np.minimum(costs, 1e200) - np.minimum(others, 1e200))


class LinkedDecisions:
    """A choice holds each decision's option, numbered through all decisions."""

    def __init__(self, first: Ints, links: Sequence[Link]) -> None:
        """Every decision has two options or more."""
        self.first, self.links, self.counts = first, links, np.diff(first)
        counts, width = self.counts.tolist(), max(map(len, links), default=1)
        self.members = np.array([(-1,) * (width - len(link)) + link for link in links], np.int64).reshape(-1, width)
        sizes = np.where(self.members < 0, 1, self.counts[self.members])
        self.strides = np.cumprod(sizes[:, ::-1], axis=1)[:, ::-1] // sizes * (self.members >= 0)
        self.link_start: Ints = first[-1] + np.append(0, np.cumsum(sizes.prod(axis=1)))
        self.size = int(self.link_start[-1])
        """Of the costs."""
        self.owner = np.repeat(np.arange(len(counts)), counts)
        order = elimination_order(counts, links) or []
        order += [(decision,) for decision in np.setdiff1d(np.arange(len(counts)), self.members).tolist()]
        self._cliques = self._laid_out(order, counts)
        self._tables, self._sums = np.empty(self._cliques.passed_start[-1]), np.empty(self._cliques.entry_start[-1])

    def _laid_out(self, order: list[Link], counts: list[int]) -> Cliques:
        turn = {clique[-1]: place for place, clique in enumerate(order)}
        sizes = np.array([math.prod(counts[decision] for decision in clique) for clique in order], dtype=np.int64)
        passed_start = self.size + np.append(0, np.cumsum(sizes // self.counts[[clique[-1] for clique in order]]))
        tables = [*zip(self.links, self.link_start.tolist(), strict=False)]
        tables += [
            (clique[:-1], start) for clique, start in zip(order, passed_start.tolist(), strict=False) if clique[1:]
        ]
        # Cliques of one shape share their indices.
        known: dict[tuple[Link, Link], int] = {}
        inputs, indices, length = [], [np.arange(0)], 0
        for link, start in tables:
            clique = order[place := min(turn[decision] for decision in link)]
            shape, axes = key = tuple(counts[each] for each in clique), tuple(map(clique.index, link))
            if key not in known:
                grids = np.indices(shape).reshape(len(shape), -1)[list(axes)]
                indices.append(np.ravel_multi_index(tuple(grids), [shape[axis] for axis in axes]))
                known[key], length = length, length + len(indices[-1])
            inputs.append((place, start, known[key]))
        places, starts, index = np.array(sorted(inputs), dtype=np.int64).reshape(-1, 3).T.copy()
        return Cliques(
            self.first,
            np.append(0, np.cumsum([len(clique) for clique in order])),
            np.array([decision for clique in order for decision in clique], dtype=np.int64),
            np.append(0, np.cumsum(sizes)),
            passed_start,
            np.searchsorted(places, np.arange(len(order) + 1)),
            starts,
            index,
            np.concatenate(indices),
        )

    def entries(self, choice: Ints) -> Ints:
        """The places in the costs that add up to this choice's."""
        of_links = ((choice - self.first[:-1])[self.members] * self.strides).sum(axis=1)
        return np.concatenate([choice, self.link_start[:-1] + of_links])

    def changes_from(self, costs: Floats, choice: Ints) -> Floats:
        """For each option, what it adds to this choice's cost in place of its decision's present one."""
        change, at = costs[: self.first[-1]] - costs[choice][self.owner], self.entries(choice)[len(choice) :]
        for members, strides in zip(self.members.T, self.strides.T, strict=True):
            counts = np.where(members < 0, 0, self.counts[members])
            link = np.repeat(np.arange(len(members)), counts)
            options = self.first[members[link]] + np.arange(len(link)) - (np.cumsum(counts) - counts)[link]
            np.add.at(
                change, options, costs[at[link] + (options - choice[members[link]]) * strides[link]] - costs[at[link]]
            )
        return change

    def least_change(self, costs: Floats) -> Floats:
        """For each option, the least that it adds in place of its decision's first, whatever the others do."""
        change, by_shape = _difference(costs[: self.first[-1]], costs[self.first[self.owner]]), defaultdict(list)
        for number, link in enumerate(self.links):
            by_shape[tuple(self.counts[list(link)].tolist())].append(number)
        for shape, links in by_shape.items():
            tables = costs[self.link_start[links][:, None] + np.arange(math.prod(shape))].reshape(-1, *shape)
            for axis, count in enumerate(shape):
                own = np.moveaxis(tables, 1 + axis, 1).reshape(len(links), count, -1)
                options = self.first[self.members[links, axis - len(shape)]][:, None] + np.arange(count)
                np.add.at(change, options, _difference(own, own[:, :1]).min(axis=2))
        return change

    def cheapest(self, costs: Floats) -> Ints:
        """An infinite cost forbids its entry; if all choices are forbidden, it is one of them."""
        choice, self._tables[: self.size] = np.empty(len(self.counts), dtype=np.int64), costs
        _eliminate(self._cliques, self._tables, self._sums, choice)
        return choice

    def regrets(self, costs: Floats) -> Floats:
        """For each option, by how much the cheapest choice that has it exceeds the cheapest of all."""
        self.cheapest(costs)
        regrets = np.full(self.first[-1], np.inf)
        _regrets(self._cliques, self._tables, self._sums, regrets)
        return np.maximum(regrets, 0.0)
