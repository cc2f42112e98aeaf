"""The independent causes that take zones' components out, as the columns of a table of samples."""

from collections.abc import Callable, Sequence

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, group_by
from gridworth_core.curtailment.zone_loss import ZoneLoss
from gridworth_core.curtailment.zones import Zone
from gridworth_core.sampling.state_memo import StateMemo
from gridworth_core.sampling.states import no_outages, pack

_SLICE_FIGURES = 2**19


class OutageCauses:
    """Zone after zone. A zone's last columns are its components' own; any before are second causes of its first."""

    def __init__(
        self, zones: Sequence[Zone], chances: Sequence[Floats], loss_of: Callable[[int], ZoneLoss], *, steady_load: bool
    ) -> None:
        self._zones, self._loss_of, self.steady_load = zones, loss_of, steady_load
        self._rough: dict[int, tuple[StateMemo, float]] = {}
        self.probability: Floats = np.concatenate([np.zeros(0), *chances])
        self.first_column: Ints = np.cumsum([0, *map(len, chances)])
        self.zone_of_column: Ints = np.repeat(np.arange(len(zones)), np.diff(self.first_column))
        self.slice_length = max(_SLICE_FIGURES // (len(self.probability) + 1), 16)
        self.load_mw, self.states_seen = float(sum(zone.grid.load_mw.sum() for zone in zones)), 0

    def restart(self) -> None:
        """The zones' losses are their owner's to restart."""
        self._rough, self.states_seen = {}, 0

    def _rough_loss(self, number: int) -> tuple[StateMemo, float]:
        """And that of the intact zone."""
        if number not in self._rough:
            count = len(self._zones[number].components)
            memo = StateMemo(self._loss_of(number).rough_loss_mw, count, 1)
            self._rough[number] = memo, float(memo(no_outages(1, count))[0, 0])
        return self._rough[number]

    def sampling_work(self) -> float:
        return self.states_seen * (3e-6 + 2e-8 * len(self.probability))

    def _second_causes(self, number: int) -> int:
        return int(self.first_column[number + 1] - self.first_column[number]) - len(self._zones[number].components)

    def groups_at_buses(self) -> list[Ints]:
        """Columns that back each other up: those of a bus's branches, and those of its supplies."""
        groups = []
        for number, zone in enumerate(self._zones):
            grid, first, count = zone.grid, self.first_column[number], self._second_causes(number)
            # Of two causes, the likelier stands for their component.
            column = first + count + np.arange(len(zone.components))
            column[:count] -= count * (self.probability[first : first + count] > self.probability[column[:count]])
            ends = np.append(grid.from_bus, grid.to_bus), np.tile(grid.branch_bit, 2)
            for bus, bit in (ends, (grid.supply_bus, grid.supply_bit)):
                start, members = group_by(np.where((bit >= 0) & (bit < len(zone.components)), bus, -1), grid.bus_count)
                groups += [column[bit[members[start[b] : start[b + 1]]]] for b in np.flatnonzero(np.diff(start) > 2)]
        return groups

    def added_loss_mw(self, present: Bools) -> Floats:
        """Roughly what each state loses beyond what the intact network does."""
        self.states_seen += len(present)
        added_mw = np.zeros(len(present))
        for number in range(len(self._zones)):
            causes, count = (
                present[:, self.first_column[number] : self.first_column[number + 1]],
                self._second_causes(number),
            )
            if len(rows := np.flatnonzero(causes.any(axis=1))):
                out, (memo, intact_mw) = causes[rows, count:], self._rough_loss(number)
                out[:, :count] |= causes[rows, :count]
                loss_mw = memo(pack(out, out.shape[1]))[:, 0]
                added_mw[rows] += np.where(loss_mw > intact_mw * (1 + 1e-3), loss_mw - intact_mw, 0.0)
        return added_mw

    def by_zone(self, sets: Sequence[Ints]) -> dict[int, list[tuple[int, ...]]]:
        """Sets of columns, as each zone's sets of components."""
        found: dict[int, list[tuple[int, ...]]] = {}
        for columns in sets:
            for number in set(self.zone_of_column[columns].tolist()):
                own, count = (
                    columns[self.zone_of_column[columns] == number] - self.first_column[number],
                    self._second_causes(number),
                )
                found.setdefault(number, []).append(
                    tuple(sorted(set(np.where(own < count, own, own - count).tolist())))
                )
        return found
