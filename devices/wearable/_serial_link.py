"""A serial port, or any of pyserial's URL forms, with a board's commands."""

import errno
import select
import time
from collections.abc import Sequence

import serial

from ...acquisition.sources import SourceLostError
from ...processing.basics import InputError
from ._frame_layout import BoardCommand, FrameLayout

_POLL_S = 0.002
_MAX_READ_BYTES = 65_536
_PAGE_BYTES = 512
_REPLY_WAIT_S = 1.0
_UNANSWERED_WAIT_S = 0.05
_WRITE_TIMEOUT_S = 2.0
_ANY_BAUD = 115_200
# pyserial asks Windows for 4,096 bytes, which 8 channels at 1 kHz fill in a tenth of a second.
_RECEIVE_BUFFER_BYTES = 1 << 20
_SEND_BUFFER_BYTES = 4096


class SerialLink:
    """An open port. Every failure of it is a `SourceLostError`."""

    def __init__(self, address: str, layout: FrameLayout) -> None:
        self._address = address
        self._layout = layout
        try:
            # Two readers of one port would each get half of the bytes.
            self._port = serial.serial_for_url(
                address, layout.baud or _ANY_BAUD, timeout=0, exclusive=True, do_not_open=True
            )
            if not address.lower().startswith("rfc2217://"):
                self._port.write_timeout = _WRITE_TIMEOUT_S
            self._port.open()
            _enlarge_buffer(self._port)
        except (ValueError, NotImplementedError, ImportError) as error:
            raise InputError(f"Cannot use the port {address}: {error}; check it.") from None
        except OSError as error:
            raise SourceLostError(f"Cannot open {address}: {_cause(error)}.") from None

    def wait(self, most_s: float) -> None:
        """Sleep until there may be something to read."""
        try:
            select.select([self._port], [], [], max(most_s, 0))
        except (OSError, ValueError):
            # Not every kind of port can be waited on; those of Windows cannot.
            time.sleep(_POLL_S)

    def read(self) -> bytes:
        """All that has come, without waiting."""
        data = bytearray()
        try:
            while len(data) < _MAX_READ_BYTES and (more := self._port.read(_MAX_READ_BYTES)):
                data += more
                # Some kinds of port give a byte at a time, and a terminal a page at most.
                if 1 < len(more) < _PAGE_BYTES:
                    break
        except OSError:
            # If there is data, the next read meets the same error.
            if not data:
                raise self._gone() from None
        return bytes(data)

    def send(self, commands: Sequence[BoardCommand]) -> None:
        """Send commands in turn. Firmware differs, so a reply that does not come is no error."""
        answering = True
        for command in commands:
            try:
                self._port.write(self._layout.encode(command))
            except OSError:
                raise self._gone() from None
            if command.reply:
                wait_s = _REPLY_WAIT_S if command.wait_s is None else command.wait_s
                wait_s = wait_s if answering else _UNANSWERED_WAIT_S
                answering = self._discard(wait_s, command.reply.encode())
            elif command.wait_s:
                self._discard(command.wait_s, b"")

    def close(self) -> None:
        self._port.close()

    def _discard(self, wait_s: float, reply: bytes) -> bool:
        """Drop what comes for `wait_s`, or until `reply` is in it; say whether it was."""
        deadline_s = time.perf_counter() + wait_s
        seen = b""
        while time.perf_counter() < deadline_s:
            self.wait(deadline_s - time.perf_counter())
            seen = seen[-len(reply) - 1 :] + self.read()
            if reply and reply in seen:
                return True
        return False

    def _gone(self) -> SourceLostError:
        return SourceLostError(f"The port {self._address} has gone; check the cable or the radio.")


def _enlarge_buffer(port: serial.SerialBase) -> None:
    """Only the ports of Windows have a buffer whose size can be set, and only once open."""
    if set_buffer_size := getattr(port, "set_buffer_size", None):
        # A driver may refuse a size, and pyserial does not say so. The last that it takes holds.
        for receive_bytes in (_RECEIVE_BUFFER_BYTES // 32, _RECEIVE_BUFFER_BYTES):
            set_buffer_size(rx_size=receive_bytes, tx_size=_SEND_BUFFER_BYTES)


def _cause(error: OSError) -> str:
    match error.errno:
        case errno.ENOENT:
            return "there is no such port; plug the device in, or see `leadwise devices`"
        case errno.EACCES:
            return "permission is denied; on Linux, join the group that owns it, often dialout"
        case errno.EAGAIN | errno.EBUSY:
            return "another program is using it"
        case _:
            return str(error.__context__ or error)
