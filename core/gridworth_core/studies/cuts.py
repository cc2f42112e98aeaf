"""Try the small sets of outages one by one: all singles, then the likeliest pairs, then the likeliest triples."""

from typing import Protocol

import numpy as np

from gridworth_core.arrays import Array, Bools, Floats, Ints
from gridworth_core.sampling.causes import chance_of_cuts
from gridworth_core.sampling.schedule import split_evenly
from gridworth_core.studies.sample_rounds import first_count, round_of
from gridworth_core.studies.steps import Round, Tally

# For each of pairs and triples.
_MOST_TRIED, _MOST_WORK = 200_000, 10.0
_MOST_COMBINATIONS = 2_000_000


class Causes(Protocol):
    """Independent causes, and the loss that samples of them add."""

    probability: Floats
    zone_of_column: Ints
    slice_length: int
    steady_load: bool
    load_mw: float

    def groups_at_buses(self) -> list[Ints]: ...
    def added_loss_mw(self, present: Bools) -> Floats: ...


def joined_notes(done: Tally, prefix: str) -> Array:
    return np.concatenate([done.notes[key] for key in sorted(done.notes) if key.startswith(prefix)])


def cuts_found(done: Tally) -> tuple[Ints, Floats]:
    """And the MW that each loses."""
    rows = joined_notes(done, "cuts/") if done.count("cuts") else np.zeros((0, 4))
    return rows[:, :3].astype(np.int64), rows[:, 3]


class CutSearch:
    """Notes: `candidates`, the sets of the present order; `order`, it and the number of its first set; `cuts/`."""

    def __init__(self, model: Causes, samples: int) -> None:
        self._model, self._count = model, len(model.probability)
        # In proportion to the samples; few of those get more, since their errors depend on it most.
        self._most = min(max(samples // 2, min(5 * samples // 2, 10_000)), _MOST_TRIED)

    def plan(self, done: Tally, worst_work: float, progress: float) -> Round | None:
        tried, notes = done.count("cuts"), dict[str, Array]()
        if not tried:
            singles = np.sort(np.argsort(-self._model.probability, kind="stable")[: 2 * self._most])
            notes = {"candidates": np.repeat(singles, 3).reshape(-1, 3), "order": np.array([1, 0])}
            return round_of("cuts", [(0, first_count(worst_work, len(singles)))], 0.0, notes)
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
        harmless = np.setdiff1d(np.flatnonzero(probability), cuts[cuts[:, 0] == cuts[:, 2], 0])
        harmless = harmless[np.argsort(-probability[harmless], kind="stable")][
            : min(int(_MOST_COMBINATIONS**0.5), self._most)
        ]
        place = np.full(count, count)
        place[harmless] = np.arange(len(harmless))
        sets = sets[place[sets[:, 2]] < len(harmless) - 1][: _MOST_COMBINATIONS // max(len(harmless), 1)]
        # Members stand likeliest first, so each set is reached once.
        row, column = np.nonzero((place[sets[:, 2:]] < place[harmless]) & (zone[sets[:, 2:]] == zone[harmless]))
        sets = np.column_stack([sets[row, 0], sets[row, 2] if order == 2 else harmless[column], harmless[column]])
        pairs = cuts[:, 0] * count + cuts[:, 2]
        sets = sets[~np.isin(sets[:, [0, 0, 1]] * count + sets[:, [1, 2, 2]], pairs).any(axis=1)]
        most = min(self._most, int(_MOST_WORK / work_each))
        return np.asarray(sets[np.argsort(-chance_of_cuts(probability, sets), kind="stable")[:most]])

    def run(self, first: int, end: int, done: Tally, partial: Tally) -> None:
        offset, step = int(done.notes["order"][1]), self._model.slice_length
        for start in range(first, end, step):
            sets = done.notes["candidates"][start - offset : min(start + step, end) - offset]
            present = np.zeros((len(sets), self._count), dtype=bool)
            present[np.arange(len(sets))[:, None], sets] = True
            loss_mw = self._model.added_loss_mw(present)
            partial.notes[f"cuts/{start}"] = np.column_stack([sets, loss_mw])[loss_mw > 0]
