"""What `gridworth submit` and webhooks send through a proxy, and whom they trust."""

import json
import os
import ssl
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest

from gridworth_api import http_client
from tests.support.certificates import new_certificate
from tests.support.commands import invoke
from tests.support.processes import submit, wait_for
from tests.support.studies import example


class Refusing(BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.server.calls.append(self.path)
        self.send_error(410)

    def log_message(self, *_):
        pass


@contextmanager
def listening(tls=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), Refusing) as server:
        server.calls, server.url = [], f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        if tls:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*tls)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)


def submitted_to(server):
    return invoke("submit", "-", "--json", "--url", server.url, "--key", "k", stdin=json.dumps(example("fleet-life")))


def notify(make_client, server):
    client = make_client(webhooks=[{"url": f"{server.url}/hook", "secret": "whsec_" + "A" * 44}])
    client.post(f"{submit(client, example('fleet-life'))}/cancel")


@pytest.mark.slow
def test_only_other_machines_are_called_through_the_proxy(make_client, monkeypatch):
    with listening() as proxy, listening() as service:
        monkeypatch.setenv("http_proxy", proxy.url)
        submitted_to(service)
        notify(make_client, service)
        wait_for(lambda: len(service.calls + proxy.calls) == 2)
        assert (service.calls, proxy.calls) == (["/v1/studies", "/hook"], [])
        monkeypatch.setattr(http_client, "is_this_machine", lambda _: False)
        submitted_to(service)
        assert proxy.calls == [f"{service.url}/v1/studies"]


def test_this_machine_is_known_by_all_its_names():
    ours = ["127.0.0.1", "127.8.0.1", "127.1", "::1", "::ffff:127.0.0.1", "0.0.0.0", "LocalHost.", "api.localhost"]
    others = ["", "localhost.invalid", "127.0.0.1.invalid", "notlocalhost", "192.0.2.1"]
    assert list(filter(http_client.is_this_machine, ours + others)) == ours


@pytest.mark.parametrize("place", ["system", "SSL_CERT_FILE"])
@pytest.mark.slow
def test_a_private_authority_is_trusted_once_it_is_installed(place, make_client, tmp_path, monkeypatch):
    certificate, key = new_certificate(tmp_path)
    with listening((certificate, key)) as service:
        assert ((run := submitted_to(service)).exit_code, "SSL_CERT_FILE" in run.stderr, service.calls) == (1, True, [])
        if place == "system":
            monkeypatch.setattr(
                ssl.SSLContext, "set_default_verify_paths", lambda c: c.load_verify_locations(certificate)
            )
        else:
            monkeypatch.setenv(place, str(certificate))
        assert "answered 410" in submitted_to(service).stderr
        notify(make_client, service)
        assert wait_for(lambda: "/hook" in service.calls)


def test_a_missing_file_of_certificates_matters_only_to_https(tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "missing.pem"))
    http_client.client_for(httpx.URL("http://127.0.0.1")).close()
    run = invoke("submit", "-", "--url", "https://127.0.0.1:1")
    assert (run.exit_code, "SSL_CERT_FILE should name" in run.stderr) == (2, True)
