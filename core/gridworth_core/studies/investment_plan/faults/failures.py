"""Faults in how the assets fail, and in what their failures interrupt."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridworth_core.health.checks import health_faults
from gridworth_core.inputs.faults import Fault, in_row, suggestion
from gridworth_core.lifetime.checks import life_faults
from gridworth_core.messages.message import Message
from gridworth_core.studies.investment_plan.assets.failures import life_classes
from gridworth_core.studies.investment_plan.assets.register import Register
from gridworth_core.studies.investment_plan.assets.utility import Utility
from gridworth_core.studies.investment_plan.faults.register import lacking_field, place_of


def score_faults(register: Register) -> Iterator[Fault]:
    ages_years, lengths_km = register.column("age_years"), register.column("length_km")
    for fault in health_faults(register.study, register.health_rows, ages_years, lengths_km):
        table, row, *rest = fault.location
        yield replace(fault, location=(*place_of(register, int(row))[0], *rest)) if table == "assets" else fault


def fleet_and_life_faults(utility: Utility) -> Iterator[Fault]:
    register, study = utility.register, utility.study
    if study.life or study.life_by_class or study.fleet:
        takers = [register.rows[number] for number in life_classes(register, utility.lives, utility.logged)]
        yield from life_faults(study.model_copy(update={"assets": takers}))


def failure_faults(utility: Utility, incomplete: set[int]) -> Iterator[Fault]:
    """`incomplete` are the positions that gave half of a life or power law."""
    register, failures = utility.register, utility.failures
    years = np.array([0.0, utility.study.horizon_years])
    rows = np.arange(len(register.ids))
    repairs = np.maximum(failures.present_unit(rows, years)[1], failures.new_unit(years)[1])[:, 1] / years[1]
    for number, data in enumerate(register.data):
        (at, noun), found, is_asset = place_of(register, number), [], number < register.asset_count
        # A quiet class is ordinary in a log, and an element may fail at its network's rate alone.
        fails = failures.mortal[number] or failures.repairable[number] or register.network_rates_per_year[number]
        if is_asset and not fails and not utility.logged and number not in incomplete:
            known = [
                name
                for name in (
                    *utility.lives.stated,
                    *utility.lives.fleets,
                    *(row.id for row in utility.study.asset_classes),
                )
                if name and name != register.classes[number]
            ]
            message = Message.error(
                "plan_asset_never_fails",
                "nothing says how it fails: give a life or health_class for it or its class, a power law, or its "
                "class's failures in the log{suggestion}",
                suggestion=suggestion(register.classes[number] or "", known),
            )
            found.append(Fault((*at, "asset_class"), message, "missing"))
        if failures.mortal[number] and "replacement_hours" not in data and "spare_pool" not in data:
            found.append(lacking_field(register, number, "replacement_hours"))
        if failures.mortal[number] and failures.mean_life_years[number] < 1:
            found.append(
                Fault(
                    (*at, "asset_class"),
                    Message.error(
                        "plan_life_too_short",
                        "its mean life is under a year; for what fails so often give scale and beta",
                    ),
                )
            )
        if failures.repairable[number] and np.isnan(failures.laws.repair_hours[number]):
            found.append(lacking_field(register, number, "repair_hours"))
        if not repairs[number] <= 1000:
            found.append(
                Fault(
                    (*at, "scale"),
                    Message.error(
                        "plan_failures_too_frequent",
                        "its power law gives over 1,000 failures a year; check scale, beta and its age",
                    ),
                )
            )
        if is_asset and register.places[number] is None and "interrupted_mw" not in data:
            names = [name for elements in register.elements.values() for name in elements if len(elements) < 2000]
            message = Message.error(
                "plan_consequence_missing",
                "no network has an element of this id; use its id there (a bank of single-phase units is one element, "
                "and takes one row), or give its interrupted_mw, which is 0 only if no load depends on it{suggestion}",
                suggestion=suggestion(register.ids[number], names) if number < 200 else None,
            )
            found.append(Fault((*at, "interrupted_mw"), message, "missing"))
        yield from in_row(noun, register.ids[number], found)
