"""A result's tables as pages of JSON rows."""

import asyncio
import zlib
from collections import OrderedDict
from collections.abc import Awaitable, Callable
from typing import Annotated
from weakref import WeakValueDictionary

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool

from gridworth_api.http.access import OwnStudies
from gridworth_api.http.etags import Tags, tagged
from gridworth_api.http.field_choice import names_in, require_known
from gridworth_api.http.finished_studies import columns_of_table, require_success, writing_process
from gridworth_api.http.problems import ProblemError, documented
from gridworth_api.http.result_resources import TableRowPage
from gridworth_api.http.study_routes import CURSOR, Limit, StudyId
from gridworth_api.reports.packed_table import PackedTable, pack_stored
from gridworth_core.messages.message import Message

router = APIRouter(prefix="/v1/studies", tags=["results"], responses=documented(401, 403, 422, 503))

_SORT = "Columns, separated by commas; `-` before one makes it fall. Nulls come last. Default: the result's own order."


class TableCache:
    """The tables that were paged last. It checks no owner, and is for the event loop alone."""

    def __init__(self, most_bytes: int = 128 * 2**20, most_tables: int = 256) -> None:
        self._most_bytes, self._most_tables = most_bytes, most_tables
        self._tables = OrderedDict[tuple[str, str], PackedTable]()
        self._locks = WeakValueDictionary[tuple[str, str], asyncio.Lock]()

    async def get(self, key: tuple[str, str], load: Callable[[], Awaitable[PackedTable]]) -> PackedTable:
        """Requests that come together load it once. The latest stays however large it is."""
        tables = self._tables
        async with self._locks.setdefault(key, asyncio.Lock()):
            table = tables[key] = tables.pop(key) if key in tables else await load()
        while len(tables) > self._most_tables or (
            len(tables) > 1 and sum(each.size_bytes for each in tables.values()) > self._most_bytes
        ):
            tables.popitem(last=False)
        return table


@router.get("/{id}/tables/{name}/rows", response_model=TableRowPage, responses={**tagged(), **documented(404, 409)})
async def get_table_rows(
    request: Request,
    study_id: StudyId,
    name: Annotated[str, Path(description="As listed.")],
    studies: OwnStudies,
    tags: Tags,
    limit: Limit = 100,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,9}_[0-9a-f]{8}$", description=CURSOR)] = None,
    sort: Annotated[str | None, Query(description=_SORT)] = None,
    fields: Annotated[str | None, Query(description="The columns to give, separated by commas. Default: all.")] = None,
) -> Response:
    """One table as JSON, page by page. Its columns are those of the CSV."""
    row = await run_in_threadpool(studies.get, study_id)
    require_success(row)
    columns = columns_of_table(row, name)
    keys = [(each.removeprefix("-"), each.startswith("-")) for each in names_in(sort)]
    chosen = names_in(fields) or columns
    for parameter, names in (("sort", [column for column, _ in keys]), ("fields", chosen)):
        for column in names:
            require_known(parameter, column, columns)
    # A place in one order would skip or repeat rows in another.
    listing = f"{zlib.crc32(ascii((row.id, name, keys)).encode()):08x}"
    place, _, cursors_listing = (cursor or f"0_{listing}").partition("_")
    if cursors_listing != listing:
        detail = Message.error(
            "cursor_of_another_listing", "This cursor is for another table or order. Send the same sort with each page."
        )
        raise ProblemError(422, detail)
    start = int(place)
    if (tag := tags.tag(row.id, "rows", name, keys, chosen, start, limit)).is_current:
        return tag.not_modified()

    async def load() -> PackedTable:
        async with writing_process(request) as process:
            return await process.run(pack_stored, row.kind, await run_in_threadpool(studies.result, row.id), name)

    table = await request.app.state.tables.get((row.id, name), load)
    following = f"{start + limit}_{listing}" if start + limit < table.row_count else None

    def page() -> bytes:
        items = table.page(start, limit, keys, chosen)
        return to_json({"items": items, "next_cursor": following, "row_count": table.row_count})

    return Response(await run_in_threadpool(page), headers=tag.headers, media_type="application/json")
