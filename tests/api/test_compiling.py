"""Compiling ahead of the first study."""

import os
import re
from importlib import import_module
from pathlib import Path
from unittest import mock

import pytest

import gridworth_core
from gridworth_api import examples
from gridworth_api.compiling import ahead, record
from gridworth_api.compiling.small_studies import run_compiled, small_studies
from gridworth_core.kernels.choice import Kernel
from gridworth_worker.limits import SetupError
from gridworth_worker.settings import WorkerSettings


def all_kernels():
    root = Path(gridworth_core.__file__).parent
    paths = [path for path in root.rglob("*.py") if re.search(r"^@\w*kernel$", path.read_text(), re.MULTILINE)]
    modules = [import_module(".".join(path.relative_to(root.parent).with_suffix("").parts)) for path in paths]
    return {value for module in modules for value in vars(module).values() if isinstance(value, Kernel)}


def signatures_in(studies, monkeypatch):
    import numba  # noqa: PLC0415

    found = set()

    def noting(name, compiled):
        def call(*arguments):
            found.add((name, tuple(map(numba.typeof, arguments))))
            return compiled(*arguments)

        return call

    with monkeypatch.context() as patch:
        for kernel in all_kernels():
            patch.setattr(kernel, "compiled", noting(kernel.__name__, kernel.compiled))
        run_compiled(studies)
    return found


@pytest.mark.slow
def test_the_small_studies_call_every_kernel(monkeypatch):
    """If this fails, add a study that reaches the new kernel to `small_studies`."""
    kernels = all_kernels()
    assert len(kernels) > 20
    assert [kernel.__name__ for kernel in kernels - run_compiled(small_studies())] == []
    if os.environ.get("GRIDWORTH_TEST_THOROUGH"):
        real = signatures_in(map(examples.document, examples.names()), monkeypatch)
        assert real - signatures_in(small_studies(), monkeypatch) == set()


@pytest.fixture
def cached_file(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (tmp_path / "kernels").mkdir()
    (file := tmp_path / "kernels/one.nbc").touch()
    return file


def test_a_cache_is_complete_only_for_its_engine_and_processor_and_with_all_its_files(cached_file):
    assert not record.is_complete()
    record.record_complete([cached_file.parent])
    assert record.is_complete()
    for other in ("_processor", "engine_fingerprint"):
        with mock.patch.object(record, other, return_value="another"):
            assert not record.is_complete()
    cached_file.unlink()
    assert not record.is_complete()


@pytest.mark.parametrize(("wanted", "complete", "starts"), [(True, False, 1), (False, False, 0), (True, True, 0)])
def test_a_process_is_started_only_if_wanted_and_needed_and_is_never_waited_for(cached_file, wanted, complete, starts):
    if complete:
        record.record_complete([cached_file.parent])
    with mock.patch.object(ahead, "multiprocessing") as fake:
        process = fake.get_context().Process()
        with ahead.compiling_in_background(WorkerSettings(compile_at_start=wanted)):
            assert process.start.call_count == starts
    assert [name for name, *_ in process.method_calls] == ["start", "kill", "join"] * starts


def test_a_cache_that_cannot_be_written_is_named(cached_file, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cached_file))
    with pytest.raises(SetupError, match="set NUMBA_CACHE_DIR"):
        ahead.compile_kernels()
