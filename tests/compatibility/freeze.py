"""`make freeze`: keep today's description and database, for later releases to be tested against.

The description is replaced only by one that keeps all of it, and a database is never replaced.
"""

import json
import lzma
import sqlite3
import sys
import tempfile
from contextlib import closing
from functools import cache
from pathlib import Path

from sqlalchemy import update

from gridworth_api import examples
from gridworth_api.http.app import create_app
from gridworth_api.reading.datasets import read_dataset
from gridworth_api.reading.files import UploadedFiles
from gridworth_api.reading.references import References
from gridworth_api.settings import ApiSettings
from gridworth_api.variants.reading import read_sweep
from gridworth_core.studies.registry import KINDS, parse_study
from gridworth_worker.jobs.datasets import Datasets
from gridworth_worker.jobs.studies import Studies, Submission
from gridworth_worker.jobs.sweeps import Sweeps
from gridworth_worker.jobs.working import Worker
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.schema import migrate
from gridworth_worker.storage.tables import ChunkRow
from tests.compatibility.promises import breaks
from tests.support.kept import CASE
from tests.support.studies import example, sampled

FOLDER = Path(__file__).with_name("released")
DESCRIPTION = FOLDER / "openapi.json"
OWNER = "planning"


def without_prose(node, keys_are_names=False):
    if isinstance(node, list):
        return [without_prose(each) for each in node]
    if not isinstance(node, dict):
        return node
    dropped = () if keys_are_names else ("description", "examples", "summary", "title")
    return {
        key: without_prose(value, not keys_are_names and key in ("properties", "default"))
        for key, value in node.items()
        if key not in dropped
    }


@cache
def describe():
    with tempfile.TemporaryDirectory() as folder:
        app = create_app(ApiSettings(database_url=f"sqlite:///{folder}/studies.db"), 0)
        app.state.database.engine.dispose()
        return without_prose(json.loads(json.dumps(app.openapi())))


def database_file(revision):
    return FOLDER / f"schema-{revision}-with-{len(KINDS)}-kinds.db.xz"


def fill(database):
    """A finished study of each kind, a cancelled one, one left half done, one not begun, a dataset and a sweep."""
    studies, worker = Studies(database, OWNER), Worker(database, ApiSettings())

    def submit(study, key=None):
        return studies.submit(Submission.of(parse_study(study)), key).id

    for kind in KINDS:
        submit(example(examples.shortest(kind)), key=kind)
    studies.cancel(submit(example()))
    read = read_dataset({"feeder.m": CASE}, ApiSettings())
    Datasets(database, OWNER, 2**20).keep(len(CASE), read.record(), read.kept.archive, read.kept.imported)
    studies.cancel(parent := submit(example() | {"load_profile": [{"load_pu": 0.5}] * 2500, "load_levels": None}))
    references = References(UploadedFiles({}), ApiSettings())
    variants = read_sweep(studies.as_parent(parent), "horizon_years", [2, 3], references)
    Sweeps(studies).cancel(Sweeps(studies).submit("horizon_years", [2, 3], variants).row.id)
    while worker.take_turn():
        pass
    submit(sampled(samples=5000))
    for _ in range(4):
        worker.work_on(worker.leases.claim())
    submit(example())
    with database.writing() as session:
        session.execute(update(ChunkRow).values(worker=None))  # it names the machine


def main():
    description = describe()
    if DESCRIPTION.exists() and (broken := breaks(json.loads(DESCRIPTION.read_text()), description)):
        sys.exit("\n".join(["This would break callers:", *broken]))
    DESCRIPTION.write_text(json.dumps(description, indent=1, sort_keys=True) + "\n")
    with tempfile.TemporaryDirectory() as folder:
        database = Database(f"sqlite:///{folder}/studies.db")
        if not (target := database_file(migrate(database))).exists():
            fill(database)
            database.engine.dispose()
            with closing(sqlite3.connect(Path(folder, "studies.db"))) as connection:
                connection.execute("VACUUM")
            target.write_bytes(lzma.compress(Path(folder, "studies.db").read_bytes()))


if __name__ == "__main__":
    main()
