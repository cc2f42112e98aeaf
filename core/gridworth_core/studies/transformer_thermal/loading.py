"""What each unit carries, over the profile's steps cut where an outage begins or ends."""

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.studies.transformer_thermal.study import TransformerThermalStudy
from gridworth_core.thermal.heating import RATING, SHARE, run_profile, unit_table
from gridworth_core.thermal.timeline import Timeline


class Loading:
    """`ends` are those of the steps, in hours, and `row_steps` the last step of each of the profile's rows."""

    def __init__(self, study: TransformerThermalStudy, timeline: Timeline) -> None:
        self.units = unit_table(study, study.transformers)
        row_ends = np.asarray(np.round(np.cumsum(timeline.hours), 9), dtype=float)
        self.initial = study.initial if isinstance(study.initial, str) else study.initial.top_oil_rise_k
        cuts = [hour for outage in study.outages for hour in (outage.start_hour, outage.start_hour + outage.hours)]
        if study.integration_minutes:
            cuts += np.arange(0, row_ends[-1], study.integration_minutes / 60).tolist()
        self.ends: Floats = row_ends
        self.row_steps = np.arange(len(row_ends))
        load_mva, self.ambient_c = timeline.load_mva, timeline.ambient_c
        if inside := [hour for hour in cuts if 1e-6 < hour < row_ends[-1] - 1e-6]:
            self.ends = np.union1d(row_ends, np.round(inside, 9))
            self.row_steps, row = np.searchsorted(self.ends, row_ends), np.searchsorted(row_ends, self.ends)
            load_mva, self.ambient_c = load_mva[row], self.ambient_c[row]
        self.hours: Floats = np.diff(self.ends, prepend=0.0)
        shares, ids = np.repeat(self.units[:, [SHARE]], len(self.ends), axis=1), [u.id for u in study.transformers]
        middles = self.ends - self.hours / 2
        for outage in study.outages:
            steps = slice(*np.searchsorted(middles, [outage.start_hour, outage.start_hour + outage.hours]))
            shares[ids.index(outage.id), steps] = 0
        self.all_out = ~shares.any(axis=0)
        self.load_pu = load_mva * shares / (shares.sum(axis=0) + self.all_out) / self.units[:, [RATING]]

    def run(self, unit: int, factor: float = 1.0, parts: int = 1) -> Floats:
        """The unit's state by step, as `run_steps` gives it, with the load scaled."""
        return run_profile(
            self.units, unit, factor * self.load_pu[unit], self.ambient_c, self.hours, self.initial, parts
        )
