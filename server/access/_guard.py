"""The checks that every request passes before it reaches a route."""

from fastapi import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ._access import Access
from ._credentials import Credentials, client_address
from ._rate_limit import RateLimit
from ._sign_in import sign_in_page

MAX_BODY_BYTES = 8192
REQUESTS_PER_S = 50
REQUEST_BURST = 200

_OPEN_PATHS = ("/healthz", "/sign-in")
_HEADERS = {
    b"content-security-policy": b"default-src 'self'; base-uri 'none'; form-action 'self'; "
    b"frame-ancestors 'none'",
    b"cross-origin-resource-policy": b"same-origin",
    b"x-content-type-options": b"nosniff",
    b"referrer-policy": b"same-origin",
    b"cache-control": b"no-store",
}


class Guard:
    """ASGI middleware around the whole application, so that no route can be left out."""

    def __init__(self, app: ASGIApp, access: Access, credentials: Credentials | None) -> None:
        self._app = app
        self._access = access
        self._credentials = credentials
        # Separate, so that strangers behind the same proxy cannot use up the users' share.
        self._admitted = RateLimit(REQUESTS_PER_S, REQUEST_BURST)
        self._strangers = RateLimit(REQUESTS_PER_S, REQUEST_BURST)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = list((_HEADERS | dict(message["headers"])).items())
            await send(message)

        connection = HTTPConnection(scope)
        try:
            self._check_site(connection)
            _check_size(connection)
            self._check_client(connection)
        except HTTPException as refusal:
            await _answer(connection, refusal)(scope, receive, send_with_headers)
        else:
            await self._app(scope, receive, send_with_headers if scope["type"] == "http" else send)

    def _check_site(self, connection: HTTPConnection) -> None:
        headers = connection.headers
        host = headers.get("host", "")
        if not self._access.allows_host(host):
            raise HTTPException(403, "This server is not known by that name; see --allow-host.")
        if "origin" in headers:
            foreign = not self._access.allows_origin(headers["origin"], host)
        else:
            # Images and scripts are fetched without `Origin`. A link to the monitor is welcome.
            foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site") and not (
                connection.scope["path"] == "/" and headers.get("sec-fetch-dest") == "document"
            )
        if foreign:
            raise HTTPException(403, "Requests from other web pages are refused.")

    def _check_client(self, connection: HTTPConnection) -> None:
        is_open = connection.scope["path"] in _OPEN_PATHS
        admitted = not is_open and (
            self._credentials is None or self._credentials.admits(connection)
        )
        if not (self._admitted if admitted else self._strangers).take(client_address(connection)):
            raise HTTPException(
                429, f"Over {REQUESTS_PER_S} requests a second; slow down.", {"Retry-After": "1"}
            )
        if not admitted and not is_open:
            raise HTTPException(
                401,
                "Send the server's token as `Authorization: Bearer TOKEN`.",
                {"WWW-Authenticate": "Bearer"},
            )


def _check_size(connection: HTTPConnection) -> None:
    if "transfer-encoding" in connection.headers:
        raise HTTPException(411, "Send the body with a Content-Length.")
    length = connection.headers.get("content-length", "0")
    if not (length.isdecimal() and len(length) < 10 and int(length) <= MAX_BODY_BYTES):
        raise HTTPException(413, f"A request's body may have {MAX_BODY_BYTES} bytes at most.")


def _answer(connection: HTTPConnection, refusal: HTTPException) -> Response:
    if refusal.status_code == 401 and connection.scope["path"] == "/":
        return sign_in_page()
    return JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
