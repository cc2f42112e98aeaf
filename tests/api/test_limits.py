"""Past a limit, a refusal that names it, from a service that could not hold what was asked."""

import io
import json
import zipfile
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.support.answers import problem
from tests.support.processes import result_at, serving, submit
from tests.support.studies import example, sampled
from tests.support.workbooks import workbook

FLEET = {"kind": "life_fit", "assets": {"file": "fleet"}}
HEADINGS = [["id", "age_years"], ["A", 1]]


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('capped')}/studies.db"
    limits = {"max_memory_mb": 400, "max_body_mb": 32, "max_unpacked_mb": 256, "max_rows": 100_000}
    with serving(database_url=url, **limits) as (process, client):
        # The system's own cap, which the processes that read uploads inherit.
        psutil.Process(process.pid).rlimit(psutil.RLIMIT_DATA, (2**30, 2**30))
        yield client
        assert result_at(client, submit(client, example("fleet-life")))["retired_count"] == 13


def packed_spaces():
    file = io.BytesIO(workbook(fleet=HEADINGS))
    with (
        zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings2.xml", "w") as part,
    ):
        part.writelines([b" " * 2**20] * 300)
    return file.getvalue()


def aliases(form):
    return "a0: &a0 {x: 1}\n" + "".join(f"a{n + 1}: &a{n + 1} {form % (f'*a{n}, ' * 9)}\n" for n in range(12))


def generators(rows, count):
    units = [{"id": f"G{n}", "capacity_mw": 1, "count": count} for n in range(rows)]
    return {"kind": "generation_adequacy", "generators": units, "peak_load_mw": 10}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "study", "file"),
    [
        ("UNPACKED_MB", FLEET, packed_spaces),
        ("UNPACKED_MB", FLEET, lambda: workbook(lambda b: b["fleet"].cell(10**6, 16_000, "x"), fleet=HEADINGS)),
        ("NESTING", '{"kind": ' + "[" * 40 + "]" * 40 + "}", str),
        ("NESTING", "[" * 10**6, str),
        ("NESTING", "kind: " + "[" * 2000, str),
        ("NESTING", "kind: &itself [*itself]", str),
        ("ALIASED_VALUES", aliases("[%s]"), str),
        ("ALIASED_VALUES", aliases("{<<: [%s]}"), str),
        ("ROWS", FLEET, lambda: "id,age_years\n" + "A,1\n" * 7_000_000),
        ("ROWS", FLEET | {"assets": [{}] * 100_001}, str),
        ("SAMPLES", sampled(samples=10**9 + 1), str),
        ("HORIZON_YEARS", example(horizon_years=101), str),
        ("UNITS", generators(2000, 10_000), str),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_a_study_past_a_limit_is_refused_by_that_limits_name(capped, limit, study, file):
    parts = {"study": study if isinstance(study, str) else json.dumps(study), "fleet": file()}
    errors = problem(capped.post("/v1/studies", files=parts), 422)["errors"]
    assert any(f"(GRIDWORTH_MAX_{limit})" in error["detail"] for error in errors), errors


@pytest.mark.slow
def test_a_large_body_is_refused_whether_or_not_it_states_its_length(capped):
    for content in (b" " * 33 * 2**20, iter([b" " * 2**20] * 33)):
        assert "32 MB (GRIDWORTH_MAX_BODY_MB)" in problem(capped.post("/v1/studies", content=content), 413)["detail"]


@pytest.mark.slow
def test_what_no_other_limit_catches_is_stopped_by_its_memory(capped):
    refusal = problem(capped.post("/v1/studies", content=b"[" + b"{}," * 10**7 + b"{}]"), 413)
    assert "400 MB (GRIDWORTH_MAX_MEMORY_MB)" in refusal["detail"]


@pytest.mark.slow
def test_what_no_other_limit_catches_is_stopped_by_its_time(make_client):
    client = make_client(max_request_seconds=0.2)
    response = client.post("/v1/studies", content="- 1\n" * 10**6, headers={"Content-Type": "text/yaml"})
    assert "0.2 seconds (GRIDWORTH_MAX_REQUEST_SECONDS)" in problem(response, 413)["detail"]


def test_limits_do_not_apply_to_the_bundled_examples(client, monkeypatch):
    monkeypatch.setenv("GRIDWORTH_MAX_ROWS", "10")
    assert len(client.get("/v1/examples/outage-log").json()["events"]) > 10


@pytest.mark.slow
def test_a_full_queue_refuses_only_new_studies_of_its_own_key(make_client, database_url):
    client, study = make_client(database_url=database_url, api_keys="a:a,b:b", max_queued_studies=2), example()

    def post(number, key="a"):
        headers = {"Authorization": f"Bearer {key}", "Idempotency-Key": str(number)}
        return client.post("/v1/studies", json=study, headers=headers)

    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(post, range(6)))
    statuses = [answer.status_code for answer in answers]
    assert sorted(statuses) == [202] * 2 + [429] * 4
    taken, refused = statuses.index(202), statuses.index(429)
    assert "2 (GRIDWORTH_MAX_QUEUED_STUDIES)" in problem(answers[refused], 429)["detail"]
    assert answers[refused].headers["Retry-After"] == "5"
    assert post(taken).json()["id"] == answers[taken].json()["id"]
    assert post(refused, key="b").status_code == 202
    client.post(answers[taken].json()["links"]["cancel"], headers={"Authorization": "Bearer a"})
    assert post(refused).status_code == 202
