"""Checks of `life_fit`."""

from collections.abc import Iterator

from gridworth_core.inputs.faults import Fault
from gridworth_core.lifetime.checks import fleet_faults
from gridworth_core.messages.message import Word
from gridworth_core.studies.life_fit.study import LifeFitStudy


def study_faults(study: LifeFitStudy) -> Iterator[Fault]:
    return fleet_faults(study.fleet(), "assets", Word("asset"))
