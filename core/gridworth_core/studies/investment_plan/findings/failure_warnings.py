"""Where one way to fail took the place of another, or none was found."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Bools
from gridworth_core.messages.message import Message
from gridworth_core.studies.investment_plan.assets.logged_rates import LoggedRates
from gridworth_core.studies.investment_plan.assets.register import Register
from gridworth_core.studies.investment_plan.assets.utility import Utility

_FAR_FACTOR = 3.0


def _classes(register: Register, marked: Bools) -> list[str]:
    """An asset with no class stands by its id."""
    return sorted({register.classes[number] or register.ids[number] for number in np.flatnonzero(marked).tolist()})


def failure_warnings(utility: Utility) -> Iterator[Message]:
    register, failures = utility.register, utility.failures
    assets, classed = np.arange(len(register.ids)) < register.asset_count, np.array(list(map(bool, register.classes)))
    if sound := _classes(register, assets & ~failures.mortal & ~failures.repairable):
        yield Message.caution(
            "plan_assets_never_age",
            "These have no life, health class, power law or failure in the log, so no job can lower their risk: "
            "{classes}.",
            classes=sound,
        )
    if builds := register.ids_of(~assets & classed & ~failures.mortal & ~failures.repairable):
        yield Message.caution(
            "plan_builds_never_age",
            "The asset_class of these builds has no life, health class or power law, so they fail only at their "
            "branch's own rate: {ids}.",
            ids=builds,
        )
    steady = ~failures.mortal & ~register.scored & (failures.laws.beta <= 1)
    if futile := register.ids_of(steady & ~np.isnan(register.column("refurbishment_cost"))):
        yield Message.note(
            "plan_refurbishing_changes_nothing",
            "The failures of these do not rise with age, so refurbishing cannot lower them: {ids}.",
            ids=futile,
        )
    if failures.thermal.any():
        yield Message.note(
            "plan_thermal_rate_steady",
            "Paper ages at a steady rate, whatever the load growth, and a new unit's ages as the present one's does.",
        )
    yield from _health_warnings(utility)
    if utility.logged:
        yield from _log_warnings(utility, utility.logged)


def _health_warnings(utility: Utility) -> Iterator[Message]:
    register, failures = utility.register, utility.failures
    yield from utility.health.warnings()
    yield from utility.health.death_warnings()
    if both := _classes(register, register.scored & failures.by_law):
        yield Message.note(
            "plan_health_gives_only_deaths",
            "A power law gives the repairable failures of these, and their health only their deaths: {classes}.",
            classes=both,
        )
    by_health = register.scored & failures.repairable & ~failures.by_law
    if free := _classes(register, by_health & failures.mortal & np.isnan(register.column("repair_cost"))):
        yield Message.caution(
            "plan_health_repairs_free",
            "These have no repair_cost, so the failures that are repaired cost only the energy lost: {classes}.",
            classes=free,
        )


def _log_warnings(utility: Utility, logged: LoggedRates) -> Iterator[Message]:
    register, failures, lives = utility.register, utility.failures, utility.lives
    failing = logged.covered & logged.class_fails
    if both := _classes(register, failing & failures.mortal):
        yield Message.caution(
            "plan_log_beside_life",
            "These classes have a life and also failures in the log; deaths in the log would count twice: {classes}.",
            classes=both,
        )
    if None in lives.stated.keys() | lives.fleets.keys() and (spared := _classes(register, failing & ~failures.mortal)):
        yield Message.changes_decision(
            "plan_general_life_not_taken",
            "These fail as the log says and never die; give their replacement_hours if the study's life should apply "
            "too: {classes}.",
            classes=spared,
        )
    rated = failing & (register.network_rates_per_year > 0)
    ours, theirs = failures.present_unit(np.arange(len(rated)), np.ones(1))[1][:, 0], register.network_rates_per_year
    measured = rated & np.array([name in register.rated_elements for name in register.ids])
    for name in dict.fromkeys(register.classes[number] for number in np.flatnonzero(measured).tolist()):
        own = measured & np.array([each == name for each in register.classes])
        found, stated = ours[own].sum(), theirs[own].sum()
        if not 1 / _FAR_FACTOR <= found / stated <= _FAR_FACTOR:
            yield Message.changes_decision(
                "plan_log_far_from_network",
                "For {ids} the log gives {logged:figure2} failures a year, in place of the network's {stated:figure2}. "
                "Check that the log is whole.",
                ids=register.ids_of(own),
                logged=found,
                stated=stated,
            )
    if rated.any():
        yield Message.note(
            "plan_log_replaces_rates",
            "The log's failure rates take the place of the network's for {classes}.",
            classes=_classes(register, rated),
        )
    if count := int(logged.of_scored.sum()):
        yield Message.caution(
            "plan_log_beside_health",
            "Health scores give the failures of {classes}, so their outages in the log are in no rate: {count:,} of "
            "them. To scale the rates to your record, give failure_counts.",
            classes=_classes(register, logged.of_scored > 0),
            count=count,
        )
    if count := int(logged.set_aside.sum()):
        yield Message.caution(
            "plan_log_set_aside",
            "A power law, or the network's rate where their class has no own failure in the log, gives the failures of "
            "{ids}. Their logged outages are not added to it: {count:,} of them.",
            ids=register.ids_of(logged.set_aside > 0),
            count=count,
        )
    if count := int(logged.before_installation.sum()):
        yield Message.caution(
            "plan_events_before_installation",
            "Events from before their asset was installed are left out; check the ages: {count:,} of them, on {ids}.",
            count=count,
            ids=register.ids_of(logged.before_installation > 0),
        )
    if logged.unmapped_count:
        yield Message.changes_decision(
            "plan_unmapped_events_left_out",
            "Events whose cause is not in cause_map are in no failure rate, so lost energy and costs are too low.",
        )
