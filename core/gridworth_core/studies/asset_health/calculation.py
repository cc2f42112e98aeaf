"""Calculation of `asset_health`. Only the states of `network` are worth splitting into chunks."""

from gridworth_core.studies.asset_health.assembly import assemble_result
from gridworth_core.studies.asset_health.consequences import Consequences
from gridworth_core.studies.asset_health.register import Register
from gridworth_core.studies.asset_health.result import AssetHealthResult
from gridworth_core.studies.asset_health.study import AssetHealthStudy
from gridworth_core.studies.asset_health.system import RiskSystem
from gridworth_core.studies.steps import Chunk, Round, Tally
from gridworth_core.studies.tasks import outputs_of, round_of_tasks, run_tasks


class AssetHealth:
    def __init__(self, study: AssetHealthStudy) -> None:
        self._system = RiskSystem(Register(study))
        self._tasks = self._system.network.tasks if self._system.network else []

    def plan(self, done: Tally) -> Round | None:
        return round_of_tasks("network", self._tasks, outputs_of(done), (0.0, 1.0))

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        return run_tasks(chunk, self._tasks)

    def finish(self, done: Tally) -> AssetHealthResult:
        return assemble_result(self._system, Consequences(self._system, outputs_of(done)))
