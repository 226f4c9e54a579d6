"""Messages between the front process and its children, over a socket pair that only they hold."""

import asyncio
import pickle
import socket
import struct
import threading

_LENGTH = struct.Struct("!I")
# Several seconds of 64 beds. Past it, what may be lost is dropped rather than buffered.
_MAX_UNSENT_BYTES = 16 * 1024 * 1024


def _frame(message: object) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return _LENGTH.pack(len(body)) + body


class Link:
    """One end of a link, for an event loop. Sending never waits."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader = reader
        self._writer = writer

    @classmethod
    async def open(cls, end: socket.socket) -> "Link":
        """Take over a socket."""
        return cls(*await asyncio.open_connection(sock=end))

    @property
    def congested(self) -> bool:
        """The other end has long stopped reading."""
        return self._writer.transport.get_write_buffer_size() > _MAX_UNSENT_BYTES

    def send(self, message: object) -> None:
        """Send a message; one for a dead process is forgotten."""
        if not self._writer.is_closing():
            self._writer.write(_frame(message))

    async def receive(self) -> object | None:
        """Give the next message, or None when the other process has gone."""
        try:
            (length,) = _LENGTH.unpack(await self._reader.readexactly(_LENGTH.size))
            return pickle.loads(await self._reader.readexactly(length))
        except (EOFError, OSError):
            return None

    def close(self) -> None:
        """Let go of the socket."""
        self._writer.close()


class BlockingLink:
    """One end of a link, for threads: any may send, and one receives."""

    def __init__(self, end: socket.socket) -> None:
        self._socket = end
        self._incoming = end.makefile("rb")
        self._sending = threading.Lock()

    def send(self, message: object) -> None:
        """Send a message, waiting for room; one for a dead process is forgotten."""
        frame = _frame(message)
        try:
            with self._sending:
                self._socket.sendall(frame)
        except OSError:
            pass

    def receive(self) -> object | None:
        """Wait for the next message, or give None when the other process has gone."""
        try:
            (length,) = _LENGTH.unpack(self._incoming.read(_LENGTH.size))
            return pickle.loads(self._incoming.read(length))
        except (OSError, EOFError, struct.error, pickle.UnpicklingError):
            return None
