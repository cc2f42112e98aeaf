"""The warnings of `transformer_life`."""

from collections.abc import Iterator

from gridworth_core.columns import column
from gridworth_core.messages.message import Message
from gridworth_core.studies.transformer_life.result import UnitLife
from gridworth_core.studies.transformer_life.study import TransformerLifeStudy
from gridworth_core.studies.transformer_life.substation import SubstationModel
from gridworth_core.thermal.defaults import data_warnings, validity_warnings

_ROUGH = 0.2


def warnings_of(substations: list[SubstationModel], units: list[UnitLife]) -> Iterator[Message]:
    study = substations[0].study
    intact_c = {unit.id: peak for s in substations for unit, peak in zip(s.units, s.intact[1], strict=True)}
    yield from validity_warnings(intact_c, Message.phrase("hot_spot_with_no_outage", " with no outage"))
    outage_c = {unit.id: unit.worst_event.peak_hot_spot_c for unit in units if unit.worst_event}
    yield from validity_warnings(outage_c, Message.phrase("hot_spot_in_outages", " in outages"))
    extras = [(unit.id, unit.extra_loss_of_life_hours) for unit in units]
    if rough := [name for name, extra in extras if extra.std_error > _ROUGH * max(abs(extra.value), 100)]:
        yield Message.caution(
            "extreme_events_decide_loss_of_life",
            "A few extreme events decide the extra loss of life of {ids}; see shed_at, or sample more.",
            ids=rough,
        )
    yield from data_warnings(study.transformers, study.standard)
    yield from dict.fromkeys(warning for substation in substations for warning in substation.timeline.warnings)
    if mixed := [s.name for s in substations if 0 < sum(u.impedance_percent is None for u in s.units) < len(s.units)]:
        yield Message.caution(
            "substation_load_shared_by_rating",
            "Some units have no impedance_percent, so all share load by rating in {ids}.",
            ids=mixed,
        )
    yield from _history_warnings(study)
    yield from _economics_warnings(study, units)
    own_air = [row.id for row in study.substations if row.ambient_c is not None]
    if own_air and any(each is not None for each in column(study.profile, "ambient_c")):
        yield Message.caution(
            "profile_ambient_overrides_substation",
            "Profile rows that have an ambient_c keep it, whatever that of these substations: {ids}.",
            ids=own_air,
        )
    if study.life and not study.economics:
        yield Message.note("transformer_life_unused", "life is used only with economics.")
    planned = {unit.id: timing for unit in units if (timing := unit.best_timing()) and not timing.runs_to_failure}
    if failing := [name for name, timing in planned.items() if timing.chance_of_failing_first > 0.9]:
        yield Message.changes_decision(
            "fails_before_cheapest_year",
            "These will very likely fail before their cheapest year, so they run to failure: {ids}.",
            ids=failing,
        )


def _history_warnings(study: TransformerLifeStudy) -> Iterator[Message]:
    if not study.has_outages():
        yield Message.caution("no_transformer_outage_data", "No transformer has outage data, so none is ever out.")
    if from_furan := [unit.id for unit in study.transformers if unit.furan_ppm is not None]:
        yield Message.caution(
            "life_used_from_furan",
            "The life used by {ids} is estimated from furan, as for plain kraft paper. Upgraded paper, and oil that "
            "was changed or treated, show less furan: their life used is then understated.",
            ids=from_furan,
        )
    unmeasured = [u for u in study.transformers if u.life_used is None and u.measured_polymerisation() is None]
    if aged := [unit.id for unit in unmeasured if unit.age_years]:
        yield Message.caution(
            "life_used_guessed_from_age",
            "The life used by {ids} is guessed from their age at today's load, with no past outages.",
            ids=aged,
        )
    if new := [unit.id for unit in unmeasured if unit.age_years is None]:
        yield Message.caution(
            "transformers_taken_as_new", "These have no age or life used, and are taken to be new: {ids}.", ids=new
        )


def _economics_warnings(study: TransformerLifeStudy, units: list[UnitLife]) -> Iterator[Message]:
    if (economics := study.economics) is None:
        if any(unit.new_unit_cost or unit.larger_unit_cost for unit in study.transformers):
            yield Message.note("transformer_prices_unused", "Prices of new units are used only with economics.")
        return
    if study.life is None:
        yield Message.caution(
            "only_thermal_ageing", "With no life given, only heat wears a unit out, so a cool one lasts for ever."
        )
    if economics.lead_time_years and not economics.ens_cost_per_mwh:
        yield Message.caution(
            "lead_time_ens_unpriced",
            "With no ens_cost_per_mwh, the load lost while a failed unit's successor is awaited costs nothing.",
        )
    if any(unit.life_used >= 1 for unit in units):
        yield Message.changes_decision(
            "spent_paper_can_fail",
            "Spent paper can fail at any short circuit, even when cool. The costs count only further ageing.",
        )
