"""Completion webhooks, against a receiver of the test's own and the specification's own verifier."""

import base64
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from sqlalchemy import func, select
from standardwebhooks import Webhook, WebhookVerificationError

from gridworth_api.http.webhooks import retry_after_seconds
from gridworth_worker.jobs import deliveries
from gridworth_worker.limits import SetupError
from gridworth_worker.storage.tables import DeliveryRow
from tests.support.processes import submit, wait_for
from tests.support.studies import example

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()


class Receiver(BaseHTTPRequestHandler):
    """Gives the server's `answers` in turn, then 204. To 0 it hangs up."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.calls.append((self.path, dict(self.headers), body))
        if status := self.server.answers.pop(0) if self.server.answers else 204:
            self.send_response(status)
            self.send_header("Location", "/unlisted")
            if self.server.retry_after:
                self.send_header("Retry-After", self.server.retry_after)
            self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.calls, server.answers, server.retry_after = [], [], None
        server.hook = lambda path, **more: (
            {"url": f"http://127.0.0.1:{server.server_port}{path}", "secret": SECRET} | more
        )
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield server
        server.shutdown()


def settled(client):
    with client.app.state.database.reading() as session:
        return not session.scalar(select(func.count()).select_from(DeliveryRow))


@pytest.mark.slow
def test_a_signed_notice_is_sent_again_until_it_is_taken(make_client, database_url, receiver, caplog):
    client = make_client(database_url=database_url, webhooks=[receiver.hook("/t0ken")], webhook_retry_seconds=0.01)
    receiver.answers += [0, 500, 307]
    location = submit(client, example("fleet-life"))
    client.work()
    wait_for(lambda: settled(client))
    assert [path for path, _, _ in receiver.calls] == ["/t0ken"] * 4
    assert len({headers["webhook-id"] for _, headers, _ in receiver.calls}) == 1
    study = client.get(location).json()
    for _, headers, body in receiver.calls:
        expected = {"type": "study.succeeded", "timestamp": study["finished_at"], "data": study}
        assert Webhook(SECRET).verify(body, headers) == expected
    with pytest.raises(WebhookVerificationError):
        Webhook(SECRET).verify(body.replace(b"succeeded", b"failed"), headers)
    assert "answered 500: retried" in caplog.text and "t0ken" not in caplog.text
    assert 'webhook_attempts_total{outcome="retried"} 3' in client.get("/metrics").text


@pytest.mark.parametrize(("answers", "calls"), [([410], 1), ([503] * 9, 3)])
@pytest.mark.slow
def test_a_receiver_that_is_gone_or_never_recovers_is_given_up(make_client, receiver, monkeypatch, answers, calls):
    monkeypatch.setattr(deliveries, "MOST_ATTEMPTS", 3)
    client = make_client(webhooks=[receiver.hook("/")], webhook_retry_seconds=0.01)
    receiver.answers += answers
    client.post(f"{submit(client, example())}/cancel")
    wait_for(lambda: settled(client))
    assert [Webhook(SECRET).verify(body, h)["type"] for _, h, body in receiver.calls] == ["study.cancelled"] * calls
    assert 'webhook_attempts_total{outcome="abandoned"} 1' in client.get("/metrics").text


def test_a_busy_receiver_is_left_alone_for_as_long_as_it_asks(make_client, receiver, caplog):
    client, began = make_client(webhooks=[receiver.hook("/")], webhook_retry_seconds=0.01), datetime.now(UTC)
    receiver.answers, receiver.retry_after = [429], "7200"
    for _ in range(2):
        client.post(f"{submit(client, example())}/cancel")
    wait_for(lambda: "answered 429: retried" in caplog.text)
    with client.app.state.database.reading() as session:
        due_at = session.scalar(select(DeliveryRow.due_at).filter_by(attempts=1))
    assert began <= due_at - timedelta(hours=2) <= datetime.now(UTC)
    assert (client.app.state.webhooks._receivers[0]._take(), len(receiver.calls)) == (None, 1)


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("120", 120),
        ("9" * 400, 86_400),
        ("Tue, 01 Jan 2030 00:05:00 GMT", 300),
        ("Tuesday, 01-Jan-30 00:05:00 GMT", 300),
        ("Tue Jan  1 00:05:00 2030", 300),
        ("Mon, 31 Dec 2029 00:00:00 GMT", 0),
        ("Fri, 31 Dec 9999 23:59:59 GMT", 86_400),
        *[(header, 0) for header in ("", "soon", "-5", "nan")],
    ],
    ids=lambda value: str(value)[:30],
)
def test_retry_after_is_seconds_or_a_date_and_at_most_a_day(header, seconds):
    assert retry_after_seconds(header, datetime(2030, 1, 1, tzinfo=UTC)) == seconds


def test_a_receiver_hears_only_of_its_own_keys_studies(make_client, receiver):
    hooks = [
        receiver.hook("/all"),
        receiver.hook("/north", key_name="north"),
        receiver.hook("/south", key_name="south"),
    ]
    client = make_client(api_keys="north:n,south:s", webhooks=hooks)
    client.headers["Authorization"] = "Bearer s"
    submit(client, example("fleet-life"))
    client.work()
    wait_for(lambda: settled(client))
    assert sorted(path for path, _, _ in receiver.calls) == ["/all", "/south"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [([{"secret": "whsec_c2hvcnQ="}], "24 or more"), ([{"key_name": "west"}], "no name in"), ([{}, {}], "twice")],
)
def test_a_mistake_in_the_list_stops_the_start(make_client, receiver, changes, words):
    with pytest.raises(SetupError, match=words):
        make_client(webhooks=[receiver.hook("/", **change) for change in changes])
