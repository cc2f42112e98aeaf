"""A rediss:// broker, against a Redis with a certificate of the test's own."""

import pytest

from gridworth_worker.executors.broker import Broker
from gridworth_worker.limits import SetupError
from gridworth_worker.settings import WorkerSettings
from tests.support.certificates import new_certificate
from tests.support.commands import invoke
from tests.support.servers import Redis


def queued(url):
    return Broker(WorkerSettings(broker_url=url)).queued()


def test_an_unknown_authority_is_refused_with_the_ways_out(tmp_path, sqlite_url, make_client, monkeypatch, caplog):
    certificate, key = new_certificate(tmp_path)
    with Redis(tls=(certificate, key)) as server:
        assert queued(server.url) is None and "ssl_ca_certs=" in caplog.text
        assert queued(f"{server.url}?ssl_ca_certs={certificate}") == 0
        assert queued(f"{server.url}?ssl_cert_reqs=none") == queued(f"{server.url}?ssl_cert_reqs=CERT_NONE") == 0
        with pytest.raises(SetupError, match=r"not trusted.*ssl_ca_certs=.*ssl_cert_reqs=none"):
            make_client(broker_url=server.url)
        monkeypatch.setenv("GRIDWORTH_BROKER_URL", server.url)
        monkeypatch.setenv("GRIDWORTH_DATABASE_URL", sqlite_url)
        monkeypatch.setattr("gridworth_worker.logs.start_logging", lambda _: None)
        monkeypatch.setattr("gridworth_worker.executors.celery_worker.make_ready", pytest.fail)
        assert ((run := invoke("worker")).exit_code, "ssl_ca_certs=" in run.stderr) == (2, True)
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert queued(server.url) == 0
    Broker(WorkerSettings()).check_certificate()  # one that is away stops no start


def test_a_certificate_for_another_name_is_refused(tmp_path, caplog):
    certificate, key = new_certificate(tmp_path, "DNS:other.invalid")
    with Redis(tls=(certificate, key)) as server:
        url = f"{server.url}?ssl_ca_certs={certificate}"
        assert queued(url) is None and "mismatch" in caplog.text
        assert queued(f"{url}&ssl_check_hostname=false") == 0


@pytest.mark.parametrize(("option", "words"), [("ssl_cert_reqs=no", "required or none"), ("ssl_ca_certs=x", "no file")])
def test_a_mistaken_option_is_named(option, words):
    with pytest.raises(SetupError, match=words):
        Broker(WorkerSettings(broker_url=f"rediss://127.0.0.1:1/0?{option}"))
