"""The web application."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from gridworth_api.http import (
    comparison_routes,
    dataset_routes,
    example_routes,
    health_routes,
    page,
    result_routes,
    row_routes,
    study_routes,
    sweep_routes,
    sweep_table_routes,
    variant_routes,
)
from gridworth_api.http.access import Keys
from gridworth_api.http.compression import Compression
from gridworth_api.http.description import add_schemas
from gridworth_api.http.metrics import Metrics
from gridworth_api.http.origins import OwnOriginOnly
from gridworth_api.http.problems import answer_errors_as_problems
from gridworth_api.http.request_log import RequestLog
from gridworth_api.http.subprocesses import SubprocessPool
from gridworth_api.http.webhooks import Webhooks
from gridworth_api.settings import ApiSettings
from gridworth_core.version import __version__
from gridworth_worker.executors.dispatcher import Dispatcher
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.schema import make_ready

_ROUTES = (
    study_routes,
    variant_routes,
    result_routes,
    row_routes,
    comparison_routes,
    sweep_routes,
    sweep_table_routes,
    dataset_routes,
    example_routes,
    health_routes,
    page,
)
_ABOUT = """Which grid assets to replace, when, and what that is worth.

Post a study, poll it, and pull its result. A field's unit is in its name; rates are fractions (0.07).
A figure that can be sampled has a `value`, a `std_error` (0 when exact) and a `ci95`.
A figure that does not exist is null, and `warnings` says why.

`Accept-Language` chooses English or Spanish for errors, reports, workbooks and templates. A result's text is English.
Programs should read the `code` and `values` of a message, since its text may be reworded.
"""


def create_app(settings: ApiSettings, worker_count: int, is_stopping: Callable[[], bool] = lambda: False) -> FastAPI:
    keys = Keys(settings.api_keys.get_secret_value())
    database = Database.of(settings)
    dispatcher, webhooks = Dispatcher(database, settings, worker_count), Webhooks(settings, database, keys.names())
    subprocesses, metrics = SubprocessPool(settings), Metrics()
    make_ready(database)

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        with dispatcher.running(), webhooks.running():
            yield
            subprocesses.stop()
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
    app.state.subprocesses, app.state.metrics, app.state.webhooks = subprocesses, metrics, webhooks
    app.state.is_stopping = is_stopping
    for routes in _ROUTES:
        app.include_router(routes.router)
    app.state.tables = row_routes.TableCache()
    answer_errors_as_problems(app)
    app.add_middleware(Compression)
    if not keys:
        app.add_middleware(OwnOriginOnly, settings)
    app.add_middleware(RequestLog, metrics)
    describe = app.openapi

    def describe_with_kinds() -> dict[str, Any]:
        description = describe()
        if "Problem" not in description["components"]["schemas"]:
            add_schemas(description)
        return description

    app.openapi = describe_with_kinds  # type: ignore[method-assign]
    return app
