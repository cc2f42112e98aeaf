"""Kernels are compiled once."""

import fcntl
import os
import subprocess
import sys

import pytest

from tests.support.processes import LONGEST_WAIT_SECONDS

pytestmark = pytest.mark.slow

KERNELS = """
from gridworth_core.compiled import kernel, kernel_part
from constants import STEP

@kernel_part
def advance(count):
    return count + STEP

@kernel
def total(end):
    count = 0
    while count < end:
        count = advance(count)
    return count
"""
PROGRAM = """
from gridworth_core.kernels import machine_code
from kernels import advance, total
{}
print(flush=True)
input()
print(total(10), len(total.compiled.stats.cache_misses), len(machine_code.part(advance).signatures))
"""


@pytest.fixture
def run(tmp_path):
    """A process for each step, each with its own copy of the source, all calling the kernel at the same moment.

    Gives each one's answer, and how often it compiled the kernel and its part.
    """

    def start(number, step, setting):
        (folder := tmp_path / f"copy-{number}").mkdir(exist_ok=True)
        (folder / "kernels.py").write_text(KERNELS)
        (folder / "constants.py").write_text(f"STEP = {step}")
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        options = {"cwd": folder, "env": variables, "stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "-B", "-c", PROGRAM.format(setting)], **options)

    def together(*steps, setting=""):
        processes = [start(number, step, setting) for number, step in enumerate(steps)]
        for process in processes:
            process.stdout.readline()
        for process in processes:
            print(file=process.stdin, flush=True)
        return sorted(process.communicate(timeout=LONGEST_WAIT_SECONDS)[0].strip() for process in processes)

    return together


def test_one_process_compiles_for_all_copies_of_the_source_until_a_constant_changes(run):
    assert run(3, 3) == ["12 0 0", "12 1 1"]
    assert run(7) == ["14 1 1"]


def test_a_process_that_stalls_in_its_turn_holds_up_no_other_for_ever(run, tmp_path):
    run(3)
    (lock,) = tmp_path.glob("cache/*/total.lock")
    with lock.open("a") as file:
        fcntl.lockf(file, fcntl.LOCK_EX)
        assert run(3, setting="machine_code._LONGEST_WAIT_SECONDS = 0.1") == ["12 0 0"]
