"""The page at /: three plain files that use the public API."""

from importlib.resources import files

from fastapi import APIRouter, Response

router = APIRouter(include_in_schema=False)
# A report is opened from a blob, which inherits this policy; hence its inline styles and data images.
_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
    "frame-ancestors 'none'; form-action 'none'; base-uri 'none'"
)


def _file(name: str, media_type: str) -> Response:
    headers = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache"}
    return Response((files(__name__) / name).read_bytes(), headers=headers, media_type=media_type)


@router.get("/")
def get_page() -> Response:
    return _file("index.html", "text/html")


@router.get("/page.js")
def get_script() -> Response:
    return _file("page.js", "text/javascript")


@router.get("/page.css")
def get_style() -> Response:
    return _file("page.css", "text/css")
