"""Files that may be compressed with gzip, read in pieces and within the limit on unpacking."""

import contextlib
import gzip
import zlib
from pathlib import Path
from typing import BinaryIO, cast

from ..plaintext import read_head
from ._file_limits import check_unpacked_size

GZIP_MARK = b"\x1f\x8b"
GZIP_DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile)
_GZIP_WINDOW_BITS = 31
_PROBED_BYTES = 2**18


def unpacked_head(head: bytes, size: int) -> bytes:
    """The first bytes of a file's content, from its own first bytes."""
    if head.startswith(GZIP_MARK):
        with contextlib.suppress(zlib.error):
            return zlib.decompressobj(_GZIP_WINDOW_BITS).decompress(head, size)
    return head[:size]


def open_unpacked(path: Path) -> BinaryIO:
    """Open a file's content. Reading raises one of `GZIP_DAMAGE` where the compression fails."""
    if read_head(path, 2) != GZIP_MARK:
        return path.open("rb")
    # A file that is past the limit from its start is refused before any of it is parsed.
    with _BoundedGzip(path) as file, contextlib.suppress(*GZIP_DAMAGE):
        while file.read1(2**20) and file.packed_bytes() < _PROBED_BYTES:
            pass
    return cast(BinaryIO, _BoundedGzip(path))


def share_read(file: BinaryIO, path: Path) -> float:
    """How much of the file on disk has been read."""
    place = file.packed_bytes() if isinstance(file, _BoundedGzip) else file.tell()
    return min(1.0, place / max(1, path.stat().st_size))


class _BoundedGzip(gzip.GzipFile):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "rb")
        self._file_name = path.name

    def packed_bytes(self) -> int:
        return cast(BinaryIO, self.fileobj).tell()

    def read(self, size: int | None = -1) -> bytes:
        return self._checked(super().read(size))

    def read1(self, size: int = -1) -> bytes:
        return self._checked(super().read1(size))

    def _checked(self, data: bytes) -> bytes:
        # The smallest reads are the lengths of XDF chunks, too many to check each.
        if len(data) > 1:
            check_unpacked_size(self._file_name, self.packed_bytes(), self.tell())
        return data
