"""The rounds of `replacement_ranking`.

1. `enumerate` the small zones. A study with no other zone ends here.
2. Draw `samples` in the other zones for the importances, until the error is small enough.
3. Find the re-ranked order and the best set from the first of those samples: `tabulate` all sets of assets where
   they are few, `search` step by step elsewhere.
4. Evaluate the `scenarios` of every order on all the samples of step 2.
"""

from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Array
from gridworth_core.sampling.schedule import CHUNK_WORK, MOST_CHUNKS_PER_ROUND, split_evenly
from gridworth_core.studies.replacement_ranking.assembly import assemble_result
from gridworth_core.studies.replacement_ranking.asset_zones import AssetZone
from gridworth_core.studies.replacement_ranking.evidence import Evidence, Problem, local_order
from gridworth_core.studies.replacement_ranking.probes import Probe
from gridworth_core.studies.replacement_ranking.result import ReplacementRankingResult
from gridworth_core.studies.replacement_ranking.selection import best_set, open_questions, reranked_order
from gridworth_core.studies.replacement_ranking.study import ReplacementRankingStudy
from gridworth_core.studies.sample_rounds import plan_samples, round_of, work_per_sample
from gridworth_core.studies.steps import Chunk, Round, Tally

_FEWEST_SEARCH_SAMPLES, _MOST_SEARCH_SAMPLES = 256, 4096
_MOST_TABULATED_ASSETS, _MOST_TABULATING_WORK = 14, 10.0
_SHARED_MEMO_BYTES = 4 * 2**20
_ENUMERATED_AT, _TABULATED = 0.02, 0.01


def _search_samples(done: Tally) -> int:
    """So many that the search costs about as much as the importances did."""
    samples = done.count("samples")
    return min(max(samples // 8, _FEWEST_SEARCH_SAMPLES), _MOST_SEARCH_SAMPLES, samples)


class ReplacementRanking:
    def __init__(self, study: ReplacementRankingStudy) -> None:
        self._problem = Problem(study)
        # Shares of the progress, from which the time left follows. Step 4 is about as much work as step 2; so is a
        # search, until its own samples reach their most.
        searching = any(len(zone.assets) > _MOST_TABULATED_ASSETS for zone in self._problem.sampled_zones)
        search = 0.05 + searching * min(8 * _MOST_SEARCH_SAMPLES / study.simulation.most_samples(), 1)
        self._sampled_at, self._ordered_at = 1 / (2 + search), (1 + search) / (2 + search)

    def plan(self, done: Tally) -> Round | None:
        evidence, sampled = Evidence(self._problem, done), self._problem.sampled_zones
        exact = [zone for zone in self._problem.zones if zone.exact]
        planned = self._plan_tables(done, "enumerate", exact, (0.0, _ENUMERATED_AT if sampled else 1.0))
        if planned or not sampled:
            return planned
        if "order/ranking" in done.notes:
            return self._plan_scenarios(done, {})
        return (
            self._plan_samples(evidence)
            or self._plan_tables(
                done, "tabulate", self._tabulated(done), (self._sampled_at, self._sampled_at + _TABULATED)
            )
            or self._plan_search(evidence)
            or self._plan_scenarios(done, self._orders(evidence))
        )

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        partial, stage, parts = Tally(), chunk["stage"], chunk.get("parts", [])
        zones = [self._problem.zones[number] for number, _, _ in parts] or self._problem.sampled_zones
        for zone in zones:
            zone.restart()
            if (known := done.notes.get(f"memo/{zone.number}")) is not None:
                zone.memo.learn(known)
        for number, first, end in parts:
            first_set, amounts = self._problem.zones[number].table_part(first, end, _search_samples(done))
            partial.add(f"table/{number}/{first_set}", amounts)
        if not parts:
            run = {"samples": self._run_samples, "search": self._run_search, "scenarios": self._run_scenarios}[stage]
            run(chunk["first"], chunk["end"], done, partial)
        partial.add(stage, np.array(1 if parts else chunk["end"] - chunk["first"]))
        for zone in zones:
            partial.add("load_flow_counts", zone.loss.load_flow_counts)
            if chunk.get("share"):  # so that later rounds need not evaluate these states again
                share_bytes = _SHARED_MEMO_BYTES // len(self._problem.sampled_zones)
                partial.notes[f"memo/{zone.number}"] = zone.memo.export(share_bytes)
            zone.restart()
        return partial

    def finish(self, done: Tally) -> ReplacementRankingResult:
        if "order/ranking" not in done.notes:
            done = Tally(done.sums, done.notes | self._orders(Evidence(self._problem, done)))
        return assemble_result(Evidence(self._problem, done))

    def _plan_tables(self, done: Tally, stage: str, zones: list[AssetZone], span: tuple[float, float]) -> Round | None:
        chunks = [{"stage": stage, "parts": parts} for parts in self._table_parts(zones, _search_samples(done))]
        first = done.count(stage)
        end = min(first + MOST_CHUNKS_PER_ROUND, len(chunks))
        if first == end:
            return None
        following: list[Chunk] = [{**chunks[first], "share": stage == "tabulate"}, *chunks[first + 1 : end]]
        return Round(following, span[0] + (span[1] - span[0]) * end / len(chunks))

    @staticmethod
    def _table_parts(zones: list[AssetZone], samples: int) -> Iterator[list[list[int]]]:
        """Lists of [zone, first term, end], each list a chunk's worth."""
        parts: list[list[int]] = []
        work = 0.0
        for zone in zones:
            terms, each = 2 ** len(zone.assets) * zone.background_count(samples), zone.loss.worst_work_per_state
            step = max(int(CHUNK_WORK / each), 1)
            for first in range(0, terms, step):
                end = min(first + step, terms)
                if parts and work + (end - first) * each > CHUNK_WORK:
                    yield parts
                    parts, work = [], 0.0
                parts.append([zone.number, first, end])
                work += (end - first) * each
        if parts:
            yield parts

    def _plan_samples(self, evidence: Evidence) -> Round | None:
        def worst_work() -> float:
            return sum(z.loss.worst_work_per_state * (len(z.assets) + 1) for z in self._problem.sampled_zones)

        span = (_ENUMERATED_AT, self._sampled_at)
        return plan_samples(evidence.done, self._problem.study.simulation, evidence.sampling, worst_work, span)

    def _run_samples(self, first: int, end: int, done: Tally, partial: Tally) -> None:
        for zone in self._problem.sampled_zones:
            sums, losing = zone.probe(first, end, range(len(zone.assets)), Probe.ALONE)
            partial.add(f"importance/{zone.number}", sums)
            partial.add("events", np.array(losing))
            partial.add("work", np.array(zone.work_done()))
            partial.add(f"cost/{zone.number}", np.array([zone.loss.work_done, zone.memo.evaluations]))

    def _tabulated(self, done: Tally) -> list[AssetZone]:
        """The sampled zones in which every set of assets can be tried."""

        def work(zone: AssetZone) -> float:
            spent, states = done.sums[f"cost/{zone.number}"]
            return float(2 ** len(zone.assets) * zone.background_count(_search_samples(done)) * spent / max(states, 1))

        small = [zone for zone in self._problem.sampled_zones if 0 < len(zone.assets) <= _MOST_TABULATED_ASSETS]
        return [zone for zone in small if work(zone) <= _MOST_TABULATING_WORK]

    def _searched(self, evidence: Evidence) -> list[AssetZone]:
        return [zone for zone in self._problem.sampled_zones if len(zone.assets) and zone.number not in evidence.tables]

    def _plan_search(self, evidence: Evidence) -> Round | None:
        questions = [question for _, question in open_questions(evidence, self._searched(evidence))]
        if not questions:
            return None
        left = max(len(question.order) / (len(question.order) + len(question.replaced)) for question in questions)
        share = sum(len(question.order) + 1 for question in questions) / (len(self._problem.ageing) + 1)
        samples, ranges = _search_samples(evidence.done), [(0, 0)]
        while ranges[-1][1] < samples:  # a step is always one round, however many chunks that takes
            ranges += split_evenly(ranges[-1][1], samples, share * work_per_sample(evidence.done))
        span = self._ordered_at - self._sampled_at - _TABULATED
        return round_of("search", ranges[1:], self._ordered_at - span * left**2)

    def _run_search(self, first: int, end: int, done: Tally, partial: Tally) -> None:
        evidence = Evidence(self._problem, done)
        for zone, question in open_questions(evidence, self._searched(evidence)):
            sums, _ = zone.probe(first, end, question.order, question.probe, question.replaced)
            partial.add(question.key, sums[-1].sum(axis=0))

    def _orders(self, evidence: Evidence) -> dict[str, Array]:
        orders: dict[str, Array] = {"order/ranking": evidence.ranking, "order/reranked": reranked_order(evidence)}
        if self._problem.budget is not None:
            orders["order/budget"], proven = best_set(evidence, self._problem.budget)
            orders["budget_proven"] = np.array(proven)
        return orders

    def _plan_scenarios(self, done: Tally, notes: dict[str, Array]) -> Round | None:
        first, samples = done.count("scenarios"), done.count("samples")
        if first == samples:
            return None
        ranges = split_evenly(first, samples, work_per_sample(done))
        return round_of("scenarios", ranges, 1 - (1 - self._ordered_at) * (1 - ranges[-1][1] / samples), notes)

    def _run_scenarios(self, first: int, end: int, done: Tally, partial: Tally) -> None:
        for zone in self._problem.sampled_zones:
            found: dict[tuple[int, ...], Array] = {}
            for name in ("ranking", "reranked", "budget"):
                if (noted := done.notes.get(f"order/{name}")) is not None:
                    order = tuple(local_order(zone, noted))
                    if order not in found:
                        found[order], _ = zone.probe(first, end, order, Probe.AFTER)
                    partial.add(f"after/{name}/{zone.number}", found[order])
