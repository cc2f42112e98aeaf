"""The web application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import APIRouter, FastAPI, HTTPException, Request
from fastapi_offline import FastAPIOffline

from gridworth_api.http import example_routes, page, result_routes, study_routes
from gridworth_api.http.access import Keys
from gridworth_api.http.description import add_schemas
from gridworth_api.http.problems import answer_errors_as_problems, documented
from gridworth_api.http.resources import Health
from gridworth_api.settings import ApiSettings
from gridworth_core.version import __version__
from gridworth_worker.hosts.dispatcher import Dispatcher
from gridworth_worker.settings import SetupError
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.schema import is_current, make_ready

_ABOUT = """Which grid assets to replace, when, and what that is worth.

Post a study, poll it, and pull its result. A field's unit is in its name; rates are fractions (0.07).
A figure that can be sampled has a `value`, a `std_error` (0 when exact) and a `ci95`.
A figure that does not exist is null, and `warnings` says why.
"""

health = APIRouter(tags=["health"])


@health.get("/healthz")
async def is_alive() -> Health:
    """The process answers."""
    return Health(version=__version__)


@health.get("/readyz", responses=documented(503))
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


def create_app(settings: ApiSettings, worker_count: int) -> FastAPI:
    keys, database = Keys(settings.api_keys.get_secret_value()), Database(settings.database_url)
    dispatcher = Dispatcher(database, settings, worker_count)
    make_ready(database)

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        with dispatcher.running():
            yield
        database.engine.dispose()

    app: FastAPI = FastAPIOffline(
        title="Gridworth",
        version=__version__,
        description=_ABOUT,
        license_info={"name": "Apache-2.0", "identifier": "Apache-2.0"},
        lifespan=lifespan,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.settings, app.state.keys, app.state.database, app.state.dispatcher = settings, keys, database, dispatcher
    for router in (study_routes.router, result_routes.router, example_routes.router, health, page.router):
        app.include_router(router)
    answer_errors_as_problems(app)
    describe = app.openapi

    def describe_with_kinds() -> dict[str, Any]:
        description = describe()
        if "Problem" not in description["components"]["schemas"]:
            add_schemas(description)
        return description

    app.openapi = describe_with_kinds  # type: ignore[method-assign]
    return app
