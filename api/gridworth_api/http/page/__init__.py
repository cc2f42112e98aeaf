"""The page at /: plain files that use the public API."""

from importlib.resources import files

from fastapi import APIRouter, HTTPException, Response

router = APIRouter(include_in_schema=False)
# A report is opened from a blob, which inherits this policy; hence its inline styles and data images.
_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
    "frame-ancestors 'none'; form-action 'none'; base-uri 'none'"
)
_MODULES = {each.name for each in (files(__name__) / "modules").iterdir()}


def _file(name: str, media_type: str) -> Response:
    headers = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache"}
    return Response((files(__name__) / name).read_bytes(), headers=headers, media_type=media_type)


@router.get("/")
def get_page() -> Response:
    return _file("index.html", "text/html")


@router.get("/page.js")
def get_script() -> Response:
    return _file("page.js", "text/javascript")


@router.get("/modules/{name}")
def get_module(name: str) -> Response:
    if name not in _MODULES:
        raise HTTPException(404)
    return _file(f"modules/{name}", "text/javascript")


@router.get("/page.css")
def get_style() -> Response:
    return _file("page.css", "text/css")
