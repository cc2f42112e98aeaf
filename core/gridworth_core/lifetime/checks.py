"""Faults in ageing assets, their lives and a fleet's records."""

from collections.abc import Container, Iterator, Sequence

from gridworth_core.inputs.faults import Fault, Location, at_most_one, duplicate_ids, in_row
from gridworth_core.lifetime.assets import AgeingAsset, AgeingStudy, DatedAsset
from gridworth_core.lifetime.fleet import Fleet, FleetUnit
from gridworth_core.messages.message import Message, Word, element

_OLDEST_YEARS = 1000


def asset_faults(study: AgeingStudy, equipment: Container[str], nouns: Word) -> Iterator[Fault]:
    """`equipment` holds the ids of what may age, and `nouns` say what that is."""
    noun = Word("asset")
    yield from duplicate_ids((("assets",), noun, study.assets))
    for index, asset in enumerate(study.assets):
        at = ("assets", index)
        if asset.id not in equipment:
            message = Message.error("asset_not_in_network", "the network has no {nouns} with this id", nouns=nouns)
            yield Fault((*at, "id"), message.at(element(noun, asset.id)), "unknown_reference")
    yield from age_faults(study.assets, study.observed_year)


def age_faults(assets: Sequence[DatedAsset], observed_year: float | None) -> Iterator[Fault]:
    noun = Word("asset")
    for index, asset in enumerate(assets):
        yield from in_row(noun, asset.id, _asset_age_faults(asset, observed_year, ("assets", index)))
    if not observed_year and any(asset.installed_year is not None for asset in assets):
        message = Message.error(
            "assets_need_observed_year", "observed_year is required where assets have an installed_year"
        )
        yield Fault(("observed_year",), message, "missing")


def _asset_age_faults(asset: DatedAsset, observed_year: float | None, at: Location) -> Iterator[Fault]:
    yield from at_most_one(asset, ("age_years", "installed_year"), at)
    if asset.age_years is None and asset.installed_year is None:
        yield Fault(
            (*at, "age_years"), Message.error("asset_age_missing", "give age_years or installed_year"), "missing"
        )
    elif asset.age_years is None and observed_year and not 0 <= (age := asset.age_in(observed_year)) <= _OLDEST_YEARS:
        message = Message.error(
            "asset_age_impossible", "installed_year makes it {age_years:g} years old", age_years=age
        )
        yield Fault((*at, "installed_year"), message)


def life_faults(study: AgeingStudy) -> Iterator[Fault]:
    from gridworth_core.lifetime.lives import Lives  # noqa: PLC0415  (it needs scipy)

    lives, record_faults = Lives(study), list(fleet_faults(study.fleet_records(), "fleet", Word("fleet unit")))
    yield from record_faults
    if not lives.stated and not lives.fleets:
        message = Message.error(
            "life_missing", "give the assets' life: as life, as life_by_class, or as a fleet to fit it to"
        )
        yield Fault(("life",), message, "missing")
        return
    for name in lives.stated:
        if name in lives.fleets:
            at = ("life_by_class", name) if name else ("life",)
            message = Message.error(
                "life_stated_and_fitted",
                "{field} is stated, and the fleet has rows to fit it from; give only one",
                field=".".join(at),
            )
            yield Fault(at, message)
    if None not in lives.stated and None not in lives.fleets:
        classes = [*lives.stated, *lives.fleets]
        for index, asset in enumerate(study.assets):
            if lives.class_of(asset) is None:
                message = _without_life(asset, classes).at(element(Word("asset"), asset.id))
                yield Fault(("assets", index, "asset_class"), message, "unknown_reference")
    for name in [] if record_faults else lives.classes_used():
        if (source := lives.source(name)).curve is None and source.fitter:
            reason = source.fitter.why_missing(study.fleet_distribution)
            message = Message.error("fleet_cannot_be_fitted", "{reason}; state the life instead", reason=reason)
            yield Fault(("fleet",), message.at(Word("fleet class {name}", name=name) if name else "fleet"))


def _without_life(asset: AgeingAsset, classes: list[str | None]) -> Message:
    if asset.asset_class:
        return Message.error(
            "asset_class_has_no_life",
            "asset_class '{asset_class}' has no life; there are lives for {classes}, and no general one",
            asset_class=asset.asset_class,
            classes=classes,
        )
    return Message.error(
        "asset_class_missing",
        "give its asset_class; there are lives for {classes}, and no general one",
        classes=classes,
    )


def fleet_faults(fleet: Fleet, table: str, noun: Word) -> Iterator[Fault]:
    yield from duplicate_ids(((table,), noun, fleet.units))
    if fleet.observed_year is None:
        if any(unit.installed_year is not None and unit.retired_year is None for unit in fleet.units):
            message = Message.error(
                "fleet_needs_observed_year",
                "observed_year is required: it gives the age of units that are still in service",
            )
            yield Fault(("observed_year",), message, "missing")
    elif (fleet.observed_from_year or 0) > fleet.observed_year:
        message = Message.error("fleet_record_years_reversed", "observed_from_year is after observed_year")
        yield Fault(("observed_from_year",), message)
    for index, unit in enumerate(fleet.units):
        if unit.installed_year is None and unit.age_years is None:
            message = Message.error("fleet_unit_age_missing", "give installed_year or age_years")
            yield Fault((table, index, "installed_year"), message.at(element(noun, unit.id)), "missing")
            continue
        for field, message in (_age_faults if unit.installed_year is None else _year_faults)(fleet, unit):
            yield Fault((table, index, field), message.at(element(noun, unit.id)))


def _age_faults(fleet: Fleet, unit: FleetUnit) -> Iterator[tuple[str, Message]]:
    for field in ("retired_year", "observed_from_year"):
        if getattr(unit, field) is not None:
            message = Message.error(
                "fleet_year_given_with_age", "{field} goes with installed_year, not with age_years", field=field
            )
            yield field, message
    if (unit.entry_age_years or 0) > (unit.age_years or 0):
        message = Message.error("fleet_entry_age_above_age", "entry_age_years is greater than age_years")
        yield "entry_age_years", message
    if fleet.observed_from_year is not None and unit.entry_age_years is None:
        message = Message.error(
            "fleet_entry_age_missing",
            "observed_from_year cannot be applied to an age; give entry_age_years or installed_year",
        )
        yield "age_years", message


def _year_faults(fleet: Fleet, unit: FleetUnit) -> Iterator[tuple[str, Message]]:
    for field in ("age_years", "retired", "entry_age_years"):
        if getattr(unit, field) is not None:
            message = Message.error(
                "fleet_age_given_with_year", "{field} does not go with installed_year; give years or ages", field=field
            )
            yield field, message
    installed, retired, start = unit.installed_year or 0, unit.retired_year, fleet.record_start(unit)
    for field in ("installed_year", "retired_year", "observed_from_year"):
        year = getattr(unit, field)
        if fleet.observed_year is not None and year is not None and year > fleet.observed_year:
            message = Message.error(
                "fleet_year_in_future",
                "{field} {year:g} is after observed_year {observed_year:g}",
                field=field,
                year=year,
                observed_year=fleet.observed_year,
            )
            yield field, message
    if retired is not None and retired < installed:
        message = Message.error(
            "retired_before_installed",
            "retired_year {retired_year:g} is before installed_year {installed_year:g}",
            retired_year=retired,
            installed_year=installed,
        )
        yield "retired_year", message
    elif retired is not None and start is not None and retired < start:
        message = Message.error(
            "retired_before_record_began",
            "retired_year {retired_year:g} is before the record began in {observed_from_year:g}",
            retired_year=retired,
            observed_from_year=start,
        )
        yield "retired_year", message
    if (retired or fleet.observed_year or 0) - installed > _OLDEST_YEARS:
        message = Message.error(
            "fleet_unit_age_impossible",
            "installed_year {installed_year:g} gives an impossible age; write the year in full",
            installed_year=installed,
        )
        yield "installed_year", message
