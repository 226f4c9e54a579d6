"""The HTTP server: REST routes, the WebSocket, metrics and the monitor's files."""

from ._server import WebServer

__all__ = ["WebServer"]
