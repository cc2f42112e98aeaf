"""The cost of every plan as tables: one for each decision, and one for each small set of decisions that share a term.

Two things do not fit such tables exactly, and are taken as they stand under a given plan: the waits for spares, and
the weakest shared terms of a set that is too large. Each decision's table is then right while the others stay put.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.compiled import kernel, kernel_step
from gridworth_core.curtailment.grid import connected_groups
from gridworth_core.economics.variable_elimination import Link, LinkedDecisions, elimination_order
from gridworth_core.studies.investment_plan.assets.asset_base import CURVES
from gridworth_core.studies.investment_plan.consequences.terms import ENS_COST, NONE
from gridworth_core.studies.investment_plan.valuation.expected import Valuation, Waits

# The largest table, tried in turn until all tables together are within the next two.
_MOST_ENTRIES = (200_000, 20_000, 2_000, 200, 0)
_ALL_ENTRIES, _ENTRIES_FOR_EACH_DECISION, _MOST_PRODUCTS = 1_000_000, 150, 4e9
_SLICE_FIGURES, _SLICE_OPTIONS = 2**23, 2**15
_FEW_ENTRIES, _SLIGHT_SHARE = 10_000, 1e-4
_ONE_MORE_DEATH = 1e-3
_ONE, _TWO, _THREE = np.uint64(1), np.uint64(2), np.uint64(3)


@kernel_step
def _multiply(curves: Floats, layout: Ints, entry: int, product: Floats, quickest: bool) -> None:
    """By the curves of the decision that changes from each entry to the next, or by all the others."""
    for column in range(len(layout)):
        stride, count = layout[column, 1], layout[column, 2]
        if count and quickest == (stride == 1 and count > 1):
            row = layout[column, 0] + entry // stride % count
            for step in range(len(product)):
                product[step] *= curves[row, step]


@kernel_step
def _weighted_sums(own: Floats, count: int, weights: Floats, first: int, end: int, sums: Floats) -> None:
    """Of each of the first rows, over a range of steps; in four chains, so that no addition waits for the last."""
    for option in range(count):
        row, a, b, c, d = own[option], 0.0, 0.0, 0.0, 0.0
        whole = end - (end - first) % 4
        for at in range(first, whole, 4):
            step = np.uint64(at)  # which needs no test for a negative index
            a += row[step] * weights[step]
            b += row[step + _ONE] * weights[step + _ONE]
            c += row[step + _TWO] * weights[step + _TWO]
            d += row[step + _THREE] * weights[step + _THREE]
        for at in range(whole, end):
            a += row[at] * weights[at]
        sums[option] = (a + b) + (c + d)


@kernel
def _add_terms(
    curves: Floats, layout: Ints, starts: Ints, coefficients: Floats, discount: Floats, measures: Ints, tables: Floats
) -> None:
    """Add each term to its table, entry by entry: the product of its curves under that entry's options, over time.

    For each of a term's curves `layout` has its first row, and the stride and count of its decision in the table.
    The entries in a run differ in one decision alone, so the other curves are multiplied once for the run.
    """
    years, steps, most = coefficients.shape[1], len(discount), 1
    for term in range(len(layout)):
        for column in range(layout.shape[1]):
            most = max(most, layout[term, column, 2])
    own, sums, per_year = np.empty((most, steps)), np.empty(most), steps // years
    others, priced, price = np.empty(steps), np.empty(steps), np.empty(steps)
    for term in range(len(layout)):
        count = 1
        for column in range(layout.shape[1]):
            count = max(count, layout[term, column, 2] if layout[term, column, 1] == 1 else 1)
        for option in range(count):
            for step in range(steps):
                own[option, step] = 1 / per_year
            _multiply(curves, layout[term], option, own[option], True)
        for step in range(steps):
            price[step] = coefficients[term, step // per_year, ENS_COST] * discount[step]
        for entry in range(0, starts[term, 1], count):
            first = starts[term, 0] + entry
            for step in range(steps):
                others[step] = 1.0
            _multiply(curves, layout[term], entry, others, False)
            for step in range(steps):
                priced[step] = others[step] * price[step]
            _weighted_sums(own, count, priced, 0, steps, sums)
            for option in range(count):
                tables[first + option, 0] += sums[option]
            for year in range(years if len(measures) else 0):
                _weighted_sums(own, count, others, year * per_year, (year + 1) * per_year, sums)
                for place, measure in enumerate(measures):
                    for option in range(count):
                        tables[first + option, 1 + place * years + year] += (
                            coefficients[term, year, measure] * sums[option]
                        )


class CostTables:
    def __init__(
        self,
        valuation: Valuation,
        rule_links: Collection[Link] = (),
        measures: Sequence[int] = (),
        *,
        linked: bool = True,
    ) -> None:
        """`rule_links` get tables whatever their size, and `measures` are kept by year beside the cost. Unless
        `linked`, no shared term gets a table."""
        self.valuation, self._jobs, self._measures = valuation, valuation.jobs, np.array(measures, dtype=np.int64)
        self._counts = np.diff(self._jobs.first).tolist()
        self._scopes = [tuple(sorted(set(row) - {NONE})) for row in valuation.decisions.tolist()]
        shared = {scope for scope in self._scopes if scope[1:]}
        links = self._affordable(shared - self._slight(shared), set(rule_links)) if linked else set()
        self.decisions = LinkedDecisions(self._jobs.first, sorted(links | set(rule_links)))
        self.link_start = dict(zip(self.decisions.links, self.decisions.link_start.tolist(), strict=False))
        self._held: Bools = np.array([len(scope) > 1 and scope not in links for scope in self._scopes], dtype=bool)
        self.coupled: Bools = valuation.base.pool >= 0
        """The decisions whose tables depend on the plan."""
        self.coupled[len(valuation.base.register.ids) :] = True
        self.coupled[np.setdiff1d(valuation.decisions[self._held | valuation.pooled], [NONE])] = True

    @cached_property
    def _sizes(self) -> Floats:
        """For each term, the most that it can cost under any plan; with pools, roughly."""
        valuation, jobs, used = self.valuation, self._jobs, np.setdiff1d(self.valuation.variables, [NONE])
        waits, highest = valuation.base.waits(jobs.nothing), []
        for part in np.array_split(used, 1 + len(used) * max(self._counts) // _SLICE_OPTIONS):
            counts = np.diff(jobs.first)[part // CURVES]
            curves = valuation.curves(part.repeat(counts), jobs.options_of(part // CURVES), waits)[:-1]
            highest.append(
                np.maximum.reduceat(curves, np.cumsum(counts) - counts).reshape(len(part), jobs.years, -1).max(axis=2)
            )
        by_year = np.vstack([*highest, np.ones(jobs.years)])
        # Energy counts a little too, for a study in which it has a ceiling and no price.
        sizes = np.abs(valuation.coefficients[..., ENS_COST]) + 1e-9 * np.abs(valuation.coefficients).sum(axis=2)
        for column in valuation.variables.T:
            sizes = sizes * by_year[np.where(column == NONE, -1, np.searchsorted(used, column))]
        return np.asarray(sizes.sum(axis=1))

    @property
    def held_cost(self) -> float:
        """The most by which the terms without a table can put any plan's cost off."""
        orders = np.array([len(scope) for scope in self._scopes])
        return float(self._sizes[self._held] @ orders[self._held]) if self._held.any() else 0.0

    def _entries(self, link: Link) -> int:
        return math.prod(self._counts[decision] for decision in link)

    def _slight(self, shared: set[Link]) -> set[Link]:
        """The links of three decisions or more that together are worth too little for their large tables."""
        large = [link for link in shared if link[2:]]
        if sum(map(self._entries, large)) <= _FEW_ENTRIES:
            return set()
        large.sort(key=lambda link: (self._link_sizes[link] / self._entries(link), link))
        so_far = np.cumsum([self._link_sizes[link] * len(link) for link in large])
        return set(large[: np.searchsorted(so_far, _SLIGHT_SHARE * self._sizes.sum())])

    def _affordable(self, shared: set[Link], rules: set[Link]) -> set[Link]:
        pairs = np.array([(link[0], other) for link in shared | rules for other in link], dtype=np.int64).reshape(-1, 2)
        cluster, clusters = (
            connected_groups(len(self._counts), *pairs.T)[1].tolist(),
            defaultdict[int, list[Link]](list),
        )
        for link in sorted(shared | rules):
            clusters[cluster[link[0]]].append(link)
        for most in _MOST_ENTRIES:
            found = [self._strongest(links, rules, most) for links in clusters.values()]
            links = {link for kept, _ in found for link in kept}
            products = sum(self._entries(scope) * len(scope) for scope in self._scopes if scope in links) * len(
                self.valuation.base.discount
            )
            entries = sum(entries for _, entries in found) + sum(map(self._entries, links))
            if entries <= _ALL_ENTRIES + _ENTRIES_FOR_EACH_DECISION * len(self._counts) and products <= _MOST_PRODUCTS:
                break
        return links

    def _strongest(self, links: list[Link], rules: set[Link], most: int) -> tuple[list[Link], int]:
        """As many of one cluster's links as keep every table within `most` entries; and the entries of elimination."""
        if (whole := self._entries(tuple({decision for link in links for decision in link}))) <= min(most, 2000):
            return links, whole
        fixed, order = [link for link in links if link in rules], elimination_order(self._counts, links, most)
        if order is None:
            others = sorted(
                (link for link in links if link not in rules and self._entries(link) <= most),
                key=self._link_sizes.__getitem__,
            )[::-1]
            low, high = 0, len(others) + 1
            while high - low > 1:
                if elimination_order(self._counts, fixed + others[: (middle := (low + high) // 2)], most) is None:
                    high = middle
                else:
                    low = middle
            order = elimination_order(self._counts, links := fixed + others[:low]) or []
        return links, sum(map(self._entries, order))

    @cached_property
    def _link_sizes(self) -> dict[Link, float]:
        sizes = defaultdict[Link, float](float)
        for scope, size in zip(self._scopes, self._sizes.tolist(), strict=True):
            sizes[scope] += size
        return sizes

    def _targets(self, terms: Bools) -> Iterator[tuple[int, Link]]:
        """Each term with the table that it adds to. One that has none adds to each of its decisions'."""
        for term in np.flatnonzero(terms).tolist():
            scope = self._scopes[term]
            yield from (
                ((term, (decision,)) for decision in scope) if self._held[term] else [(term, scope)] * bool(scope)
            )

    def _add(self, tables: Floats, terms: Bools, plan: Ints, waits: Waits) -> None:
        targets = sorted(self._targets(terms), key=lambda target: target[1])
        step = max(_SLICE_FIGURES // (len(self.valuation.base.discount) * max(self._counts) * 2), 1)
        overlaps = self.valuation.overlap_factors(waits)
        for first in range(0, len(targets), step):
            self._add_slice(tables, targets[first : first + step], plan, waits, overlaps)

    def _add_slice(
        self, tables: Floats, targets: list[tuple[int, Link]], plan: Ints, waits: Waits, overlaps: Floats
    ) -> None:
        valuation, jobs, counts = self.valuation, self._jobs, np.diff(self._jobs.first)
        terms, links = np.array([term for term, _ in targets]), [link for _, link in targets]
        variables, decisions, used = (
            valuation.variables[terms],
            valuation.decisions[terms],
            np.setdiff1d(valuation.variables[terms], [NONE]),
        )
        own_counts = counts[used // CURVES]
        curves = np.vstack(
            [valuation.curves(used.repeat(own_counts), jobs.options_of(used // CURVES), waits)[:-1], overlaps]
        )
        in_table = np.array([len(link) > 1 for link in links])[:, None] | (
            decisions == np.array([link[0] for link in links])[:, None]
        )
        # Variables descend, so a decision's stride is the product of the counts of the distinct ones before it.
        is_first = in_table & (variables != NONE) & (np.diff(decisions, axis=1, prepend=NONE) != 0)
        running = np.cumprod(np.where(is_first, counts[decisions], 1), axis=1)
        layout = np.ones((len(terms), variables.shape[1] + 1, 3), dtype=np.int64)
        layout[:, :-1, 0] = (np.cumsum(own_counts) - own_counts)[np.searchsorted(used, variables)] + (
            plan - jobs.nothing
        )[decisions] * ~in_table
        layout[:, :-1, 1] = np.where(in_table & (variables != NONE), running // counts[decisions], 1)
        layout[:, :-1, 2] = np.where(in_table, counts[decisions], 1) * (variables != NONE)
        layout[:, -1, 0], layout[:, -1, 2] = own_counts.sum() + valuation.overlaps[1][terms], valuation.pooled[terms]
        starts = np.column_stack(
            [[self.link_start[link] if link[1:] else jobs.first[link[0]] for link in links], running[:, -1]]
        )
        _add_terms(
            curves, layout, starts, valuation.coefficients[terms], valuation.base.discount, self._measures, tables
        )

    @cached_property
    def _fixed(self) -> Floats:
        valuation, options = self.valuation, np.arange(self._jobs.first[-1])
        tables = np.zeros((self.decisions.size, 1 + len(self._measures) * self._jobs.years))
        tables[options, 0] = np.concatenate(
            list(map(valuation.own_costs, np.array_split(options, 1 + len(options) // _SLICE_OPTIONS)))
        )
        self._add(tables, ~self._held & ~valuation.pooled, self._jobs.nothing, valuation.base.waits(self._jobs.nothing))
        return tables

    def _add_pool(self, tables: Floats, pool: int, plan: Ints, waits: Waits) -> None:
        """What each further spare saves, and what each death costs the others by using one up."""
        valuation, base, jobs = self.valuation, self.valuation.base, self._jobs
        terms, stock = np.asarray((valuation.pools == pool).any(axis=1)), jobs.stock(plan, pool)

        def losses(more_spares: Ints | int = 0, more_deaths: Floats | float = 0.0) -> Floats:
            """By the year in which they fall, then as the columns of the tables."""
            found = valuation.losses(plan, {**waits, pool: base.waits_in(pool, plan, more_spares, more_deaths)}, terms)
            return np.column_stack(
                [found[:, ENS_COST], *(np.diag(found[:, measure]) for measure in self._measures.tolist())]
            )

        owned = base.study.spare_pools[pool].stock
        levels = [losses(owned + count - stock) for count in range(len(jobs.spares_of[pool]) + 1)]
        for decision, change in zip(jobs.spares_of[pool].tolist(), np.diff(levels, axis=0), strict=True):
            tables[jobs.first[decision] + 1 : jobs.first[decision + 1]] += np.cumsum(change[::-1], axis=0)[::-1]
        each_year = np.eye(jobs.years).repeat(base.per_year, axis=1) * _ONE_MORE_DEATH / base.per_year
        a_death = (
            np.array([losses(0, more).sum(axis=0) for more in each_year]) - losses().sum(axis=0)
        ) / _ONE_MORE_DEATH
        options = jobs.options_of(np.flatnonzero(base.pool == pool))
        tables[options] += valuation.by_year(base.deaths[options]) @ a_death

    def at(self, plan: Ints) -> Floats:
        """A row for each entry: its present cost, then each measure in each year. Each table's first entry is zero."""
        tables, waits, decisions = self._fixed.copy(), self.valuation.base.waits(plan), self.decisions
        self._add(tables, self._held | self.valuation.pooled, plan, waits)
        for pool in waits:
            self._add_pool(tables, pool, plan, waits)
        starts = np.append(decisions.first[:-1], decisions.link_start)
        tables -= tables[starts[:-1]].repeat(np.diff(starts), axis=0)
        return tables


def option_costs(tables: CostTables, plan: Ints) -> Floats:
    """For each option, how much more the plan would cost with it in place of its own. The tables have no links."""
    costs = tables.at(plan)[:, 0]
    return np.asarray(costs - costs[plan][tables.decisions.owner])
