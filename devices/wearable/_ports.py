"""The emulated wearable's end of the cable: a pseudo-terminal, or a TCP port on loopback."""

import os
import select
import shutil
import socket
import sys
import tempfile
import time
from pathlib import Path
from typing import Protocol

from ...processing.basics import InputError
from ..emulation import SendBuffer


class Port(Protocol):
    """It starts plugged in, and keeps its address when it returns."""

    address: str

    @property
    def connected(self) -> bool:
        """Whether a driver may be at the other end."""
        ...

    def exchange(self, outbox: SendBuffer, wait_s: float) -> bytes:
        """Send what can be sent, then wait a little for commands."""
        ...

    def plug(self) -> None: ...

    def unplug(self) -> None: ...

    def close(self) -> None: ...


def open_port(number: int | None) -> Port:
    """TCP if a port number is given (0 is any) or the system has no pseudo-terminals."""
    if number is None and sys.platform != "win32":
        return _Terminal()
    return _Tcp(number or 0)


class _Terminal:
    def __init__(self) -> None:
        # A new pseudo-terminal gets another name, so drivers reach it through a link.
        self._link = Path(tempfile.mkdtemp(prefix="leadwise-")) / "wearable"
        self._ends: tuple[int, int] | None = None
        self.address = str(self._link)
        self.plug()

    @property
    def connected(self) -> bool:
        return self._ends is not None

    def exchange(self, outbox: SendBuffer, wait_s: float) -> bytes:
        if self._ends is None:
            time.sleep(wait_s)
            return b""
        ours = self._ends[0]
        outbox.drain(lambda data: os.write(ours, data))
        readable, _, _ = select.select([ours], [ours] if len(outbox) else [], [], wait_s)
        return os.read(ours, 4096) if readable else b""

    def plug(self) -> None:
        import tty

        if self._ends is None:
            # We keep the driver's end open too, or ours would fail whenever no driver has it.
            ours, theirs = self._ends = os.openpty()
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            self._link.symlink_to(os.ttyname(theirs))

    def unplug(self) -> None:
        ends, self._ends = self._ends, None
        self._link.unlink(missing_ok=True)
        for end in ends or ():
            os.close(end)

    def close(self) -> None:
        self.unplug()
        shutil.rmtree(self._link.parent, ignore_errors=True)


class _Tcp:
    def __init__(self, number: int) -> None:
        self._number = number
        self._listener: socket.socket | None = None
        self._client: socket.socket | None = None
        self.plug()
        self.address = f"socket://127.0.0.1:{self._number}"

    @property
    def connected(self) -> bool:
        return self._client is not None

    def exchange(self, outbox: SendBuffer, wait_s: float) -> bytes:
        if self._listener is None:
            time.sleep(wait_s)
        elif self._client is None:
            if select.select([self._listener], [], [], wait_s)[0]:
                self._client, _ = self._listener.accept()
                self._client.setblocking(False)
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        else:
            try:
                outbox.drain(self._client.send)
                if not select.select([self._client], [], [], wait_s)[0]:
                    return b""
                if data := self._client.recv(4096):
                    return data
            except OSError:
                pass
            self._hang_up()
        return b""

    def plug(self) -> None:
        if self._listener is None:
            try:
                self._listener = socket.create_server(("127.0.0.1", self._number))
            except OSError as error:
                raise InputError(
                    f"Cannot listen on port {self._number}: {error.strerror}; change --port."
                ) from None
            self._number = self._listener.getsockname()[1]

    def unplug(self) -> None:
        self._hang_up()
        if self._listener:
            self._listener.close()
        self._listener = None

    def close(self) -> None:
        self.unplug()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None
