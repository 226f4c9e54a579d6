"""Uvicorn as one task among others, instead of the owner of the process.

This is the one place that uses members of uvicorn which it does not document: `capture_signals`,
the SSL context, and the connections with their requests. `pyproject.toml` caps its version.
"""

import asyncio
import contextlib
import socket
from collections.abc import Generator
from typing import Any

import uvicorn
from starlette.types import ASGIApp

from ..access import Access

MAX_CONNECTIONS = 512
# Clients have nothing to say on the WebSocket.
MAX_CLIENT_MESSAGE_BYTES = 1024
IDLE_S = 15.0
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
        self.config.load()
        if self.config.ssl is not None:
            # Tickets arrive while a client sends its request, and now and then hang one that
            # reads and writes from two threads, as the plain client of `websockets` does.
            self.config.ssl.num_tickets = 0

    @contextlib.contextmanager
    def capture_signals(self) -> Generator[None, None, None]:
        yield

    async def run_until(self, stopping: asyncio.Event, listener: socket.socket) -> None:
        """Serve on the socket until the event is set."""
        serving = asyncio.create_task(self.serve([listener]))
        sweeping = asyncio.create_task(self._drop_idle_connections())
        await stopping.wait()
        sweeping.cancel()
        self.should_exit = True
        await asyncio.wait([serving], timeout=_CLOSE_GRACE_S)
        # A client that has stopped reading never lets its connection close in good order.
        for connection in list(self.server_state.connections):
            connection.transport.abort()
        await serving

    async def _drop_idle_connections(self) -> None:
        """Uvicorn would keep an unfinished request or a stalled closing open for ever."""
        idle = set()
        while True:
            await asyncio.sleep(IDLE_S)
            before = idle
            idle = {
                (c, getattr(c, "cycle", None)) for c in self.server_state.connections if _idle(c)
            }
            for connection, _ in idle & before:
                connection.transport.abort()


def _idle(connection: Any) -> bool:
    if connection.transport.is_closing():
        return True
    # `cycle` is the latest request. A WebSocket has none, and is watched by its pings.
    if not hasattr(connection, "cycle"):
        return False
    cycle = connection.cycle
    return cycle is None or cycle.more_body or cycle.response_complete
