"""Put the result of `feeder_reliability` together."""

from collections.abc import Iterator, Sequence

from gridworth_core.columns import column, picked, row_at
from gridworth_core.feeders.indices import Indices, index_figures, indices_of
from gridworth_core.feeders.quantities import CUSTOMERS, HOURS, INDICES, KVA, SUMS, group_sums
from gridworth_core.feeders.simulation import overlap_warnings, sampling_of
from gridworth_core.gc_pause import collector_paused
from gridworth_core.messages.message import Message, Word
from gridworth_core.outages.recorded_indices import Served
from gridworth_core.results import Provenance, word
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.sampling.spread import percentiles_of
from gridworth_core.studies.feeder_reliability.compliance import check_limits
from gridworth_core.studies.feeder_reliability.contributions import contributions
from gridworth_core.studies.feeder_reliability.load_points import load_points
from gridworth_core.studies.feeder_reliability.logged import LogFindings
from gridworth_core.studies.feeder_reliability.model import MOST_LOADS_WITH_PERCENTILES, FeederModel
from gridworth_core.studies.feeder_reliability.result import (
    Contribution,
    FeederIndices,
    FeederReliabilityResult,
    LimitCheck,
    SensitivityPoint,
    Spread,
)
from gridworth_core.studies.steps import Tally


def sampling_so_far(model: FeederModel, done: Tally) -> Sampled:
    counts = done.count("samples"), int(done.sums["counts"][0])
    return sampling_of(model.study.simulation, done.sums["batches"][0], *counts)


@collector_paused()
def assemble_result(model: FeederModel, done: Tally) -> FeederReliabilityResult:
    system, years = model.system, done.count("samples")
    sampling = sampling_so_far(model, done) if years else None
    sums = (
        [Figures.of_batches(rows, years) for rows in done.sums["batches"]]
        if years
        else [*map(Figures.exact, model.expected_sums)]
    )
    groups = [
        indices_of(own, totals, years, priced=system.priced) for own, totals in zip(sums, model.totals, strict=True)
    ]
    spreads = [_spread(model, done, group, indices) for group, indices in enumerate(groups)]
    loads, (ranked_by, components), (lives, life_warnings) = (
        load_points(model, done),
        contributions(model),
        system.lives(),
    )
    checks, limit_warnings = check_limits(model, done, groups, loads)
    feeders = zip(model.feeder_ids, model.feeder_categories, model.totals[1:, 0], groups[1:], spreads[1:], strict=True)
    logged = _log_findings(model, groups)
    return FeederReliabilityResult(
        summary=Message.sentences(
            _summary(groups[0], ranked_by, components, checks), logged.summary if logged else None
        ),
        warnings=[
            *(
                sampling.warnings(Word("the energy not supplied"))
                if sampling
                else overlap_warnings(model.expected[HOURS])
            ),
            *_warnings(model, groups, years),
            *limit_warnings,
            *life_warnings,
            *system.warnings(),
            *(logged.warnings if logged else ()),
        ],
        provenance=sampling.provenance() if sampling else Provenance(),
        indices=groups[0],
        percentiles=spreads[0],
        customers=round(model.totals[0, 0]),
        feeders=[
            FeederIndices(id=name, category=category, customers=round(customers), indices=indices, percentiles=spread)
            for name, category, customers, indices, spread in feeders
        ],
        load_points=loads,
        ranked_by=ranked_by,
        components=components,
        limits=checks,
        sensitivity=list(_sensitivity(model, done, sums[0])),
        lives=lives,
        convergence=sampling.trace(done.notes.get("trace")) if sampling else [],
        outage_data=model.logged.outage_data() if model.logged else [],
        recorded=logged.recorded if logged else None,
        recorded_comparison=logged.comparison if logged else [],
    )


def _log_findings(model: FeederModel, groups: list[Indices]) -> LogFindings | None:
    if model.logged is None:
        return None
    served = [Served(row[CUSTOMERS], row[KVA]) for row in model.by_group(model.system.weights).tolist()]
    modelled = dict(zip([None, *model.feeder_ids], zip(served, groups, strict=True), strict=True))
    return model.logged.findings(modelled, model.feeder_of_element())


def _spread(model: FeederModel, done: Tally, group: int, indices: Indices) -> Spread | None:
    if not done.count("samples"):
        return None
    histograms, spread = done.sums["histograms"][group], {}
    for histogram, (name, (_, below)) in zip(histograms, INDICES.items(), strict=True):
        # A ratio to the customers interrupted exists only in years that have any, which are those with a SAIFI.
        years = histograms[0, :, 0].sum() if below in SUMS else done.count("samples")
        if getattr(indices, name) is not None:
            spread[name] = percentiles_of(histogram, years, model.study.percentiles)
    return spread


def _sensitivity(model: FeederModel, done: Tally, usual: Figures) -> Iterator[SensitivityPoint]:
    system, years, totals = model.system, done.count("samples"), model.totals[0]
    for number, (varied, factor, factors) in enumerate(model.variations):
        if years:
            sums = Figures.of_batches(done.sums[f"variation/{number}"], years)
        else:
            sums = Figures.exact(group_sums(system.expected(system.effects, factors), system.weights).sum(axis=1))
        differences = index_figures(sums, totals)[0] - index_figures(usual, totals)[0]
        change = dict(zip(INDICES, differences.estimates(years), strict=True))
        yield SensitivityPoint(
            varied=varied,
            factor=factor,
            indices=indices_of(sums, totals, years, priced=system.priced),
            saifi_change=change["saifi"] if totals[0] else None,
            saidi_change_hours=change["saidi_hours"] if totals[0] else None,
            ens_change_mwh_per_year=change["ens_mwh_per_year"],
        )


def _summary(system: Indices, ranked_by: str, components: Sequence[Contribution], checks: list[LimitCheck]) -> Message:
    ens, largest = system.ens_mwh_per_year, None
    if system.saifi:
        indices = Message.finding(
            "feeder_indices",
            "A customer has {saifi} interruptions a year, for {saidi_hours} hours in all; "
            "{ens_mwh_per_year} MWh a year go unsupplied.",
            saifi=system.saifi,
            saidi_hours=system.saidi_hours,
            ens_mwh_per_year=ens,
        )
    else:
        indices = Message.finding("feeder_ens", "{ens_mwh_per_year} MWh a year go unsupplied.", ens_mwh_per_year=ens)
    if components and (first := row_at(components, 0)).share:
        largest = Message.finding(
            "feeder_largest_contribution",
            "{id} causes the most, {share:.0%} of {index}.",
            id=first.id,
            share=first.share,
            index=ranked_by.upper(),
        )
    return Message.sentences(indices, largest, _means_finding(checks), _limits_finding(checks))


def _limits_finding(checks: list[LimitCheck]) -> Message | None:
    if checks and (chance := (worst := checks[0]).chance_of_breach):
        if not chance.value:
            return Message.finding("no_limit_breached", "No simulated year breaks a limit.")
        if worst.id:
            return Message.finding(
                "likeliest_limit_breach",
                "The limit likeliest to be broken is {index} of {applies_to} {id}, in {chance:.1%} of years.",
                index=worst.index_name(),
                applies_to=word(worst.applies_to),
                id=worst.id,
                chance=chance.value,
            )
        return Message.finding(
            "likeliest_limit_breach_of_system",
            "The limit likeliest to be broken is {index} of the system, in {chance:.1%} of years.",
            index=worst.index_name(),
            chance=chance.value,
        )
    return None


def _means_finding(checks: list[LimitCheck]) -> Message | None:
    if over := sum(check.is_over() for check in checks):
        return Message.finding(
            "means_over_limits",
            "The mean is over the limit in {over:,} of {checks:,} checks.",
            over=over,
            checks=len(checks),
        )
    return None


def _warnings(model: FeederModel, groups: list[Indices], years: int) -> Iterator[Message]:
    system, names = groups[0], model.feeder_ids
    if model.study.limits_preset == "ecuador_004_01":
        yield Message.caution(
            "ecuador_limits_from_thesis",
            "The limits of ecuador_004_01 are as a thesis of 2018 prints them. Check them, and the shortest "
            "interruption that counts (momentary_minutes), against the regulation in force.",
        )
    if system.saifi is None:
        yield Message.note(
            "feeder_no_customers", "No load has customers, so SAIFI, SAIDI and the other customer indices do not exist."
        )
    elif system.caidi_hours is None:
        yield Message.note(
            "feeder_no_interruptions",
            "No customer has a sustained interruption, so CAIDI, CAIFI, CTAIDI and ACCI do not exist.",
        )
    elif ids := [name for name, feeder in zip(names, groups[1:], strict=True) if feeder.caidi_hours is None]:
        yield Message.note(
            "feeders_without_interruptions",
            "These feeders have no customers, or none who is interrupted, so some indices are null: {ids}.",
            ids=ids,
        )
    if system.fmik is None:
        yield Message.note("feeder_no_installed_kva", "No load has installed_kva, so FMIK and TTIK do not exist.")
    if years and model.study.percentiles and not model.load_bins:
        yield Message.note(
            "load_point_percentiles_left_out",
            "Load points have percentiles only in networks of up to {most_loads:,} loads.",
            most_loads=MOST_LOADS_WITH_PERCENTILES,
        )
    expected = model.expected[0] * years
    if rough := picked(
        column(model.study.network.loads, "id"), model.system.load_rows[(expected > 0) & (expected < 25)]
    ):
        yield Message.caution(
            "load_points_rarely_interrupted",
            "Few simulated years or none interrupted these loads, so their figures are rough: {ids}.",
            ids=rough,
        )
