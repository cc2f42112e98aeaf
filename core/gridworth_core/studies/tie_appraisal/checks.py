"""Faults of a `tie_appraisal` study."""

from collections.abc import Iterator

import scipy

from gridworth_core.feeders.checks import feeder_study_faults
from gridworth_core.feeders.layout import lay_out, placed_buses
from gridworth_core.feeders.reinforcement import device_faults, tie_faults
from gridworth_core.inputs.faults import Fault, duplicate_ids, in_row
from gridworth_core.messages.message import Message, Word
from gridworth_core.studies.tie_appraisal.study import TieAppraisalStudy, TieProposals

_MOST_PAIRS = 5_000_000


def study_faults(study: TieAppraisalStudy) -> Iterator[Fault]:
    layout, noun = lay_out(study.network), Word("candidate")
    yield from feeder_study_faults(study, layout)
    yield from duplicate_ids((("candidates",), noun, study.candidates))
    if study.economics.ens_cost_per_mwh is None and study.load_values_per_mwh() is None:
        message = Message.error("tie_appraisal_lacks_ens_cost", "economics.ens_cost_per_mwh is required")
        yield Fault(("economics", "ens_cost_per_mwh"), message, "missing")
    if not study.candidates and not study.propose_ties:
        message = Message.error("tie_appraisal_lacks_candidates", "give candidates, or propose_ties")
        yield Fault(("candidates",), message, "missing")
    branches = {branch.id: branch for branch in study.network.branches}
    for index, candidate in enumerate(study.candidates):
        at = ("candidates", index)
        if candidate.branch is None:
            faults = tie_faults(study, layout, candidate, at)
        else:
            faults = device_faults(candidate, branches.get(candidate.branch), at)
        yield from in_row(noun, candidate.id, faults)
    if study.propose_ties:
        yield from _proposal_faults(study.propose_ties, list(placed_buses(study.network, layout).values()))


def _proposal_faults(asked: TieProposals, places_km: list[tuple[float, float]]) -> Iterator[Fault]:

    if len(places_km) < 2:
        message = Message.error(
            "tie_proposals_lack_coordinates",
            "propose_ties needs buses with x_km and y_km, or with latitude and longitude",
        )
        yield Fault(("propose_ties",), message, "missing")
    elif (finder := scipy.spatial.KDTree(places_km)).count_neighbors(finder, asked.max_length_km) > 2 * _MOST_PAIRS:
        message = Message.error(
            "tie_proposals_too_many_pairs",
            "more than {most_pairs:,} pairs of buses are within max_length_km; shorten it",
            most_pairs=_MOST_PAIRS,
        )
        yield Fault(("propose_ties", "max_length_km"), message)
