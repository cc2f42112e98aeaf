"""Loaded into the service's processes by tests, to stop a study at a known point or make it misbehave.

A study's name says what happens to it. Waiting at a gate, in place of sleeping, keeps those tests free of timing.
"""

import ctypes
import json
import os
import runpy
import signal
import time
from pathlib import Path

from gridworth_core.inputs.study import Study
from gridworth_core.sampling import schedule
from gridworth_core.studies import registry

runpy.run_path(str(Path(__file__).parents[1] / "startup/sitecustomize.py"))  # which this file hides

FOLDER = Path(os.environ["HOOKS_FOLDER"])
HELD_SAMPLE = 10_000
schedule.CHUNK_WORK = 0.002  # many chunks from a small study
prepare, validate = registry.Kind.prepare, registry.validate


def hang():
    """As a loop in a library would, without ever letting go of the interpreter."""
    ctypes.PyDLL(None).sleep(600)


def wait_at_gate():
    if (FOLDER / "holding").exists():
        (gate := FOLDER / f"gate-{os.getpid()}").touch()
        while gate.exists():
            time.sleep(0.01)


def misbehave(name):
    if name == "crashing":
        os.kill(os.getpid(), signal.SIGKILL)
    if name == "greedy":
        _hoard = b"x" * 900 * 2**20
        hang()
    if name == "endless":
        hang()


def prepare_with_hooks(kind, study: Study):
    misbehave(study.name)
    calculation = prepare(kind, study)
    run = calculation.run

    def run_with_hooks(chunk, done):
        with (FOLDER / "runs").open("a") as runs:
            runs.write(json.dumps([study.name, chunk]) + "\n")
        late = chunk["stage"] == "samples" and chunk["end"] > HELD_SAMPLE
        if late and (study.name == "huge" or chunk["first"] <= HELD_SAMPLE):
            wait_at_gate()
        return run(chunk, done)

    calculation.run = run_with_hooks
    return calculation


def validate_with_hooks(model, check, document, known):
    if document.get("name") == "slow to read":
        (FOLDER / f"gate-{os.getpid()}").touch()
        hang()
    return validate(model, check, document, known)


registry.Kind.prepare, registry.validate = prepare_with_hooks, validate_with_hooks
