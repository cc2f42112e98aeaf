"""For those who watch the service."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from gridworth_api.http.access import OwnStudies
from gridworth_api.http.problems import documented
from gridworth_api.http.resources import Health
from gridworth_core.version import __version__
from gridworth_worker.settings import SetupError
from gridworth_worker.storage.schema import is_current

router = APIRouter(tags=["health"], responses=documented(403))


@router.get("/healthz")
async def is_alive() -> Health:
    """The process answers."""
    return Health(version=__version__)


@router.get("/readyz", responses=documented(503))
def is_ready(request: Request) -> Health:
    """The database answers and is migrated, and so does the broker if there is one."""
    try:
        if not is_current(request.app.state.database):
            raise HTTPException(503, "The database needs `gridworth migrate`.")
    except SetupError as error:
        raise HTTPException(503, str(error)) from None
    if (broker := request.app.state.dispatcher.broker) and broker.queued() is None:
        raise HTTPException(503, "The broker does not answer. Studies are still accepted, and run when it is back.")
    return Health(version=__version__)


@router.get("/metrics", response_class=PlainTextResponse, responses=documented(401))
def get_metrics(request: Request, _studies: OwnStudies) -> Response:
    """For Prometheus. They cover the studies of every key."""
    return Response(request.app.state.metrics.text(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
