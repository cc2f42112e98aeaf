"""What was stored with a release opens whole in every later one."""

import html
import json
import lzma
import zlib
from datetime import UTC, datetime

import pytest
from alembic import command
from sqlalchemy import MetaData, create_engine, insert, select

from gridworth_api.languages.grouping import fold_warnings
from gridworth_api.languages.translator import Translator
from gridworth_core import run_study
from gridworth_core.messages.message import Message
from gridworth_core.studies.registry import KINDS
from gridworth_worker.limits import SetupError
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.schema import VERSION_TABLE, alembic_config, make_ready, migrate
from tests.compatibility.freeze import FOLDER, OWNER, database_file
from tests.support.answers import pages
from tests.support.kept import RATES
from tests.support.workbooks import opened


@pytest.fixture(params=sorted(FOLDER.glob("*.db.xz")), ids=lambda file: file.name)
def released(request, tmp_path):
    """The rows of each table, as that release wrote them. Its file is where `sqlite_url` points."""
    (tmp_path / "studies.db").write_bytes(lzma.decompress(request.param.read_bytes()))
    engine, tables = create_engine(f"sqlite:///{tmp_path}/studies.db"), MetaData()
    with engine.connect() as connection:
        tables.reflect(connection)
        rows = {table.name: connection.execute(select(table)).mappings().all() for table in tables.sorted_tables}
    engine.dispose()
    return rows


def copy_into(database, revision, rows):
    """As much of them as that schema holds, which is returned."""
    with database.writing() as session:
        command.upgrade(alembic_config(session.connection()), revision)
        (tables := MetaData()).reflect(session.connection())
        if "parts" not in tables.tables:
            rows = rows | {"definitions": [{**row, "body": body_of(row, rows)} for row in rows["definitions"]]}
        for table in tables.sorted_tables:
            for row in rows[table.name] if table.name != VERSION_TABLE else ():
                values = {name: v.replace(tzinfo=UTC) if isinstance(v, datetime) else v for name, v in row.items()}
                session.execute(insert(table).values({n: v for n, v in values.items() if n in table.c}))
    return {name: rows[name] for name in tables.tables}


def holds(new, old):
    """All that `old` had, and perhaps more fields."""
    if isinstance(old, dict):
        return all(name in new and holds(new[name], value) for name, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def body_of(row, rows):
    """A long definition is stored in parts."""
    if row["body"]:
        return row["body"]
    bodies = {part["digest"]: zlib.decompress(part["body"]).decode() for part in rows["parts"]}
    own = sorted((p["position"], p["digest"]) for p in rows["definition_parts"] if p["study_id"] == row["study_id"])
    return "".join(bodies[digest] for _, digest in own)


def assert_kept(client, rows):
    for row in rows.get("datasets", ()):
        dataset = client.get(f"/v1/datasets/{row['id']}").json()
        assert len(client.get(dataset["links"]["content"]).content) == row["size_bytes"]
        study = {"kind": "feeder_reliability", "network": {"dataset": row["id"]}, "outage_data": RATES}
        assert set(dataset["warnings"]) < set(client.post("/v1/studies/validate", json=study).json()["warnings"])
    for row in rows.get("sweeps", ()):
        variants = client.get(f"/v1/sweeps/{row['id']}").json()["variants"]
        assert [(v["value"], v["study"]["parent_id"]) for v in variants] == [
            (v, row["parent_id"]) for v in row["values"]
        ]


def assert_whole(client, rows):
    client.headers["Authorization"] = "Bearer key"
    listed = {study["id"]: study for page in pages(client, "/v1/studies") for study in page}
    assert listed.keys() == {row["id"] for row in rows["studies"]}
    for row in rows["studies"]:
        study = listed[row["id"]]
        assert holds(study, {name: row[name] for name in ("kind", "name", "status", "progress", "error")})
        assert datetime.fromisoformat(study["created_at"]) == row["created_at"].replace(tzinfo=UTC)
        ranking = [(r["rank"], r["asset_id"], r["score"]) for r in rows["rankings"] if r["study_id"] == row["id"]]
        if ranking:
            served = [entry for page in pages(client, study["links"]["ranking"]) for entry in page]
            assert [(e["rank"], e["id"], e["score"] and e["score"]["value"]) for e in served] == ranking
    for table, link in (("definitions", "definition"), ("results", "result")):
        for row in rows[table]:
            assert holds(client.get(listed[row["study_id"]]["links"][link]).json(), json.loads(body_of(row, rows)))
    assert_kept(client, rows)
    client.work()
    unfinished = [study["links"] for study in listed.values() if study["finished_at"] is None]
    assert len(unfinished) == 2
    for links in unfinished:
        assert client.get(links["result"]).json() == run_study(client.get(links["definition"]).json())
    return listed


def test_todays_schema_and_kinds_are_frozen(sqlite_url):
    assert database_file(migrate(Database(sqlite_url))).exists(), "run `make freeze`"


@pytest.mark.slow
def test_a_released_sqlite_file_opens_whole(released, make_client):
    client = make_client(api_keys=f"{OWNER}:key", lease_seconds=0.5)
    listed = assert_whole(client, released)
    finished = [row for row in released["studies"] if row["status"] == "succeeded"]
    assert len({row["kind"] for row in finished}) == len(finished) >= 11
    for row in finished:
        links = listed[row["id"]]["links"]
        result = KINDS[row["kind"]].result_model.model_validate_json(client.get(links["result"]).content)
        assert result.summary[:12] in client.get(links["report"]).text
        assert client.get(links["workbook"]).is_success
        headers = {"Idempotency-Key": row["idempotency_key"]}
        again = client.post("/v1/studies", content=client.get(links["definition"]).content, headers=headers)
        assert again.json()["id"] == row["id"]


@pytest.mark.slow
@pytest.mark.parametrize("first_schema", [False, True])
def test_the_same_rows_open_whole_on_postgres(released, make_client, postgres_url, first_schema):
    database = Database(postgres_url)
    held = copy_into(database, "0001" if first_schema else released[VERSION_TABLE][0]["version_num"], released)
    if first_schema:
        with pytest.raises(SetupError, match="back it up"):
            make_ready(database)
    migrate(database)
    assert_whole(make_client(database_url=postgres_url, api_keys=f"{OWNER}:key", lease_seconds=0.5), held)


def shows(text, sentence):
    """Whether its spaces may break or not."""
    return " ".join(sentence.split()) in " ".join(text.split())


@pytest.mark.slow
def test_every_finished_study_has_messages_and_is_shown_in_both_languages(released, make_client):
    client = make_client(api_keys=f"{OWNER}:key")
    client.headers["Authorization"] = "Bearer key"
    assert len(released["results"]) >= 11
    for row in released["results"]:
        path, stored = f"/v1/studies/{row['study_id']}", json.loads(row["body"])
        result = client.get(f"{path}/result").json()
        assert result == {name: result[name] for name in ("messages", "summary_messages")} | stored
        assert [record["text"] for record in result["messages"]] == stored["warnings"]
        assert " ".join(record["text"] for record in result["summary_messages"]) == stored["summary"]
        records = [*result["summary_messages"], *result["messages"]]
        assert {record["code"] == "uncoded" for record in records} == {"messages" not in stored}
        said = [*map(Message.of, result["summary_messages"]), *fold_warnings(list(map(Message.of, result["messages"])))]
        parsed = KINDS[stored["kind"]].result_model.model_validate(stored)
        english = [parsed.summary, *parsed.warnings]
        spanish = list(map(Translator("es").text, english))
        assert set(english) & set(spanish) == set()
        for language, sentences in (("en", english), ("es", spanish)):
            report, workbook = (
                client.get(f"{path}/{form}", params={"language": language}).raise_for_status()
                for form in ("report", "workbook")
            )
            front = opened(workbook.content).worksheets[0]  # the other sheets hold the JSON result as it is
            assert set(sentences) <= {line for line, *_ in front.values}
            page = " ".join(html.unescape(report.text).split())
            assert [each for each in sentences if " ".join(each.split()) not in page] == []
            for text in (html.unescape(report.text), " ".join(line for line, *_ in front.values)):
                assert [each for each in said if not shows(text, Translator(language).text(each))] == []
                assert language == "en" or [each for each in said if shows(text, each)] == []
