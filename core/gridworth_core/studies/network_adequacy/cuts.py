"""Try the small sets of outages one by one: all singles, then the likeliest pairs, then the likeliest triples."""

import numpy as np

from gridworth_core.arrays import Array, Floats, Ints
from gridworth_core.sampling.causes import KnownCuts, chance_of_cuts
from gridworth_core.sampling.schedule import split_evenly
from gridworth_core.studies.network_adequacy.states import AdequacyModel
from gridworth_core.studies.sample_rounds import first_count, round_of
from gridworth_core.studies.steps import Round, Tally

# For each of pairs and triples.
_FEWEST_TRIED, _MOST_TRIED, _MOST_WORK = 10_000, 200_000, 10.0
_MOST_COMBINATIONS = 2_000_000


def joined_notes(done: Tally, prefix: str) -> Array:
    return np.concatenate([done.notes[key] for key in sorted(done.notes) if key.startswith(prefix)])


class CutSearch:
    """Notes: `candidates`, the sets of the present order; `order`, it and the number of its first set; `cuts/`."""

    def __init__(self, model: AdequacyModel) -> None:
        self._model, self._count = model, len(model.probability)

    def plan(self, done: Tally, worst_work: float, progress: float) -> Round | None:
        tried, notes = done.count("cuts"), dict[str, Array]()
        if not tried:
            notes = {"candidates": np.repeat(np.arange(self._count), 3).reshape(-1, 3), "order": np.array([1, 0])}
            return round_of("cuts", [(0, first_count(worst_work, self._count))], 0.0, notes)
        (order, first), candidates = done.notes["order"].tolist(), done.notes["candidates"]
        work = float(done.sums["pilot_work"]) / (tried + done.count("pilots"))
        if tried == first + len(candidates):
            if order == 3 or not len(candidates := self._extended(done, order, work)):
                return None
            first, notes = tried, {"candidates": candidates, "order": np.array([order + 1, tried])}
        return round_of("cuts", split_evenly(tried, first + len(candidates), work), progress * order / 2, notes)

    def _extended(self, done: Tally, order: int, work_each: float) -> Ints:
        """The likeliest sets, within a zone, of one more component, such that no smaller part of them loses load."""
        probability, zone, count = self._model.probability, self._model.zone_of_column, self._count
        cuts, sets = joined_notes(done, "cuts/")[:, :3].astype(np.int64), done.notes["candidates"]
        harmless = np.setdiff1d(np.arange(count), cuts[cuts[:, 0] == cuts[:, 2], 0])
        harmless = harmless[np.argsort(-probability[harmless], kind="stable")][: int(_MOST_COMBINATIONS**0.5)]
        place = np.full(count, count)
        place[harmless] = np.arange(len(harmless))
        sets = sets[place[sets[:, 2]] < len(harmless) - 1][: _MOST_COMBINATIONS // max(len(harmless), 1)]
        # Members stand likeliest first, so each set is reached once.
        row, column = np.nonzero((place[sets[:, 2:]] < place[harmless]) & (zone[sets[:, 2:]] == zone[harmless]))
        sets = np.column_stack([sets[row, 0], sets[row, 2] if order == 2 else harmless[column], harmless[column]])
        pairs = cuts[:, 0] * count + cuts[:, 2]
        sets = sets[~np.isin(sets[:, [0, 0, 1]] * count + sets[:, [1, 2, 2]], pairs).any(axis=1)]
        most = min(max(self._model.study.simulation.most_samples() // 2, _FEWEST_TRIED), _MOST_TRIED)
        most = min(most, int(_MOST_WORK / work_each))
        return np.asarray(sets[np.argsort(-chance_of_cuts(probability, sets), kind="stable")[:most]])

    def run(self, first: int, end: int, done: Tally, partial: Tally) -> None:
        offset, step = int(done.notes["order"][1]), self._model.slice_length
        for start in range(first, end, step):
            sets = done.notes["candidates"][start - offset : min(start + step, end) - offset]
            present = np.zeros((len(sets), self._count), dtype=bool)
            present[np.arange(len(sets))[:, None], sets] = True
            loss_mw = self._model.added_loss_mw(present)
            partial.notes[f"cuts/{start}"] = np.column_stack([sets, loss_mw])[loss_mw > 0]

    def found(self, done: Tally) -> tuple[KnownCuts | None, float]:
        """The cuts, and about how many MW they lose on average."""
        rows, probability = joined_notes(done, "cuts/"), self._model.probability
        cuts = rows[:, :3].astype(np.int64)
        chance = chance_of_cuts(probability, cuts)
        risk_mw: Floats = chance * rows[:, 3]
        if not risk_mw.any():
            return None, 0.0
        # By energy, by time, and a little for each, so that small loads get figures too.
        importance = risk_mw / risk_mw.sum() + chance / chance.sum() + 0.5 / len(cuts)
        return KnownCuts(probability, cuts, importance), float(risk_mw.sum())
