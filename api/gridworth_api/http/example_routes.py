"""Studies to start from."""

from typing import Annotated

from fastapi import APIRouter, Path, Response

from gridworth_api import examples
from gridworth_api.http.access import OwnStudies
from gridworth_api.http.description import KindName, any_of_kinds, file_of
from gridworth_api.http.language import FileLanguage, language_headers
from gridworth_api.http.problems import ProblemError, documented
from gridworth_api.http.resources import Example, Examples
from gridworth_api.reports.forms import MEDIA_TYPES
from gridworth_api.templates import write_template
from gridworth_core.messages.message import Message

router = APIRouter(prefix="/v1", tags=["examples"], responses=documented(401, 403, 422))


@router.get("/examples")
def list_examples(_studies: OwnStudies) -> Examples:
    """The bundled studies."""
    headings = {name: examples.heading(name) for name in examples.names()}
    return Examples(
        items=[Example(name=n, kind=k, title=t, link=f"/v1/examples/{n}") for n, (k, t) in headings.items()]
    )


@router.get("/examples/{name}", responses={200: any_of_kinds("Study"), **documented(404)})
def get_example(name: Annotated[str, Path(description="As listed.")], _studies: OwnStudies) -> Response:
    """With its tables inline, ready to post."""
    if name not in examples.names():
        raise ProblemError(404, Message.error("example_not_found", "There is no example of this name."))
    return Response(examples.text(name), media_type="application/json")


@router.get("/templates/{kind}", response_class=Response, responses={200: file_of("xlsx"), **documented(404)})
def get_template(kind: KindName, _studies: OwnStudies, language: FileLanguage) -> Response:
    """A workbook to fill in and post, with every column, its unit, and a working example."""
    headers = {"Content-Disposition": f'attachment; filename="{kind}.xlsx"', **language_headers(language)}
    content = write_template(examples.document(examples.shortest(kind)), language)
    return Response(content, headers=headers, media_type=MEDIA_TYPES["xlsx"])
