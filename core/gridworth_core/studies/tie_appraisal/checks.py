"""Faults of a `tie_appraisal` study."""

from collections.abc import Iterator

from gridworth_core.feeders.checks import feeder_study_faults
from gridworth_core.feeders.layout import Layout, lay_out, placed_buses
from gridworth_core.inputs.faults import Fault, Location, duplicate_ids, in_row
from gridworth_core.messages.message import Message, Word
from gridworth_core.network.checks import branch_faults, outage_data_faults
from gridworth_core.network.model import Branch
from gridworth_core.studies.tie_appraisal.study import Candidate, TieAppraisalStudy, TieProposals

_OF_A_DEVICE = {"id", "investment", "upkeep_per_year", "branch", "protection", "switch", "switching_hours"}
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
            faults = _tie_faults(study, layout, candidate, at)
        else:
            faults = _device_faults(candidate, branches.get(candidate.branch), at)
        yield from in_row(noun, candidate.id, faults)
    if study.propose_ties:
        yield from _proposal_faults(study.propose_ties, list(placed_buses(study.network, layout).values()))


def _tie_faults(study: TieAppraisalStudy, layout: Layout, tie: Candidate, at: Location) -> Iterator[Fault]:
    ends = {"from_bus": tie.from_bus, "to_bus": tie.to_bus}
    for field, bus in ends.items():
        if bus is None:
            message = Message.error("tie_lacks_bus", "give {field} for a tie, or branch for a device", field=field)
            yield Fault((*at, field), message, "missing")
        elif bus not in layout.bus_node:
            message = Message.error("tie_bus_not_fed", "no source feeds a bus '{bus}'", bus=bus)
            yield Fault((*at, field), message, "unknown_reference")
    if not tie.normally_open:
        message = Message.error("tie_not_normally_open", "a new tie is normally open, or it would close a loop")
        yield Fault((*at, "normally_open"), message)
    if all(ends.values()):
        yield from branch_faults(tie, at, set())
    yield from outage_data_faults(tie, at)
    by_km = any(row.type == tie.type and row.failure_rate_per_km_year for row in study.outage_data)
    if by_km and tie.switch in ("from", "to") and tie.length_km is tie.repair_hours is None:
        message = Message.error("tie_lacks_length", "outage_data gives its type a rate for each km")
        yield Fault((*at, "length_km"), message, "missing")


def _device_faults(device: Candidate, branch: Branch | None, at: Location) -> Iterator[Fault]:
    if branch is None:
        message = Message.error("device_branch_unknown", "the network has no branch '{branch}'", branch=device.branch)
        yield Fault((*at, "branch"), message, "unknown_reference")
    elif extra := sorted(device.model_dump(exclude_defaults=True).keys() - _OF_A_DEVICE):
        message = Message.error(
            "device_has_tie_field", "{field} is for a new tie, and does not go with branch", field=extra[0]
        )
        yield Fault((*at, extra[0]), message)
    elif branch.normally_open and device.switching_hours is None:
        message = Message.error(
            "device_lacks_switching_hours", "{branch} is a tie; give its new switching_hours", branch=branch.id
        )
        yield Fault((*at, "switching_hours"), message, "missing")
    elif not (device.switch or device.protection or (device.switching_hours is not None and branch.operable())):
        message = Message.error(
            "device_not_specified", "give the switch or protection to add to {branch}", branch=branch.id
        )
        yield Fault((*at, "switch"), message, "missing")


def _proposal_faults(asked: TieProposals, places_km: list[tuple[float, float]]) -> Iterator[Fault]:
    from scipy.spatial import KDTree  # noqa: PLC0415  (slow to import, and only proposals need it)

    if len(places_km) < 2:
        message = Message.error(
            "tie_proposals_lack_coordinates",
            "propose_ties needs buses with x_km and y_km, or with latitude and longitude",
        )
        yield Fault(("propose_ties",), message, "missing")
    elif (finder := KDTree(places_km)).count_neighbors(finder, asked.max_length_km) > 2 * _MOST_PAIRS:
        message = Message.error(
            "tie_proposals_too_many_pairs",
            "more than {most_pairs:,} pairs of buses are within max_length_km; shorten it",
            most_pairs=_MOST_PAIRS,
        )
        yield Fault(("propose_ties", "max_length_km"), message)
