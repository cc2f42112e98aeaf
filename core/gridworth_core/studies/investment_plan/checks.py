"""Faults of an `investment_plan` study."""

from collections.abc import Iterator

from gridworth_core.inputs.faults import Fault
from gridworth_core.lifetime.checks import asset_faults
from gridworth_core.outages.checks import check_outage_log, length_faults
from gridworth_core.studies.investment_plan.assets.logged_rates import log_study_of
from gridworth_core.studies.investment_plan.assets.register import Register
from gridworth_core.studies.investment_plan.assets.utility import Utility
from gridworth_core.studies.investment_plan.faults.failures import failure_faults, fleet_and_life_faults, score_faults
from gridworth_core.studies.investment_plan.faults.networks import exact_faults, network_faults
from gridworth_core.studies.investment_plan.faults.plans import limit_faults, stated_plan_faults
from gridworth_core.studies.investment_plan.faults.register import ASSET, drop_half_laws, row_faults, table_faults
from gridworth_core.studies.investment_plan.study import InvestmentPlanStudy


def study_faults(study: InvestmentPlanStudy) -> Iterator[Fault]:
    register = Register(study)
    log = check_outage_log(log_study_of(register)) if study.events else None
    of_health = list(score_faults(register))
    found = [
        *of_health,
        *asset_faults(study, register.number_of, ASSET),
        *table_faults(register),
        *network_faults(register),
        *(fault for fault in (log.faults if log else ()) if fault.location[0] != "components"),
        *row_faults(register),
        *limit_faults(register),
        *stated_plan_faults(register),
    ]
    found += length_faults(log) if log else ()
    # What follows needs each position's data whole.
    if of_health or any(fault.location[0] in ("events", "observed_to") or fault.code == "duplicate" for fault in found):
        yield from dict.fromkeys(found)
        return
    incomplete = drop_half_laws(register)
    utility = Utility(register, log and log.log)
    found += (of_lives := list(fleet_and_life_faults(utility)))
    found += () if of_lives else failure_faults(utility, incomplete)
    yield from dict.fromkeys(found)
    if study.method == "exact" and not found:
        yield from exact_faults(utility)
