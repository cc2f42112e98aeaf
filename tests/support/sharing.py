"""A pytest plugin, by which several test processes share a few cores without repeating each other's work."""

import gc
import multiprocessing.forkserver
import os
import tempfile
from pathlib import Path

import pytest

# Before numpy is loaded. Its threads would spin on cores that other tests need.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
_PATHS = [str(Path(__file__).with_name("startup")), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
os.environ["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(filter(None, _PATHS)))


def pytest_configure(config):
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="gridworth-tests-")
        os.environ["GRIDWORTH_TEST_SHARED_FOLDER"] = folder.name
        config.add_cleanup(folder.cleanup)


def pytest_collection_modifyitems(items):
    """Files go to the test processes in this order, so the run ends on short ones."""
    early = {item.path for item in items if item.get_closest_marker("early")}
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: (item.path not in early, item.path not in slow))


def pytest_collection_finish():
    from gridworth_core.kernels import choice  # noqa: PLC0415  (it loads numpy)

    choice._COMPILING_SECONDS_PER_BYTE = 0  # every kernel is needed in the end, so putting it off gains nothing
    gc.freeze()


@pytest.fixture(scope="session")
def loaded_fork_server():
    """Each test's service forks its subprocesses from this one, and so need not import every kind again."""
    from gridworth_core.studies.registry import KINDS  # noqa: PLC0415  (it loads numpy)

    modules = [f"gridworth_core.studies.{kind}.{part}" for kind in KINDS for part in ("study", "checks", "result")]
    modules += [f"gridworth_api.{name}" for name in ("http.uploads", "http.result_routes", "reports.report")]
    multiprocessing.forkserver.set_forkserver_preload(modules)
    multiprocessing.forkserver.ensure_running()
