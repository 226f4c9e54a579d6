"""All routes, put together behind the guard."""

from importlib.metadata import version

from fastapi import Depends, FastAPI, Request, WebSocket
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp

from ..access import Access, Credentials, Guard, sign_in_routes
from ..hub import BedControl, Hub
from ._commands import command_routes
from ._metrics import CONTENT_TYPE, metrics_text
from ._page import page_routes
from ._reading import reading_routes
from ._stream import stream_events

_DESCRIPTION = (
    "Beats, RR, HRV and alarms of live ECG. Events stream from the WebSocket "
    "`/api/v1/stream?bed=&type=&lead=&pass=&after=&history=`, one to a text frame, and "
    "`/api/v1/events.schema.json` describes them. Research software, not a medical device."
)


def build_app(hub: Hub, control: BedControl, access: Access) -> ASGIApp:
    app = FastAPI(
        title="Leadwise",
        version=version("leadwise"),
        description=_DESCRIPTION,
        # This also leaves out FastAPI's own pages, which load their scripts from a CDN.
        openapi_url=None,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers={RequestValidationError: _explain},
    )
    credentials = None if access.token is None else Credentials(access.token)
    # This only tells OpenAPI of the token. The guard enforces it.
    bearer = [] if credentials is None else [Depends(HTTPBearer(auto_error=False))]
    app.include_router(reading_routes(hub), dependencies=bearer)
    app.include_router(command_routes(hub, control), dependencies=bearer)
    app.include_router(sign_in_routes(credentials))
    app.include_router(page_routes(has_token=credentials is not None))

    @app.api_route("/healthz", methods=["HEAD"], include_in_schema=False)
    @app.get("/healthz", tags=["server"])
    async def health() -> dict[str, str]:
        """The server answers. It needs no token, and so says nothing about the beds."""
        return {"status": "ok"}

    @app.get("/metrics", tags=["server"], response_class=PlainTextResponse, dependencies=bearer)
    async def metrics() -> Response:
        """Delay, loss, queue depth, drift and quality, for Prometheus."""
        return Response(await metrics_text(hub), media_type=CONTENT_TYPE)

    # Not `async`, so that it is built in another thread.
    @app.get("/openapi.json", include_in_schema=False)
    def openapi() -> Response:
        return JSONResponse(app.openapi())

    @app.websocket("/api/v1/stream")
    async def stream(socket: WebSocket) -> None:
        await stream_events(hub, socket)

    return Guard(app, access, credentials)


async def _explain(_: Request, error: RequestValidationError) -> Response:
    """Say what is wrong in one line, like every other refusal, without echoing the input."""
    problem = error.errors()[0]
    field = ".".join(part for part in problem["loc"][1:] if isinstance(part, str))
    detail = (
        f"{field[:40]!r}: {problem['msg']}."
        if field
        else "The body must be a JSON object, sent with `Content-Type: application/json`."
    )
    return JSONResponse({"detail": detail}, 422)
