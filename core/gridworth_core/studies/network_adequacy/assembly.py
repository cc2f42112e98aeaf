"""Put the result of `network_adequacy` together."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.curtailment.load_flow_counts import LoadFlowReport
from gridworth_core.curtailment.outage_results import intact_loss_warnings
from gridworth_core.curtailment.worst_outages import Bits, intact_limits, worst_outages
from gridworth_core.messages.message import Message, Word
from gridworth_core.network.study_checks import network_study_warnings
from gridworth_core.results import Estimate, Provenance
from gridworth_core.sampling.moments import Moments
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.studies.network_adequacy.result import ComponentRisk, LoadAdequacy, NetworkAdequacyResult
from gridworth_core.studies.network_adequacy.states import AdequacyModel
from gridworth_core.studies.network_adequacy.study import NetworkAdequacyStudy
from gridworth_core.studies.pilots import Pilots
from gridworth_core.studies.steps import Tally

_ROUGH = 0.2


def sampling_of(study: NetworkAdequacyStudy, done: Tally) -> Sampled:
    eens = Moments(done.sums["system"], done.count("samples")).estimates(study.year_hours())[1]
    return Sampled(study.simulation, done.count("samples"), eens, done.count("events"))


def assemble_result(model: AdequacyModel, done: Tally, known: dict[int, list[Bits]]) -> NetworkAdequacyResult:
    """`known` has, by zone, sets of outages that were seen to lose load."""
    study, hours, samples = model.study, model.study.year_hours(), done.count("samples")
    system, sampling = Moments(done.sums["system"], samples), sampling_of(study, done) if samples else None
    lole, eens, cost = system.estimates(hours)
    loads, components = _loads(model, done), _components(model, done)
    load_flow, intact_mwh = (
        LoadFlowReport.of(study, done.sums.get("load_flow_counts"), done.notes),
        sum(model.intact_mw) * hours,
    )
    network = model.network
    worst = worst_outages(network, network.components.repairable_unavailability, known, model.losses.__getitem__)
    limits = intact_limits(network, (loss for loss, mw in zip(model.losses, model.intact_mw, strict=True) if mw))
    return NetworkAdequacyResult(
        summary=_summary(lole, eens, intact_mwh, loads, components),
        warnings=[
            *(sampling.warnings(Word("the energy not supplied")) if sampling else ()),
            *(load_flow.warnings() if load_flow else ()),
            *intact_loss_warnings(intact_mwh, limits),
            *_warnings(model, loads, sampled=bool(samples)),
            *network_study_warnings(study),
        ],
        provenance=sampling.provenance() if sampling else Provenance(),
        lolp=system.estimates()[0],
        lole_hours_per_year=lole,
        eens_mwh_per_year=eens,
        ens_cost_per_year=None if model.network.values_per_mwh is None else cost,
        demand_mwh_per_year=sum(study.reference_loads_mw()) * model.network.demand.mean * hours,
        intact_eens_mwh_per_year=intact_mwh,
        loads=loads,
        components=components,
        worst_outages=worst,
        intact_limits=limits,
        load_flow=load_flow,
        pilot_samples=Pilots.states_tried(done),
        convergence=sampling.trace(done.notes.get("trace")) if sampling else [],
    )


def _summary(
    lole: Estimate, eens: Estimate, intact_mwh: float, loads: list[LoadAdequacy], components: list[ComponentRisk]
) -> Message:
    totals = Message.finding(
        "network_load_lost",
        "The network loses load for {lole_hours_per_year} hours a year, and {eens_mwh_per_year} MWh a year go "
        "unsupplied.",
        lole_hours_per_year=lole,
        eens_mwh_per_year=eens,
    )
    if intact_mwh:
        intact = Message.finding(
            "network_loss_with_nothing_out",
            "It would lose {ens_mwh} MWh a year even if nothing ever failed.",
            ens_mwh=float(intact_mwh),
        )
        totals = Message.sentences(totals, intact)
    # Beside a loss that no outage causes, a share that rounds to nothing would only blame the wrong thing.
    if not (components and (share := components[0].share) and share.value > (0.005 if intact_mwh else 0)):
        return totals
    worst = Message.finding(
        "worst_load_and_component",
        "Load {load} loses most, and {component} carries the largest share of the risk: {share:.0%}.",
        load=max(loads, key=lambda load: load.eens_mwh_per_year.value).id,
        component=components[0].id,
        share=share.value,
    )
    return Message.sentences(totals, worst)


def _loads(model: AdequacyModel, done: Tally) -> list[LoadAdequacy]:
    hours, values, loads = model.study.year_hours(), model.network.values_per_mwh, model.study.network.loads
    chance, lost = (Moments(sums, done.count("samples")) for sums in done.sums["loads"])
    costs = [None] * len(loads) if values is None else lost.estimates(hours * values)
    columns = zip(loads, chance.estimates(), chance.estimates(hours), lost.estimates(hours), costs, strict=True)
    return [
        LoadAdequacy(
            id=load.id,
            full_name=load.full_name,
            bus=load.bus,
            lolp=lolp,
            lole_hours_per_year=lole,
            eens_mwh_per_year=eens,
            ens_cost_per_year=cost,
        )
        for load, lolp, lole, eens, cost in columns
    ]


def _components(model: AdequacyModel, done: Tally) -> list[ComponentRisk]:
    hours, total = model.study.year_hours(), done.sums["system"][:, 1]
    attributed, gain = (Moments(sums, done.count("samples")) for sums in done.sums["components"])
    names = model.study.network.full_names()
    units = np.bincount(model.row_of_column)
    unavailability = np.bincount(model.row_of_column, model.probability) / units
    eens, saved = attributed.estimates(hours, floor=-np.inf), gain.estimates(hours / units, floor=-np.inf)
    shares = attributed.shares(total, floor=-np.inf) if total[0] else None
    return [
        ComponentRisk(
            rank=rank,
            id=model.ids[row],
            full_name=names.get(model.ids[row]),
            unavailability=unavailability[row],
            eens_mwh_per_year=eens[row],
            share=shares[row] if shares else None,
            eens_saved_mwh_per_year=saved[row],
        )
        for rank, row in enumerate(np.argsort(-attributed.means, kind="stable"), 1)
    ]


def _warnings(model: AdequacyModel, loads: list[LoadAdequacy], *, sampled: bool) -> Iterator[Message]:
    if not model.ids:
        yield Message.changes_decision(
            "nothing_in_network_fails",
            "Nothing that can affect a load has outage data, so nothing fails: give rates, or an outage_data table.",
        )
    elif not any(load.eens_mwh_per_year.value for load in loads):
        yield Message.note("no_shares_of_risk", "No energy goes unsupplied, so shares of the risk do not exist.")
    exposed = sorted(
        int(index) for zone in model.network.zones for index in zone.grid.load_index[zone.grid.load_mw > 0]
    )
    figures = [(loads[index].id, loads[index].eens_mwh_per_year) for index in exposed]
    if sampled and (rough := [name for name, eens in figures if eens.std_error >= _ROUGH * eens.value]):
        yield Message.caution(
            "loads_seldom_sampled",
            "Few samples or none lost these loads; their figures are rough, and zero is no proof: {ids}.",
            ids=rough,
        )
