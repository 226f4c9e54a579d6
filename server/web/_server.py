"""The HTTP server, run inside the caller's event loop."""

import asyncio
import errno
import socket
import sys

from ...processing.basics import InputError
from ..access import Access
from ..hub import BedControl, Hub

_BACKLOG = 512


class WebServer:
    """Serves the monitor, REST, the WebSocket and metrics. It installs no signal handlers.

    The port is taken at construction, so that a mistake shows before any device starts.
    Port 0 takes a free one.
    """

    def __init__(self, hub: Hub, control: BedControl, access: Access, port: int) -> None:
        self._hub = hub
        self._control = control
        self._access = access
        self._socket = _listen(access.host, port)
        self.port: int = self._socket.getsockname()[1]
        self._stopping = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    @property
    def url(self) -> str:
        """Where a browser on this machine finds the monitor, without a closing slash."""
        host = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}.get(
            self._access.host, self._access.host
        )
        scheme = "http" if self._access.tls_cert is None else "https"
        return f"{scheme}://{f'[{host}]' if ':' in host else host}:{self.port}"

    async def start(self) -> None:
        """Begin to answer requests."""
        # FastAPI takes a third of a second to import, which workers can use to start.
        from ._app import build_app
        from ._uvicorn import EmbeddedServer

        server = EmbeddedServer(build_app(self._hub, self._control, self._access), self._access)
        self._task = asyncio.create_task(server.run_until(self._stopping, self._socket))
        await asyncio.sleep(0)

    async def stop(self) -> None:
        """Send clients what is queued for them, then close. Safe to call in any state."""
        if self._task is not None:
            await self._hub.drain(timeout_s=1.0)
            self._stopping.set()
            await self._task
        self._socket.close()


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"There is no port {port}; give --port a number up to 65535.")
    try:
        found = socket.getaddrinfo(host or "0.0.0.0", port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise InputError(f"Cannot find the address of {host!r}; check --host.") from None
    # IPv4 first, since clients of `localhost` do not all try IPv6.
    family, kind, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    # asyncio turns Nagle's algorithm off only if the protocol is named; with it on, a beat can
    # wait 40 ms for the acknowledgement of the one before.
    listener = socket.socket(family, kind, socket.IPPROTO_TCP)
    try:
        # On Windows, SO_REUSEADDR would let two servers share the port.
        if sys.platform != "win32":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen(_BACKLOG)
    except OSError as error:
        listener.close()
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use; choose another with --port.") from None
        raise InputError(
            f"Cannot listen on {host} port {port} ({error.strerror}); check --host and --port."
        ) from None
    return listener
