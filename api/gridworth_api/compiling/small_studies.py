"""Small studies that between them call every kernel, with the types of argument that real studies pass."""

from collections.abc import Iterable, Iterator
from typing import Any

from gridworth_api import examples
from gridworth_core import run_study
from gridworth_core.kernels.choice import Kernel

_FEW_SAMPLES = {"simulation": {"samples": 200}}


def small_studies() -> Iterator[dict[str, Any]]:
    """The commonest kinds first."""
    example = examples.document
    yield example("six-transformers")
    yield example("six-transformers") | {"method": "monte_carlo"} | _FEW_SAMPLES
    yield example("rural-feeders") | _FEW_SAMPLES
    yield example("rts79-network") | _FEW_SAMPLES
    yield example("overload-day")
    yield example("rts79-generation")
    # So few units leave no tail to cut from their table, which is then an array of another layout.
    fleet = example("maintenance")
    del fleet["search"]
    yield fleet | {"generators": fleet["generators"][:2], "peak_mw": 100, "horizon_years": 1, "strategies": ["E1"]}
    yield example("solar-and-storage") | _FEW_SAMPLES
    yield example("two-towns-ac")
    plan = example("three-substations")
    plan["assets"][0] |= {"scale": 0.01, "beta": 1.2, "repair_hours": 8}  # failures that are repaired
    yield plan | _FEW_SAMPLES
    yield example("replacement-year") | {"horizon_years": 2} | _FEW_SAMPLES


def run_compiled(studies: Iterable[dict[str, Any]]) -> set[Kernel]:
    """Run them with no kernel interpreted, and return the kernels that they called. No other thread may run studies."""
    called, usual = set(), Kernel.__call__

    def call(self: Kernel, *arguments: Any) -> Any:
        called.add(self)
        return self.compiled(*arguments)

    Kernel.__call__ = call  # type: ignore[method-assign]
    try:
        for study in studies:
            run_study(study)
    finally:
        Kernel.__call__ = usual  # type: ignore[method-assign]
    return called
