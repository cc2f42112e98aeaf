"""`gridworth serve`."""

import logging
import signal
import socket
import sys

import uvicorn

from gridworth_api.compiling.ahead import compiling_in_background
from gridworth_api.http.app import create_app
from gridworth_api.http.origins import is_loopback
from gridworth_api.settings import ApiSettings, load
from gridworth_worker.limits import SetupError
from gridworth_worker.processes import end_of_start

log = logging.getLogger(__name__)


def serve_api(host: str, port: int, worker_count: int) -> int:
    settings = load(ApiSettings)
    if not (is_loopback(host) or settings.api_keys.get_secret_value() or settings.allow_anonymous):
        raise SetupError(
            f"listening on {host} would let anyone on the network in; set GRIDWORTH_API_KEYS=name:key, "
            "or GRIDWORTH_ALLOW_ANONYMOUS=true if something else guards the service"
        )
    app = create_app(settings, worker_count, lambda: server.should_exit)
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        print(f"gridworth: cannot listen on {host} port {port}: {error.strerror}", file=sys.stderr)
        return 1
    # asyncio does this only for sockets that it made. Without it each answer on an open connection waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    workers = "Celery workers" if settings.broker_url else f"{worker_count} embedded workers"
    address = f"[{host}]" if ":" in host else host
    log.info("serving http://%s:%d, with %s on %s", address, port, workers, app.state.database.label)
    # Once it has stopped in good order uvicorn raises the signal again, which would look like a crash.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: None)
    server: uvicorn.Server = uvicorn.Server(
        uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=5)
    )
    end_of_start()
    with compiling_in_background(settings, runs_studies=worker_count > 0 and not settings.broker_url):
        server.run([listener])
    log.info("stopped")
    return 0 if server.started else 1
