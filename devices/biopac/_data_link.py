"""Network Data Transfer's data connection: we listen, and AcqKnowledge connects."""

import selectors
import socket

from ...acquisition.sources import SourceLostError
from ..driver import READ_WAIT_S

_MAX_READ_BYTES = 2**18


class DataLink:
    """Listens on the one interface that faces `address`, and takes a connection only from it.

    Attributes:
        port: Where it listens.
    """

    def __init__(self, address: str, port: int) -> None:
        self._address = address
        self._connection: socket.socket | None = None
        self._strangers: list[str] = []  # emptied by every read
        try:
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.connect((address, 9))  # This picks a route and sends nothing.
                self._listener = socket.create_server((probe.getsockname()[0], port))
        except OSError as error:
            raise SourceLostError(
                f"Cannot listen for AcqKnowledge's data on port {port}: {error.strerror}; "
                "change data_port=."
            ) from None
        self._listener.setblocking(False)
        # Unlike `select`, this takes the high descriptors of a process with many beds.
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self.port: int = self._listener.getsockname()[1]

    @property
    def connected(self) -> bool:
        return self._connection is not None

    def read(self) -> bytes:
        """What has come, after a short wait if nothing has."""
        try:
            ready = [key.fileobj for key, _ in self._selector.select(READ_WAIT_S)]
            if self._listener in ready:
                self._accept()
            if self._connection is None or self._connection not in ready:
                return b""
            if data := self._connection.recv(_MAX_READ_BYTES):
                return data
        except OSError as error:
            raise SourceLostError(f"The link to AcqKnowledge broke: {error.strerror}.") from None
        raise SourceLostError("AcqKnowledge closed the link; its acquisition may have ended.")

    def take_strangers(self) -> list[str]:
        """The other hosts that have been turned away since the last call."""
        strangers, self._strangers = self._strangers, []
        return strangers

    def close(self) -> None:
        self._selector.close()
        self._listener.close()
        if self._connection:
            self._connection.close()

    def _accept(self) -> None:
        try:
            connection, (host, _) = self._listener.accept()
        except OSError:
            return  # The caller has already gone.
        if host == self._address and self._connection is None:
            self._connection = connection
            self._selector.register(connection, selectors.EVENT_READ)
            return
        connection.close()
        if host != self._address:
            self._strangers.append(host)
