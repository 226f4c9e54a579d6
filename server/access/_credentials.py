"""Checks of the token, and of the cookie that a browser gets in exchange for it."""

import hmac
import time
from collections.abc import Callable

from fastapi import HTTPException
from starlette.requests import HTTPConnection

from ._rate_limit import RateLimit

SESSION_S = 30 * 24 * 3600


class Credentials:
    """Knows the token.

    A session is an expiry time signed with the token. So it outlives a restart of the server,
    as a monitor on a wall must, and every session ends when the token changes.
    """

    def __init__(self, token: str, clock: Callable[[], float] = time.time) -> None:
        self._token = token.encode()
        self._clock = clock
        self._mistakes = RateLimit(per_s=0.5, burst=10)

    def admits(self, connection: HTTPConnection) -> bool:
        """Whether the request carries a session or the bearer token."""
        if self.is_session(connection.cookies.get(cookie_name(connection), "")):
            return True
        scheme, _, token = connection.headers.get("authorization", "").partition(" ")
        return scheme.lower() == "bearer" and self.is_token(token, client_address(connection))

    def is_token(self, offered: str, client: str) -> bool:
        """Judge an attempt. After many wrong ones, refuse to judge for a while."""
        if not self._mistakes.has_room(client):
            raise HTTPException(429, "Too many wrong tokens; wait a moment.", {"Retry-After": "2"})
        if hmac.compare_digest(offered.strip().encode(errors="replace"), self._token):
            return True
        self._mistakes.take(client)
        return False

    def new_session(self) -> str:
        return self._signed(str(int(self._clock()) + SESSION_S))

    def is_session(self, offered: str) -> bool:
        expiry = offered.partition(".")[0]
        return (
            offered.isascii()
            and hmac.compare_digest(offered, self._signed(expiry))
            and int(expiry) > self._clock()
        )

    def _signed(self, expiry: str) -> str:
        return f"{expiry}.{hmac.new(self._token, expiry.encode(), 'sha256').hexdigest()}"


def cookie_name(connection: HTTPConnection) -> str:
    """Browsers share cookies between ports, so two servers on one machine need two names."""
    _, port = connection.scope.get("server") or (None, 0)
    return f"leadwise-{port}"


def client_address(connection: HTTPConnection) -> str:
    return connection.client.host if connection.client else ""
