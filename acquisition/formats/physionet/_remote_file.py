"""A file on a web server, read by ranges, with a time-out on every request."""

import io
import os
import time
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from requests import Response, Session

# The longest silence of the server, and the longest that one answer may take in all.
SILENCE_S = 20.0
ANSWER_S = 120.0


def fetch(url: str, size: int, start: int | None = None) -> bytes:
    """Give at most `size` bytes of a file, from its beginning or from `start`."""
    from urllib3.exceptions import HTTPError, ReadTimeoutError

    deadline = time.monotonic() + ANSWER_S
    wanted = {} if start is None else {"Range": f"bytes={start}-{start + size - 1}"}
    body = bytearray()
    with _ask("GET", url, wanted) as response:
        # A server that does not do ranges sends the file from its beginning.
        unwanted = (start or 0) if response.status_code == 200 else 0
        try:
            while len(body) < size and (part := response.raw.read1(2**16, decode_content=True)):
                body += part[unwanted:]
                unwanted = max(0, unwanted - len(part))
                if time.monotonic() > deadline:
                    raise TimeoutError(f"timed out: one answer took over {ANSWER_S:g} s")
        except ReadTimeoutError as error:
            raise _silence() from error
        except HTTPError as error:
            raise ConnectionError("the connection broke") from error
    return bytes(body[:size])


def remote_size(url: str) -> int:
    with _ask("HEAD", url, {}) as response:
        length = response.headers.get("Content-Length", "")
    if not length.isdecimal():
        raise OSError("the server does not give the file's size")
    return int(length)


class RemoteFile(io.RawIOBase):
    """A read that fails gives nothing, and closing raises its error.

    libsndfile reads through a callback, in which an exception would be printed and lost.
    """

    def __init__(self, url: str, size: int) -> None:
        self._url = url
        self._size = size
        self._position = 0
        self._error: OSError | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: Any, /) -> int:
        size = min(len(buffer), self._size - self._position)
        if size <= 0 or self._error:
            return 0
        try:
            data = fetch(self._url, size, self._position)
        except OSError as error:
            self._error = error
            return 0
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def close(self) -> None:
        super().close()
        error, self._error = self._error, None
        if error:
            raise error


def _ask(method: str, url: str, headers: dict[str, str]) -> "Response":
    import requests

    try:
        response = _session().request(method, url, headers=headers, stream=True, timeout=SILENCE_S)
    except requests.Timeout as error:
        raise _silence() from error
    if response.ok:
        return response
    response.close()
    kinds = {404: FileNotFoundError, 401: PermissionError, 403: PermissionError}
    raise kinds.get(response.status_code, OSError)(f"the server answers {response.status_code}")


def _silence() -> TimeoutError:
    return TimeoutError(f"timed out: the server was silent for {SILENCE_S:g} s")


@cache
def _session() -> "Session":
    import requests

    session = requests.Session()
    # Sizes and ranges must count the bytes of the file itself.
    session.headers["Accept-Encoding"] = "identity"
    return session
