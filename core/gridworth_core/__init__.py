"""Gridworth's engine. The names in `__all__` are public; every submodule is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridworth_core.version import __version__

if TYPE_CHECKING:
    from gridworth_core.inputs.faults import Fault, InvalidStudyError
    from gridworth_core.studies.runner import run_study

__all__ = ["Fault", "InvalidStudyError", "__version__", "run_study"]
_MODULES = {"Fault": "inputs.faults", "InvalidStudyError": "inputs.faults", "run_study": "studies.runner"}


def __getattr__(name: str) -> Any:
    """They are imported on first use, so that a submodule can be had without the whole engine."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
