"""Record one bed without ever making it wait."""

import dataclasses
import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ...processing.basics import Floats, PipelineSettings
from ...processing.events import is_preview
from ..sources import StreamInfo
from ._backlog import Backlog
from ._batch import AnyEvent, EncodedBatch, Piece, encode_batch
from ._header import Header
from ._writer import RunWriter

# A kill must lose less than a second. This leaves room for a thread that is woken late.
_WRITE_EVERY_S = 0.2
_SYNC_EVERY_S = 5.0
_STALLED_AFTER_S = 5.0
_CLOSE_WITHIN_S = 10.0
_BACKLOG_BYTES = 64 << 20

_log = logging.getLogger(__name__)


class Recorder:
    """One run of recording, into `folder/bed/`. A thread of its own does all work on the disk.

    While the disk fails, `problem` says why and a `Backlog` holds what arrives; every write is
    tried again until it succeeds.

    Args:
        speed: Seconds of signal per second of real time, which spaces the stamps.
        rotate_s: Seconds of signal per file.
    """

    def __init__(
        self,
        folder: Path | str,
        bed: str,
        info: StreamInfo,
        settings: PipelineSettings | None,
        *,
        speed: float = 1.0,
        rotate_s: float = 3600.0,
        backlog_bytes: int = _BACKLOG_BYTES,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        header = Header(
            bed=bed,
            run=uuid.uuid4().hex,
            part=0,
            started_unix_s=time.time(),
            speed=speed,
            version=version("leadwise"),
            info=dataclasses.replace(info, recorded_settings=settings),
        )
        self._folder = Path(folder) / bed
        self._writer = RunWriter(self._folder, header)
        self._backlog = Backlog(backlog_bytes)
        self._clock = clock
        self._period_s = 1 / (info.rate_hz * speed)
        self._batch_samples = round(info.rate_hz)
        self._file_samples = round(rotate_s * info.rate_hz)

        self._rate_hz = info.rate_hz
        self._given_samples = self._written_samples = self._unwritten_samples = 0
        self._batch_count = 0
        self._lsl_time = 0.0
        self._file_start: int | None = None
        self._rotation_due = False
        self._unwritten: EncodedBatch | None = None
        self._unwritten_count = 0
        self._abandoned_count = 0
        self._failure: str | None = None
        self._dropped_when_drained = 0
        self._responded_at = self._synced_at = clock()

        self._closing = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"recording-{bed}", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        """Why the recording is not reaching the disk now; None while it is."""
        if self._failure:
            return self._failure
        if self._thread.is_alive() and self._clock() - self._responded_at > _STALLED_AFTER_S:
            return f"The disk that holds {self._folder} does not respond; check it."
        if self._backlog.dropped > self._dropped_when_drained:
            return f"The disk that holds {self._folder} is too slow; use a faster one."
        return None

    @property
    def path(self) -> Path:
        """The latest file, or the bed's folder until there is one."""
        return self._writer.path

    @property
    def queued(self) -> int:
        """Samples and events that are not yet on disk."""
        return self._backlog.queued + self._unwritten_count - self._abandoned_count

    @property
    def dropped(self) -> int:
        """Samples and events that will never be."""
        return self._backlog.dropped + self._abandoned_count

    @property
    def unsaved_s(self) -> float:
        """Seconds of the signal given that are not on disk, whether they wait or are lost."""
        return (self._given_samples - self._written_samples) / self._rate_hz

    def write_samples(
        self,
        first_index: int,
        samples_mv: Floats,
        lsl_time: float,
        unix_time: float,
        beats: Sequence[tuple[float, float | None]] = (),
    ) -> None:
        """Queue samples (samples x leads), given the index and times of the first.

        A jump in the index is a gap. With no samples, it says how far the stream has come.
        `beats` are those of a source that gives only beats, on the bed's axis.
        """
        stamped = tuple(
            (lsl_time + (time_s * self._rate_hz - first_index) * self._period_s, time_s, rr_ms)
            for time_s, rr_ms in beats
        )
        self._given_samples += len(samples_mv)
        for start in range(0, max(len(samples_mv), 1), self._batch_samples):
            later_s = start * self._period_s
            copy = np.array(samples_mv[start : start + self._batch_samples], np.float64)
            piece = Piece(first_index + start, copy, lsl_time + later_s, unix_time + later_s)
            if stamped:
                is_last = start + len(copy) == len(samples_mv)
                count = sum(
                    is_last or beat[1] * self._rate_hz < piece.end_index for beat in stamped
                )
                piece, stamped = piece._replace(beats=stamped[:count]), stamped[count:]
            self._backlog.add_samples(piece)
        # A burst, or a fast replay, brings more than a second between two regular writes.
        if 2 * self._backlog.queued >= self._batch_samples and not self._failure:
            self._wake.set()

    def write_events(self, events: Iterable[AnyEvent]) -> None:
        """Queue events, which must not be changed afterwards. Previews are left out."""
        self._backlog.add_events(event for event in events if not is_preview(event))

    def close(self) -> None:
        """Write what is queued and complete the file, waiting 10 s at most for the disk."""
        self._closing = True
        self._wake.set()
        self._thread.join(_CLOSE_WITHIN_S)

    def _run(self) -> None:
        try:
            closing = False
            while not closing:
                self._wake.wait(_WRITE_EVERY_S)
                self._wake.clear()
                closing = self._closing
                self._attempt(self._drain)
            self._attempt(self._writer.close)
        except Exception as error:
            # A fault of ours must raise the alarm as surely as one of the disk.
            self._failure = f"Recording has stopped on an internal error ({error!r}); restart it."
            _log.exception("Recording to %s failed", self._folder)
        self._abandoned_count = self.queued

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except OSError as error:
            self._failure = (
                f"Cannot record to {self._folder}: {error.strerror or error}; "
                "free space, or check the disk and its permissions."
            )
        self._responded_at = self._clock()

    def _drain(self) -> None:
        dropped = self._backlog.dropped
        # Write only what is waiting now. Later arrivals would make many tiny batches.
        waiting = len(self._backlog)
        while self._unwritten or waiting > 0:
            if self._unwritten is None:
                self._unwritten, item_count = self._encode_next()
                waiting -= item_count
            if self._rotation_due:
                self._rotation_due = False
                self._writer.end_file()
            self._writer.write(self._unwritten)
            self._written_samples += self._unwritten_samples
            self._unwritten, self._unwritten_count, self._failure = None, 0, None
            self._responded_at = self._clock()
        self._dropped_when_drained = dropped
        if self._clock() - self._synced_at >= _SYNC_EVERY_S:
            self._synced_at = self._clock()
            self._writer.sync()

    def _encode_next(self) -> tuple[EncodedBatch, int]:
        """Encode the oldest items of the backlog, and say how many they were."""
        pieces, events = self._backlog.take_batch(self._batch_samples)
        self._unwritten_samples = sum(len(piece.samples_mv) for piece in pieces)
        self._unwritten_count = len(events) + self._unwritten_samples
        if pieces:
            first = pieces[0]
            self._lsl_time = first.lsl_time
            if self._file_start is None:
                self._file_start = first.first_index
            elif first.first_index - self._file_start >= self._file_samples:
                self._file_start, self._rotation_due = first.first_index, True
        batch = encode_batch(
            pieces,
            events,
            number=self._batch_count,
            dropped=self._backlog.dropped,
            period_s=self._period_s,
            lsl_time=self._lsl_time,
        )
        self._batch_count += 1
        return batch, len(pieces) + len(events)
