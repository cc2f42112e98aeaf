"""Faults in the register, its classes, the builds and the pools."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any

from gridworth_core.feeders.layout import lay_out
from gridworth_core.feeders.reinforcement import device_faults, tie_faults
from gridworth_core.inputs.faults import Fault, Location, at_most_one, duplicate_ids, in_row, suggestion
from gridworth_core.messages.message import Message, Word
from gridworth_core.network.model import Branch, Generator
from gridworth_core.studies.investment_plan.assets.register import Register, rating_of
from gridworth_core.studies.investment_plan.faults.networks import build_faults, build_model_faults
from gridworth_core.studies.investment_plan.study import AssetData, Build

ASSET, _BUILD, _CLASS, _POOL = Word("asset"), Word("build"), Word("class"), Word("spare pool")
_PAIRS = (
    ("weibull_shape", "weibull_scale_years"),
    ("scale", "beta"),
    ("refurbishment_cost", "refurbishment_years"),
    ("upgrade_cost", "upgrade_rating_mva"),
)
_MOST_LOAD_FACTOR = 1000.0


def place_of(register: Register, number: int) -> tuple[Location, Word]:
    if number < register.asset_count:
        return ("assets", number), ASSET
    return ("builds", number - register.asset_count), _BUILD


def table_faults(register: Register) -> Iterator[Fault]:
    study = register.study
    tables = (
        (("assets",), ASSET, study.assets),
        (("builds",), _BUILD, study.builds),
        (("spare_pools",), _POOL, study.spare_pools),
    )
    yield from (fault for fault in duplicate_ids(*tables) if fault.location[0] != "assets")
    yield from duplicate_ids((("asset_classes",), _CLASS, study.asset_classes))
    for index, row in enumerate(study.asset_classes):
        yield from in_row(_CLASS, row.id, _data_faults(register, row, ("asset_classes", index)))
    growth = study.load_growth_per_year + study.uncertainty.load_growth_per_year
    if (1 + growth) ** (study.horizon_years - 1) > _MOST_LOAD_FACTOR:
        message = Message.error(
            "plan_growth_impossible",
            "load_growth_per_year makes load grow over a thousandfold; it is a fraction, so 3 % is 0.03",
        )
        yield Fault(("load_growth_per_year",), message)


def _data_faults(register: Register, row: AssetData, at: Location) -> Iterator[Fault]:
    yield from at_most_one(row, ("replacement_cost", "replacement_cost_per_km"), at)
    yield from at_most_one(row, ("replacement_hours", "spare_pool"), at)
    if row.spare_pool and row.spare_pool not in (pools := [pool.id for pool in register.study.spare_pools]):
        message = Message.error(
            "plan_pool_unknown",
            "spare_pools has no '{id}'{suggestion}",
            id=row.spare_pool,
            suggestion=suggestion(row.spare_pool, pools),
        )
        yield Fault((*at, "spare_pool"), message, "unknown_reference")


def row_faults(register: Register) -> Iterator[Fault]:
    layout = lay_out(register.feeders.network) if register.feeders and register.study.builds else None
    for number, row in enumerate(register.rows):
        at, noun = place_of(register, number)
        found = [*_rule_faults(register, number, at), *_pair_faults(register.data[number], at)]
        if len(register.places_of(row)) > 1:
            message = Message.error(
                "plan_in_both_networks",
                "it fits both network and feeder_network, so its consequence would count twice; rename it or its buses "
                "in one",
            )
            found.append(Fault((*at, "id"), message, "duplicate"))
        elif not isinstance(row, Build):
            found += (*_data_faults(register, row, at), *_asset_faults(register, number, at))
        elif register.places[number] == "feeder_network" and register.feeders and layout:
            branch = e if isinstance(e := register.elements["feeder_network"].get(row.branch or ""), Branch) else None
            tie = row.model_copy(update={"normally_open": True})
            found += device_faults(row, branch, at) if row.branch else tie_faults(register.feeders, layout, tie, at)
        else:
            found += build_faults(register, row, number, at)
        yield from in_row(noun, row.id, found)
    yield from build_model_faults(register)
    yield from _circle_faults(register)


def _circle_faults(register: Register) -> Iterator[Fault]:
    try:
        TopologicalSorter(
            {row.id: [n for n in row.needs if n != row.id] for row in register.rows if row.needs}
        ).prepare()
    except CycleError as error:
        circle = error.args[1][1:]
        message = Message.error(
            "plan_needs_in_circle", "{ids} need each other first, so none can be done; use together", ids=circle
        )
        yield Fault((*place_of(register, register.number_of[circle[0]])[0], "needs"), message)


def _rule_faults(register: Register, number: int, at: Location) -> Iterator[Fault]:
    row = register.rows[number]
    if unknown := [name for name in row.needs if name not in register.number_of or name == row.id]:
        yield Fault(
            (*at, "needs"),
            Message.error("plan_needs_unknown", "needs should name other assets or builds, not {ids}", ids=unknown),
            "unknown_reference",
        )


def _pair_faults(data: dict[str, Any], at: Location) -> Iterator[Fault]:
    for pair in _PAIRS:
        if len(lacking := [name for name in pair if name not in data]) == 1:
            yield Fault(
                (*at, lacking[0]),
                Message.error("plan_field_needs_its_pair", "give both {fields}, or neither", fields=pair),
                "missing",
            )


def drop_half_laws(register: Register) -> set[int]:
    """So that the checks can go on. Returns the positions that had one."""
    found = set()
    for number, data in enumerate(register.data):
        for one, other in _PAIRS[:2]:
            if (one in data) != (other in data):
                del data[one if one in data else other]
                found.add(number)
    return found


def _asset_faults(register: Register, number: int, at: Location) -> Iterator[Fault]:
    data, place, row = register.data[number], register.places[number], register.study.assets[number]
    if "replacement_cost" not in data:
        if "replacement_cost_per_km" in data:
            yield Fault(
                (*at, "length_km"),
                Message.error("plan_length_missing", "replacement_cost_per_km needs its length_km"),
                "missing",
            )
        else:
            yield lacking_field(register, number, "replacement_cost")
    element = register.elements[place][row.id] if place else None
    if isinstance(element, Generator) and element.count > 1:
        yield Fault(
            (*at, "id"),
            Message.error(
                "plan_generator_is_several",
                "this generator is {count} units; give each its own row",
                count=element.count,
            ),
        )
    if (rating := data.get("upgrade_rating_mva")) is None:
        return
    present = rating_of(element) if element else None
    if element is None:
        yield Fault(
            (*at, "upgrade_rating_mva"),
            Message.error(
                "plan_upgrade_outside_network", "a larger unit needs a network that has an element of this id"
            ),
        )
    elif present is None or rating <= present:
        yield Fault(
            (*at, "upgrade_rating_mva"),
            Message.error(
                "plan_upgrade_not_larger",
                "upgrade_rating_mva should be above its rating in the network, and it needs one",
            ),
        )
    elif place == "network" and row.id in register.with_windings:
        yield Fault(
            (*at, "upgrade_rating_mva"),
            Message.error(
                "plan_upgrade_of_windings",
                "one rating cannot enlarge branches that are out_with each other; give the new unit as builds",
            ),
        )


def lacking_field(register: Register, number: int, field: str) -> Fault:
    name = register.classes[number]
    hint = suggestion(name, [row.id for row in register.study.asset_classes if row.id != name]) if name else None
    message = Message.error(
        "plan_field_missing",
        "give its {field}, here or for its class in asset_classes{suggestion}",
        field=field,
        suggestion=hint,
    )
    return Fault((*place_of(register, number)[0], field), message, "missing")
