"""Gridworth's engine. The names in `__all__` are public; every submodule is private."""

from gridworth_core.inputs.faults import Fault, InvalidStudyError
from gridworth_core.studies.runner import run_study
from gridworth_core.version import __version__

__all__ = ["Fault", "InvalidStudyError", "__version__", "run_study"]
