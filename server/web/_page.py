"""The monitor's files."""

from pathlib import Path
from string import Template

from fastapi import APIRouter, HTTPException
from starlette.responses import HTMLResponse, Response

# Stated here, because on Windows the registry can make `mimetypes` call JavaScript plain text,
# and a browser then refuses the modules.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def page_routes(has_token: bool) -> APIRouter:
    """Serve the files from memory, so that a request's path never reaches the file system."""
    folder = Path(__file__).with_name("static")
    files = {
        path.relative_to(folder).as_posix(): (path.read_bytes(), _MEDIA_TYPES[path.suffix])
        for path in folder.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }
    index = Template(files.pop("index.html")[0].decode())
    page = index.substitute(sign_out="" if has_token else "hidden")
    router = APIRouter(include_in_schema=False)

    @router.get("/static/{name:path}")
    async def static_file(name: str) -> Response:
        if name not in files:
            raise HTTPException(404)
        content, media_type = files[name]
        return Response(content, media_type=media_type)

    @router.api_route("/", methods=["GET", "HEAD"])
    async def monitor() -> Response:
        return HTMLResponse(page)

    return router
