"""Telling Celery workers that there is work. A message says nothing more, so losing or repeating one is harmless."""

import logging
import re
from typing import Any

from celery import Celery
from kombu.exceptions import ChannelError

from gridworth_worker.executors.broker_tls import explained, is_untrusted, with_certificate_check
from gridworth_worker.jobs.leases import Leases
from gridworth_worker.limits import SetupError
from gridworth_worker.settings import WorkerSettings

log = logging.getLogger(__name__)
TASK = "gridworth.work"
_MOST_MESSAGES_AT_ONCE = 1000
_REDIS_URL = re.compile(r"redis\+socket://.*|rediss?://([^@/]*@)?[^@/]*(/\d*)?(\?.*)?")


class Broker:
    def __init__(self, settings: WorkerSettings) -> None:
        if not _REDIS_URL.fullmatch(url := settings.broker_url or ""):
            raise SetupError(
                "GRIDWORTH_BROKER_URL should name a Redis server, such as redis://localhost:6379/0, or "
                "redis://:PASSWORD@HOST:PORT/NUMBER with the password URL-encoded"
            )
        self._queue, self._has_tls = settings.broker_queue, url.startswith("rediss://")
        self.app = Celery("gridworth", broker=with_certificate_check(url), set_as_current=False)
        self.app.conf.update(
            task_default_queue=self._queue,
            task_ignore_result=True,
            task_acks_late=True,  # with a prefetch of 1, a busy process then holds no second message
            worker_prefetch_multiplier=1,
            worker_enable_prefetch_count_reduction=False,
            worker_enable_remote_control=False,
            worker_hijack_root_logger=False,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_transport_options={
                "socket_connect_timeout": 2,
                "socket_timeout": 5,
                "socket_keepalive": True,
                # Acknowledge in memory. One that fails to reach Redis would leave its process without work for good.
                "ack_emulation": False,
            },
        )

    def _connect(self) -> Any:
        return self.app.connection_for_write(transport_options={"max_retries": 0})

    def check_certificate(self) -> None:
        """At start. A broker that is away may come back, but one that is not trusted needs the operator."""
        if not self._has_tls:
            return
        try:
            with self._connect() as connection:
                connection.ensure_connection(max_retries=0)
        except Exception as error:
            if is_untrusted(error):
                raise SetupError(f"the broker's certificate is not trusted: {explained(error)}") from None

    def announce(self, count: int = 1) -> None:
        """Never fails: the work is in the database, and the reconciler will announce it again."""
        try:
            with self._connect() as connection:
                for _ in range(min(count, _MOST_MESSAGES_AT_ONCE)):
                    self.app.send_task(TASK, connection=connection, retry=False, ignore_result=True)
        except Exception as error:  # kombu and redis raise many unrelated types
            log.warning("the broker took no message; the work waits in the database: %s", explained(error))

    def queued(self) -> int | None:
        """How many messages wait; None if the broker does not answer."""
        try:
            with self._connect() as connection:
                return int(connection.default_channel.queue_declare(self._queue, passive=True).message_count)
        except ChannelError:  # Redis has no empty lists
            return 0
        except Exception as error:
            log.warning("the broker does not answer: %s", explained(error))
            return None

    def reconcile(self, leases: Leases) -> None:
        """Take back the work of vanished workers, and see that every waiting chunk has a message."""
        leases.take_back_expired()
        if (waiting := leases.waiting_count()) and (queued := self.queued()) is not None and queued < waiting:
            self.announce(waiting - queued)
