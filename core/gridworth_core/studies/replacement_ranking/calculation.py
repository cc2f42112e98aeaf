"""The rounds of `replacement_ranking`. Each step is a module of `stages`.

1. Enumerate the small zones. A study with no other zone ends here.
2. Tune a sampler by pilots, and sample the other zones for the importances, until the error is small enough.
3. Find the re-ranked order and the best set from the first of those samples: tabulate all sets of assets where they
   are few, and search step by step elsewhere.
4. Evaluate the scenarios of every order on all the samples of step 2.
"""

from gridworth_core.studies.load_flow_tally import add_load_flows
from gridworth_core.studies.pilots import STAGES as PILOT_STAGES
from gridworth_core.studies.replacement_ranking.assembly import assemble_result
from gridworth_core.studies.replacement_ranking.estimates import LossEstimates
from gridworth_core.studies.replacement_ranking.result import ReplacementRankingResult
from gridworth_core.studies.replacement_ranking.selection import replacement_orders
from gridworth_core.studies.replacement_ranking.stages.sampling import Sampling
from gridworth_core.studies.replacement_ranking.stages.scenarios import Scenarios
from gridworth_core.studies.replacement_ranking.stages.search import Search
from gridworth_core.studies.replacement_ranking.stages.stage import MOST_SEARCH_SAMPLES, Stage
from gridworth_core.studies.replacement_ranking.stages.tables import Enumeration, Tabulation, too_many_to_tabulate
from gridworth_core.studies.replacement_ranking.study import ReplacementRankingStudy
from gridworth_core.studies.replacement_ranking.system import RankingSystem
from gridworth_core.studies.replacement_ranking.tally import RankingTally
from gridworth_core.studies.steps import Chunk, Round, Tally

_SHARED_MEMO_BYTES = 4 * 2**20
_ENUMERATION_SHARE, _TABULATION_SHARE = 0.02, 0.01


def _stages(system: RankingSystem) -> list[Stage]:
    """In order, each with its span of the progress, from which the time left follows."""
    if not system.sampled_zones:
        return [Enumeration(system, (0.0, 1.0))]
    # The scenarios are about as much work as the sampling; so is a search, until its own samples reach their most.
    searching = any(map(too_many_to_tabulate, system.sampled_zones))
    search = 0.05 + searching * min(8 * MOST_SEARCH_SAMPLES / system.study.simulation.most_samples(), 1)
    sampled, ordered = 1 / (2 + search), (1 + search) / (2 + search)
    return [
        Enumeration(system, (0.0, _ENUMERATION_SHARE)),
        Sampling(system, (_ENUMERATION_SHARE, sampled)),
        Tabulation(system, (sampled, sampled + _TABULATION_SHARE)),
        Search(system, (sampled + _TABULATION_SHARE, ordered)),
        Scenarios(system, (ordered, 1.0)),
    ]


class ReplacementRanking:
    def __init__(self, study: ReplacementRankingStudy) -> None:
        self._system = RankingSystem(study)
        self._stages = {stage.name: stage for stage in _stages(self._system)}

    def plan(self, done: Tally) -> Round | None:
        self._system.tune(done)
        estimates = LossEstimates(self._system, RankingTally(done))
        # Once the orders are fixed, the earlier stages need not be asked again.
        stages = [self._stages["scenarios"]] if estimates.tally.orders() else self._stages.values()
        return next(filter(None, (stage.plan(estimates) for stage in stages)), None)

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        if chunk["stage"] in PILOT_STAGES:
            return self._run_pilot(chunk, done)
        self._system.tune(done)
        stage, so_far, partial = self._stages[chunk["stage"]], RankingTally(done), RankingTally()
        zones = stage.zones(chunk)
        for zone in zones:
            zone.restart()
            if (known := so_far.known_states(zone)) is not None:
                zone.memo.learn(known)
        stage.run(chunk, so_far, partial)
        partial.add_completed(stage.name, stage.size(chunk))
        add_load_flows(
            dict.fromkeys(zone.loss for zone in zones),
            done,
            partial.stored,
            chunk.get("first", chunk.get("parts", [])[:1]),
        )
        for zone in zones:
            if chunk.get("share"):  # so that later rounds need not evaluate these states again
                partial.note_known_states(zone, zone.memo.export(_SHARED_MEMO_BYTES // len(self._system.sampled_zones)))
            zone.restart()
        return partial.stored

    def _run_pilot(self, chunk: Chunk, done: Tally) -> Tally:
        system, partial = self._system, Tally()
        for zone in system.sampled_zones:
            zone.restart()
        system.causes.restart()
        system.pilots.run(
            chunk,
            done,
            partial,
            lambda: system.causes.sampling_work() + sum(zone.work_done() for zone in system.sampled_zones),
        )
        return partial

    def finish(self, done: Tally) -> ReplacementRankingResult:
        self._system.tune(done)
        estimates = LossEstimates(self._system, RankingTally(done))
        return assemble_result(estimates, estimates.tally.orders() or replacement_orders(estimates))
