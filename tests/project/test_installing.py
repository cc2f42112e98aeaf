"""The product as others get it: from a wheel, from git, and by `make demo`."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.support.processes import ROOT, environment

pytestmark = [pytest.mark.slow, pytest.mark.early]


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def repository(tmp_path):
    """The working tree, committed to a repository of its own."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    copy = tmp_path / "repository"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".venv", ".git", ".*_cache", "__pycache__"))
    for step in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m."],
    ):
        output("git", *step, cwd=copy)
    return copy


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_installed_outside_the_checkout_it_runs_the_main_job(origin, repository, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH")
    pip, package = (sys.executable, "-m", "pip"), f"git+{repository.as_uri()}"
    if origin == "wheel":
        output(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, repository)
        (package,) = tmp_path.glob("*.whl")
    venv.create(tmp_path / "env", symlinks=True)
    python, command = tmp_path / "env/bin/python", tmp_path / "env/bin/gridworth"
    output(*pip, "--python", python, "install", "--no-deps", "--no-compile", package)
    shutil.rmtree(repository)
    # The locked libraries are lent, not fetched again. A path named in a .pth file brings no editable install along.
    (site,) = tmp_path.glob("env/lib/*/site-packages")
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    assert str(site) in output(python, "-c", "import gridworth_core; print(gridworth_core.__file__)", cwd=tmp_path)

    study = output(command, "example", "six-transformers", cwd=tmp_path)
    assert json.loads(output(command, "run", "-", "--json", input=study, cwd=tmp_path))["recommended_count"] == 4
    assert "is at schema" in output(command, "migrate", env=environment(database_url=f"sqlite:///{tmp_path}/a.db"))


def test_the_demo_shows_the_ranking_and_ends_with_the_plan():
    lines = output(sys.executable, ROOT / "scripts/demo.py").splitlines()
    assert any(line.startswith("Replace 4 assets now") for line in lines)
    assert lines[-1].startswith("Spend ") and "Start in year 1 with Mill T1" in lines[-1]


def test_the_run_lock_holds_every_library_that_the_service_imports():
    program = """
import json, sys
from importlib.metadata import packages_distributions
import gridworth_api.http.app, gridworth_worker.executors.celery_worker, kombu.transport.redis
import gridworth_core.curtailment.ac.shedding
owners = packages_distributions()
print(json.dumps({name: owners[name] for name in sys.modules if name in owners}))
"""
    # Libraries import these only if they happen to be there.
    optional = {
        "gridworth",
        "setuptools",
        "pandas",
        "pytz",
        "yaml",
        "greenlet",
        "cffi",
        "charset_normalizer",
    }
    locked = (ROOT / "requirements/run.lock").read_text()
    missing = [
        module
        for module, owners in json.loads(output(sys.executable, "-c", program)).items()
        if not optional & {module, *owners}
        and not any(f"{o.lower().replace('_', '-').replace('.', '-')}==" in locked for o in owners)
    ]
    assert missing == []
