"""Faults of a `replacement_plan` study that involve more than one field."""

from collections.abc import Iterator

from gridworth_core.feeders.checks import feeder_study_faults
from gridworth_core.feeders.layout import lay_out
from gridworth_core.inputs.faults import Fault, duplicate_ids
from gridworth_core.messages.message import Message, Word, element
from gridworth_core.outages.analysis import LogAnalysis
from gridworth_core.outages.checks import check_outage_log, length_faults
from gridworth_core.studies.replacement_plan.candidates import CandidateList, NeededField, feeder_study_of
from gridworth_core.studies.replacement_plan.study import ReplacementPlanStudy


def study_faults(study: ReplacementPlanStudy) -> Iterator[Fault]:
    checked, feeders = check_outage_log(study), feeder_study_of(study)
    log_faults, log = (
        [*checked.faults, *(length_faults(checked) if study.candidates_from == "rates" else ())],
        checked.log,
    )
    layout = lay_out(study.network) if study.network else None
    found = [*log_faults, *(feeder_study_faults(feeders, layout) if feeders else ())]
    yield from found
    yield from duplicate_ids((("candidates",), Word("candidate"), study.candidates))
    if not study.candidates and not study.events:
        message = Message.error("plan_has_no_candidates", "give candidates, or the events of an outage log")
        yield Fault(("candidates",), message, "missing")
    if isinstance(budgets := study.economics.yearly_budget, list) and len(budgets) != study.horizon_years:
        message = Message.error(
            "yearly_budget_length",
            "economics.yearly_budget has {count} entries, but horizon_years is {horizon_years}",
            count=len(budgets),
            horizon_years=study.horizon_years,
        )
        yield Fault(("economics", "yearly_budget"), message)
    for index, candidate in enumerate(study.candidates):
        if candidate.repair_exponent and candidate.age_years < 0.01:
            message = Message.error("repair_exponent_needs_age", "repair_exponent needs an age above zero")
            yield Fault(("candidates", index, "repair_exponent"), message.at(element(Word("candidate"), candidate.id)))
    if not found:
        on_network = layout.element_node if layout else {}
        yield from _missing_data_faults(CandidateList(study, LogAnalysis(log) if log else None, on_network))


def _missing_data_faults(candidates: CandidateList) -> Iterator[Fault]:
    for index in candidates.listed_without_load:
        message = Message.error(
            "candidate_has_no_load", "give interrupted_mw, or a network with a closed branch of this id"
        )
        label = element(Word("candidate"), candidates.rows[index].id)
        yield Fault(("candidates", index, "interrupted_mw"), message.at(label), "missing")
    for field, indices in candidates.logged_without.items():
        yield Fault(("components",), _log_candidates_lack(field, candidates, indices), "missing")


def _log_candidates_lack(field: NeededField, candidates: CandidateList, indices: list[int]) -> Message:
    if field == "interrupted_mw":
        return Message.error(
            "log_candidates_lack_load",
            "the log's candidates {ids:list20} have no interrupted_mw; give it in the register or the log, or give a "
            "network with a branch of this id",
            ids=[candidates.rows[index].id for index in indices],
        )
    named = [Word("{id} (group '{group}')", id=candidates.rows[n].id, group=candidates.groups[n]) for n in indices]
    if field == "replacement_cost":
        return Message.error(
            "log_candidates_lack_cost",
            "the log's candidates {candidates:list20} have no replacement_cost; give it in the register, or in "
            "group_costs by unit, or by km with their lengths",
            candidates=named,
        )
    if field == "repair_hours":
        return Message.error(
            "log_candidates_lack_repair_hours",
            "the log's candidates {candidates:list20} have no repair hours; the log has no durations for their "
            "group's own failures",
            candidates=named,
        )
    return Message.error(
        "log_candidates_lack_length",
        "the log's candidates {candidates:list20} have no length_km; their group is measured in km, so add them to "
        "the register",
        candidates=named,
    )
