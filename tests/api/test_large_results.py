"""gzip, ETags, paged rows and the choice of fields."""

import asyncio
import csv
import io

import pytest

from gridworth_api.http.compression import accepts_gzip
from gridworth_api.http.row_routes import TableCache
from gridworth_api.reports.packed_table import pack
from gridworth_api.reports.result_tables import Table
from gridworth_worker.jobs.studies import Studies
from tests.support.answers import pages, problem
from tests.support.processes import submit
from tests.support.studies import example


@pytest.fixture
def study(client):
    path = submit(client, example())
    client.work()
    return path


def test_gzip_follows_the_weights():
    assert all(map(accepts_gzip, ["gzip", "br, GZIP;q=0.5", "*", "x-gzip"]))
    assert not any(map(accepts_gzip, ["", "gzip;q=0", "*, gzip;q=0.0", "br", "identity, gzip;q=0.5"]))


def test_text_is_compressed_and_a_current_copy_is_confirmed_without_loading_the_result(client, study, monkeypatch):
    for path in (f"{study}/result", "/openapi.json"):  # the second is large enough for a thread
        plain, packed = (client.get(path, headers={"Accept-Encoding": coding}) for coding in ("identity", "gzip"))
        assert packed.content == plain.content and "Content-Encoding" not in plain.headers
        assert packed.num_bytes_downloaded == int(packed.headers["Content-Length"]) < len(plain.content) / 2
        assert plain.headers["Vary"] == packed.headers["Vary"] == "Accept-Encoding"
    routes = ("result", "result?fields=summary", "workbook", "tables/ranking", "tables/ranking?language=es")
    answers = {route: client.get(f"{study}/{route}") for route in (*routes, "definition", "tables/ranking/rows")}
    assert "Content-Encoding" not in answers["workbook"].headers
    assert len({answer.headers["ETag"] for answer in answers.values()}) == len(answers)
    spanish = {"If-None-Match": answers["workbook"].headers["ETag"], "Accept-Language": "es"}
    assert client.get(f"{study}/workbook", headers=spanish).status_code == 200
    monkeypatch.delattr(Studies, "result")
    for route, answer in answers.items():
        again = client.get(f"{study}/{route}", headers={"If-None-Match": f'"other", {answer.headers["ETag"][2:]}'})
        assert (again.status_code, again.content) == (304, b"")
        assert all(again.headers[name] == answer.headers[name] for name in ("ETag", "Vary", "Cache-Control"))
    problem(client.get(f"{submit(client, example())}/result", headers={"If-None-Match": "*"}), 409)
    client.delete(study)
    problem(client.get(f"{study}/tables/ranking/rows"), 404)


def test_rows_are_those_of_the_csv_and_the_result_is_loaded_once(client, study, monkeypatch):
    path = f"{study}/tables/ranking/rows"
    whole = list(csv.DictReader(io.StringIO(client.get(f"{study}/tables/ranking").content.decode("utf-8-sig"))))
    first = client.get(path, params={"limit": 4}).json()
    assert (list(first["items"][0]), first["row_count"]) == (list(whole[0]), 6)
    monkeypatch.delattr(Studies, "result")
    oldest = [{"id": row["id"], "age_years": float(row["age_years"])} for row in whole]
    oldest.sort(key=lambda row: -row["age_years"])
    assert pages(client, path, limit=3, sort="-age_years", fields="id,age_years") == [oldest[:3], oldest[3:]]
    assert (
        "another table or order"
        in problem(client.get(path, params={"cursor": first["next_cursor"], "sort": "id"}), 422)["detail"]
    )
    for parameter in ("sort", "fields"):
        assert "age_years" in problem(client.get(path, params={parameter: "age"}), 422)["detail"]
    problem(client.get(f"{study}/tables/none/rows"), 404)


def test_nulls_come_last_either_way_and_ties_keep_their_order():
    table = pack(Table(["n", "x"], list(map(list, enumerate([2.5, None, "b", 10, "A", 2.5, "C"])))))

    def order(*sort):
        return [row["n"] for row in table.page(0, 9, sort, ["n"])]

    assert order(("x", False)) == [0, 5, 3, 4, 2, 6, 1]
    assert order(("x", True)) == [6, 2, 4, 3, 0, 5, 1]
    assert order(("x", False), ("n", True))[:2] == [5, 0]
    assert pack(Table(["x"], [])).page(0, 9, [("x", True)], ["x"]) == []


def test_accented_text_is_sorted_among_the_rest():
    names = ["abeto", "Álamo", "Ñuble", "Osorno", "Zeta"]
    table = pack(Table(["x"], [[name] for name in reversed(names)]))
    assert [row["x"] for row in table.page(0, 9, [("x", False)], ["x"])] == names


def test_requests_that_come_together_load_a_table_once_and_the_cache_is_bounded():
    cache, loads = TableCache(most_bytes=1), []

    async def load():
        loads.append(1)
        await asyncio.sleep(0)
        return pack(Table(["x"], [[1]]))

    async def requests():
        for name in "aba":
            await asyncio.gather(*(cache.get(("study", name), load) for _ in range(3)))

    asyncio.run(requests())
    assert len(loads) == 3


def test_fields_of_the_result_can_be_chosen(client, study):
    whole = client.get(f"{study}/result").json()
    fields = "provenance,provenance.seed,ens_mwh.value,ranking.id"
    for route in ("result", "result/fields"):
        assert client.get(f"{study}/{route}", params={"fields": fields}).json() == {
            "kind": whole["kind"],
            "provenance": whole["provenance"],
            "ens_mwh": {"value": whole["ens_mwh"]["value"]},
            "ranking": [{"id": row["id"]} for row in whole["ranking"]],
        }
    for wrong, words in (("ranking.age", "age_years"), ("summary.text", "only be chosen whole")):
        assert words in problem(client.get(f"{study}/result", params={"fields": wrong}), 422)["detail"]
