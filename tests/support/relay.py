"""A way to PostgreSQL that can freeze, as a stopped server does: it takes what is sent, and never hangs up."""

import select
import socket
import threading
from contextlib import contextmanager, suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer

from sqlalchemy import make_url


class _Passing(BaseRequestHandler):
    def handle(self):
        with suppress(OSError), socket.create_connection(self.server.target) as database:
            others = {self.request: database, database: self.request}
            for end in others:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := (source := select.select(others, [], [])[0][0]).recv(65536):
                self.server.flowing.wait()
                others[source].sendall(data)


@contextmanager
def relayed(database_url):
    """The address to use instead, and an event to clear for as long as it should be frozen."""
    url = make_url(database_url)
    with ThreadingTCPServer(("127.0.0.1", 0), _Passing) as server:
        server.target, server.flowing, server.daemon_threads = (url.host, url.port or 5432), threading.Event(), True
        server.flowing.set()
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield url.set(host="127.0.0.1", port=server.server_address[1]).render_as_string(False), server.flowing
        finally:
            server.flowing.set()
            server.shutdown()
