"""An emulated device's send buffer."""

from collections.abc import Callable

_CAPACITY_BYTES = 8 * 2**20


class SendBuffer:
    """Bytes that wait for a slow reader. When it is full, new bytes are refused."""

    def __init__(self) -> None:
        self._bytes = bytearray()

    def __len__(self) -> int:
        return len(self._bytes)

    def add(self, data: bytes) -> bool:
        """Queue all of `data` or none, and say which."""
        fits = len(self._bytes) + len(data) <= _CAPACITY_BYTES
        if fits:
            self._bytes += data
        return fits

    def clear(self) -> None:
        self._bytes.clear()

    def drain(self, write: Callable[[bytearray], int]) -> None:
        """Pass on as much as the non-blocking `write` takes."""
        try:
            while self._bytes:
                del self._bytes[: write(self._bytes[:65_536])]
        except BlockingIOError:
            pass
