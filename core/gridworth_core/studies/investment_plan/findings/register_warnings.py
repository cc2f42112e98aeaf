"""Inputs of the register that went unused, or that rule jobs out."""

import re
from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Bools
from gridworth_core.messages.message import Message
from gridworth_core.studies.investment_plan.assets.register import Register
from gridworth_core.studies.investment_plan.assets.utility import Utility
from gridworth_core.studies.investment_plan.consequences.terms import MWH
from gridworth_core.studies.investment_plan.search.candidates import Candidates


def register_warnings(candidates: Candidates) -> Iterator[Message]:
    utility, valuation = candidates.utility, candidates.valuation
    register, study, failures, jobs = utility.register, utility.study, utility.failures, utility.jobs
    assets = np.arange(len(register.ids)) < register.asset_count
    ids = register.ids_of
    in_network = np.array([place is not None for place in register.places])
    losing = np.isin(np.arange(len(assets)), valuation.decisions[valuation.coefficients[..., MWH].any(axis=1)])
    # The loss of an asset that only its network's rate can take out stands in no term of its own.
    if idle := ids(in_network & ~losing & (failures.mortal | failures.repairable | ~assets)):
        yield Message.caution(
            "plan_assets_without_effect",
            "No load was found to depend on these, so only their own costs count: {ids}.",
            ids=idle,
        )
    if windings := [name for name in ids(assets) if name in register.transformer_of_winding]:
        yield Message.changes_decision(
            "plan_assets_are_windings",
            "These are single windings, and their failures leave the rest of the transformer in service: {ids}. Give "
            "each transformer one row, under the id that its windings are out_with: {transformers}.",
            ids=windings,
            transformers=list(dict.fromkeys(register.transformer_of_winding[name] for name in windings)),
        )
    yield from _stray_warnings(register)
    yield from _unused_field_warnings(utility, in_network)
    if (value := study.general_value_per_mwh()) != study.economics.ens_cost_per_mwh:
        yield Message.changes_decision(
            "plan_has_two_prices",
            "Lost energy is priced at the study's value_of_lost_load_per_mwh of {value}, so "
            "economics.ens_cost_per_mwh of {unused} is not used. Give the one that you mean.",
            value=value,
            unused=study.economics.ens_cost_per_mwh,
        )
    if worthless := ids(np.isnan(failures.mean_life_years)):
        yield Message.caution(
            "plan_no_residual_value",
            "These have neither a life nor book_life_years, so a new one counts as worth nothing at the horizon, which "
            "undervalues late jobs: {ids}.",
            ids=worthless,
        )
    if spare := [row.id for row in study.asset_classes if row.id not in set(jobs.classes)]:
        yield Message.caution(
            "plan_classes_unused", "Nothing belongs to these asset_classes; check their spelling: {ids}.", ids=spare
        )
    if empty := [row.id for number, row in enumerate(study.spare_pools) if number not in register.pool]:
        yield Message.caution("plan_pools_unused", "No asset draws on these spare pools: {ids}.", ids=empty)
    if bare := [row.id for row in study.spare_pools if not row.stock]:
        yield Message.note("plan_pools_start_empty", "These pools have no stock today: {ids}.", ids=bare)
    if closed := [row.id for row in study.spare_pools if row.unit_cost is None]:
        yield Message.note(
            "plan_pools_without_price",
            "These pools have no unit_cost, so buying spares for them is not considered: {ids}.",
            ids=closed,
        )
    if late := [row.id for row in register.rows if (row.latest_year or 0) > jobs.years]:
        yield Message.note(
            "plan_latest_year_beyond_horizon",
            "The latest_year of these is after the horizon, so it demands nothing: {ids}.",
            ids=late,
        )
    if barred := [row.id for row in register.rows if (row.earliest_year or 0) > jobs.years]:
        yield Message.note(
            "plan_earliest_year_beyond_horizon",
            "The earliest_year of these is after the horizon, so they get no job: {ids}.",
            ids=barred,
        )
    offering = {row.id for row in study.asset_classes if row.upgrade_rating_mva}
    members = np.array([name in offering for name in register.classes])
    if same := ids(assets & members & np.isnan(register.column("upgrade_cost"))):
        yield Message.note(
            "plan_class_upgrade_not_offered",
            "Their class's larger unit is not offered for these, since it would not raise a rating of their own in a "
            "network: {ids}.",
            ids=same,
        )
    cheapest = np.minimum.reduceat(np.where(jobs.year > 0, jobs.cost, np.inf), jobs.nothing)[: len(assets)]
    if (budget := study.economics.yearly_budget) is None:
        yield Message.note("plan_has_no_budget", "No yearly_budget was given, so every job that pays is done.")
    elif dear := ids(cheapest > np.max(budget)):
        yield Message.caution(
            "plan_jobs_above_budget",
            "Every job on these costs more than any year's budget, which is not carried over: {ids}.",
            ids=dear,
        )
    yield from _customer_warnings(
        utility,
        ids(
            assets & ~in_network & np.isnan(register.column("customers")) & (register.column("interrupted_mw", 0.0) > 0)
        ),
    )


def _stray_warnings(register: Register) -> Iterator[Message]:
    """A misspelt id would quietly trade the network's consequence for its class's."""

    def key(name: str) -> str:
        return re.sub(r"[\W_]", "", name).casefold()

    free = {key(name) for elements in register.elements.values() for name in elements if name not in register.number_of}
    rows = list(zip(register.assets, register.places, strict=False))
    networked = {row.asset_class for row, place in rows if place}
    if strays := [
        row.id
        for row, place in rows
        if not place and (key(row.id) in free or (row.asset_class in networked and row.interrupted_mw is None))
    ]:
        yield Message.caution(
            "plan_assets_outside_networks",
            "No network has these ids, although it has one like them or others of their class, so interrupted_mw "
            "gives their consequence; check their spelling: {ids}.",
            ids=strays,
        )


def _unused_field_warnings(utility: Utility, in_network: Bools) -> Iterator[Message]:
    register, failures = utility.register, utility.failures
    reasons: list[tuple[tuple[str, ...], Bools, Message]] = [
        (
            ("interrupted_mw", "customers", "value_of_lost_load_per_mwh"),
            in_network,
            Message.phrase("unused_in_network", "a network gives their consequence"),
        ),
        (
            ("repair_hours", "repair_cost"),
            ~failures.repairable,
            Message.phrase("unused_without_repairs", "no power law, log or health class gives them repairs"),
        ),
        (
            ("new_failure_rate_per_year",),
            ~failures.by_law,
            Message.phrase("unused_without_law", "they have no power law"),
        ),
        (
            ("replacement_hours", "spare_pool"),
            ~failures.mortal,
            Message.phrase("unused_without_life", "they have no life, so they never die"),
        ),
        (
            ("weibull_shape", "weibull_scale_years"),
            register.scored,
            Message.phrase("unused_with_health", "their health score gives their deaths"),
        ),
    ]
    defaults = {row.id: row for row in utility.study.asset_classes}
    for fields, unused, reason in reasons:
        # A class's default is in use if any member uses it.
        idle = defaults.keys() - {name for name, marked in zip(register.classes, unused, strict=True) if not marked}
        given = [
            (row.id, field)
            for row in (register.assets[number] for number in np.flatnonzero(unused[: register.asset_count]))
            for source in (row, *([defaults[row.asset_class]] if row.asset_class in idle else []))
            for field in fields
            if getattr(source, field) is not None
        ]
        if given:
            ids, names = (list(dict.fromkeys(each)) for each in zip(*given, strict=True))
            yield Message.caution(
                "plan_fields_unused",
                "No use is made of {fields} for {ids}: {reason}.",
                fields=names,
                ids=ids,
                reason=reason,
            )


def _customer_warnings(utility: Utility, uncounted: list[str]) -> Iterator[Message]:
    register = utility.register
    counted = [
        part
        for part in (register.network, register.feeders)
        if part and any(load.customers for load in part.network.loads)
    ]
    if not register.total_customers:
        yield Message.note(
            "plan_has_no_customers",
            "No load has customers and there is no total_customers, so SAIFI and SAIDI do not exist.",
        )
        return
    if len(counted) == 2 and not utility.study.total_customers:
        yield Message.caution(
            "plan_customers_added_up",
            "The customers of both networks are added up; if some are in both, give total_customers.",
        )
    if uncounted:
        yield Message.caution(
            "plan_assets_lack_customers",
            "These assets lose load but have no customers, so SAIFI and SAIDI leave them out: {ids}.",
            ids=uncounted,
        )
    if register.network and (bare := [load.id for load in register.network.network.loads if load.customers is None]):
        yield Message.caution(
            "plan_loads_lack_customers",
            "These loads of network have no customers, so SAIFI and SAIDI leave them out: {ids}.",
            ids=bare,
        )
