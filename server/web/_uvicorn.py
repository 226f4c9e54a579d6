"""Uvicorn as one task among others, instead of the owner of the process."""

import asyncio
import contextlib
import socket
from collections.abc import Generator

import uvicorn
from starlette.types import ASGIApp

from ._access import Access

MAX_CONNECTIONS = 512
# Clients have nothing to say on the WebSocket.
MAX_CLIENT_MESSAGE_BYTES = 1024
_CLOSE_GRACE_S = 0.5


class EmbeddedServer(uvicorn.Server):
    """A server that leaves signals and the set-up of logging to its caller."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        super().__init__(
            uvicorn.Config(
                app,
                lifespan="off",
                log_config=None,
                log_level="error",
                # A user may put a secret in a URL by mistake.
                access_log=False,
                server_header=False,
                # Rate limits go by address, which a header must not be able to change.
                proxy_headers=False,
                limit_concurrency=MAX_CONNECTIONS,
                ws="websockets-sansio",
                ws_max_size=MAX_CLIENT_MESSAGE_BYTES,
                # Compression would be paid once per client, on the path of every live beat.
                ws_per_message_deflate=False,
                timeout_graceful_shutdown=3,
                ssl_certfile=access.tls_cert,
                ssl_keyfile=access.tls_key,
            )
        )

    @contextlib.contextmanager
    def capture_signals(self) -> Generator[None, None, None]:
        yield

    async def run_until(self, stopping: asyncio.Event, listener: socket.socket) -> None:
        """Serve on the socket until the event is set."""
        serving = asyncio.create_task(self.serve([listener]))
        await stopping.wait()
        self.should_exit = True
        await asyncio.wait([serving], timeout=_CLOSE_GRACE_S)
        # A client that has stopped reading never lets its connection close in good order.
        for connection in list(self.server_state.connections):
            connection.transport.abort()
        await serving
