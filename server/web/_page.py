"""The monitor's files."""

from pathlib import Path

from fastapi import APIRouter, HTTPException
from starlette.responses import Response

# Stated here, because on Windows the registry can make `mimetypes` call JavaScript plain text,
# and a browser then refuses the modules.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def page_routes() -> APIRouter:
    """Serve the files from memory, so that a request's path never reaches the file system."""
    folder = Path(__file__).with_name("static")
    files = {
        path.relative_to(folder).as_posix(): (path.read_bytes(), _MEDIA_TYPES[path.suffix])
        for path in folder.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }
    router = APIRouter(include_in_schema=False)

    @router.get("/static/{name:path}")
    async def static_file(name: str) -> Response:
        if name not in files:
            raise HTTPException(404)
        content, media_type = files[name]
        return Response(content, media_type=media_type)

    @router.api_route("/", methods=["GET", "HEAD"])
    async def monitor() -> Response:
        return await static_file("index.html")

    return router
