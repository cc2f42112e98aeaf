"""For those who watch the service."""

from collections.abc import Callable
from typing import TypeVar

import anyio
from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from gridworth_api.http.access import OwnStudies
from gridworth_api.http.problems import ProblemError, documented
from gridworth_api.http.resources import Health
from gridworth_core.messages.message import Message
from gridworth_core.version import __version__
from gridworth_worker.jobs.counts import read_statistics
from gridworth_worker.limits import SetupError
from gridworth_worker.storage.database import DatabaseUnavailableError
from gridworth_worker.storage.schema import is_current

router = APIRouter(tags=["health"], responses=documented(403))
Answer = TypeVar("Answer")
_TIMEOUT_SECONDS = 5


@router.get("/healthz")
async def is_alive() -> Health:
    """The process answers."""
    return Health(version=__version__)


async def _with_timeout(ask: Callable[[], Answer]) -> Answer:
    """A frozen database neither answers nor hangs up, and that is just when these routes are needed."""
    with anyio.move_on_after(_TIMEOUT_SECONDS):
        return await anyio.to_thread.run_sync(ask, abandon_on_cancel=True)
    raise DatabaseUnavailableError(f"no answer within {_TIMEOUT_SECONDS} seconds")


@router.get("/readyz", responses=documented(503))
async def is_ready(request: Request) -> Health:
    """The database answers and is migrated, and so does the broker if there is one."""
    try:
        if not await _with_timeout(lambda: is_current(request.app.state.database)):
            raise ProblemError(
                503, Message.error("database_needs_migration", "The database needs `gridworth migrate`.")
            )
    except SetupError as error:
        raise ProblemError(503, Message.error("service_setup_faulty", "{cause}", cause=str(error))) from None
    if (broker := request.app.state.dispatcher.broker) and await anyio.to_thread.run_sync(broker.queued) is None:
        raise ProblemError(
            503,
            Message.error(
                "broker_unavailable", "The broker does not answer. Studies are still accepted, and run when it is back."
            ),
        )
    return Health(version=__version__)


@router.get("/metrics", response_class=PlainTextResponse, responses=documented(401))
async def get_metrics(request: Request, _studies: OwnStudies) -> Response:
    """For Prometheus. They cover the studies of every key."""
    try:
        statistics = await _with_timeout(lambda: read_statistics(request.app.state.database))
    except DatabaseUnavailableError:
        statistics = None
    return Response(request.app.state.metrics.text(statistics), media_type=CONTENT_TYPE_PLAIN_0_0_4)
