"""The files of one run on disk: never overwritten, and whole between any two writes."""

import dataclasses
import errno
import os
import sys
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from io import FileIO
from pathlib import Path

from ._batch import EncodedBatch
from ._header import Header, StreamId, encode_footer, encode_header


class RunWriter:
    """Appends batches to the current file, and starts the next when there is none.

    After an `OSError` the file is left as it was before the batch, and the same batch may be
    offered again: it then starts a new file, since the old one cannot be trusted.
    """

    def __init__(self, folder: Path, header: Header) -> None:
        self.path = folder
        self._folder = folder
        self._header = header
        self._file: FileIO | None = None
        self._whole_bytes = 0
        self._spans: dict[StreamId, tuple[float, float, int]] = {}
        # A sync can take seconds. It has a thread of its own so that writing goes on meanwhile,
        # since a kill loses whatever has not been written.
        self._syncer = ThreadPoolExecutor(1, "recording-sync")
        self._syncs: deque[Future[None]] = deque()

    def write(self, batch: EncodedBatch) -> None:
        try:
            if self._file is None:
                self._start_file(batch)
            else:
                self._check_file()
                _write_all(self._file, batch.data)
                self._whole_bytes += len(batch.data)
        except OSError:
            self._abandon_file()
            raise
        for stream, stamps in batch.stamps.items():
            first, _, count = self._spans.get(stream, (float(stamps[0]), 0.0, 0))
            self._spans[stream] = first, float(stamps[-1]), count + len(stamps)

    def sync(self) -> None:
        """Start sending what was written to the medium. A failure shows in a later `write`."""
        if self._file is not None and not self._syncs:
            self._start_sync(self._file)

    def end_file(self) -> None:
        """Complete the current file, if there is one."""
        if self._file is None:
            return
        footers = [encode_footer(s, *self._spans.get(s, (0.0, 0.0, 0))) for s in StreamId]
        try:
            _write_all(self._file, b"".join(footers))
            self._whole_bytes = self._file.tell()
            self._start_sync(self._file)
        finally:
            self._abandon_file()

    def close(self) -> None:
        try:
            self.end_file()
        finally:
            self._syncer.shutdown()
        self._check_syncs()

    def _start_sync(self, file: FileIO) -> None:
        descriptor = os.dup(file.fileno())
        try:
            self._syncs.append(self._syncer.submit(_sync, descriptor))
        except RuntimeError:
            # The pool takes no work once the interpreter is exiting.
            _sync(descriptor)

    def _check_file(self) -> None:
        # Writing to a file that was deleted, or whose disk was pulled, can seem to succeed.
        self.path.stat()
        self._check_syncs()

    def _check_syncs(self) -> None:
        while self._syncs and self._syncs[0].done():
            self._syncs.popleft().result()

    def _start_file(self, batch: EncodedBatch) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        started = datetime.fromtimestamp(self._header.started_unix_s, UTC)
        while True:
            header = self._header = dataclasses.replace(self._header, part=self._header.part + 1)
            path = self._folder / f"{header.bed}_{started:%Y%m%dT%H%M%SZ}_{header.part:04d}.xdf"
            data = encode_header(header, float(batch.stamps[StreamId.INDEX][0])) + batch.data
            try:
                if _create(path, data):
                    break
            except OSError:
                self._header = dataclasses.replace(header, part=header.part - 1)
                raise
        self.path, self._whole_bytes, self._spans = path, len(data), {}
        self._file = FileIO(path, "a")

    def _abandon_file(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            with suppress(OSError), file:
                file.truncate(self._whole_bytes)


def _create(path: Path, data: bytes) -> bool:
    """Make `path` appear with its header whole; false if the name is taken."""
    draft = path.with_suffix(".tmp")
    try:
        # Only one recorder can create the draft, so only one can take the final name.
        file = FileIO(draft, "x")
    except FileExistsError:
        return False
    try:
        with file:
            if path.exists():
                return False
            _write_all(file, data)
        draft.rename(path)
    finally:
        draft.unlink(missing_ok=True)
    return True


def _write_all(file: FileIO, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]


def _sync(descriptor: int) -> None:
    try:
        if sys.platform == "darwin":
            _sync_through_the_drives_cache(descriptor)
        else:
            os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _sync_through_the_drives_cache(descriptor: int) -> None:
    """On macOS, `fsync` leaves the data in the drive's own cache, which a power cut empties."""
    import fcntl

    try:
        fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)  # pyright: ignore[reportAttributeAccessIssue]
    except OSError as error:
        # Network shares and some other file systems lack the call. Any other error is the disk's.
        if error.errno not in (errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, errno.ENOTTY):
            raise
        os.fsync(descriptor)
