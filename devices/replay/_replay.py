"""A stored or generated signal, played as if it were a device."""

import dataclasses
import math
import time
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from ...acquisition.sources import Chunk, Signal, StreamInfo, move_markers
from ...processing.basics import InputError

_SPEEDS = (0.01, 100_000.0)
_LONGEST_WAIT_S = 0.1
# Bounds the work between two looks at commands, when a replay is behind or very fast.
_LONGEST_CHUNK_S = 1.0


def check_speed(speed: float) -> None:
    """Refuse a speed that cannot be paced."""
    if not _SPEEDS[0] <= speed <= _SPEEDS[1]:
        raise InputError(f"The speed is {speed:g}; give {_SPEEDS[0]:g} to {_SPEEDS[1]:,.0f}.")


class Replay:
    """A `Source` that plays a `Signal` against an absolute clock, so that lateness never adds up.

    Chunks end at whole multiples of `chunk_ms` from the first sample. A reader that is late gets
    all that is due, in larger chunks, and loses nothing. Gaps take their time too.

    Args:
        speed: Seconds of signal per second of real time.
        loop: Start again at the end. One sample is declared lost at the seam, because the time
            from the last beat to the first is no RR interval. A list of beats has no
            time before its first beat or after its last, so its seam lasts a second.
        chunk_ms: Real time between chunks.

    Attributes:
        info: That of the signal.
        late_s: How long ago the last chunk was due.
    """

    def __init__(
        self,
        signal: Signal,
        *,
        speed: float = 1.0,
        loop: bool = False,
        chunk_ms: float = 10.0,
        clock: Callable[[], float] = time.perf_counter,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        check_speed(speed)
        self.speed = speed
        self.info = signal.info
        self.late_s = 0.0
        self._signal = signal
        self._loop = loop
        self._clock, self._sleep = clock, sleep
        rate_hz = signal.info.rate_hz
        self._period_s = 1 / (rate_hz * speed)
        longest = round(_LONGEST_CHUNK_S * rate_hz)
        self._step = min(max(round(chunk_ms / 1000 / self._period_s), 1), longest)
        self._most_steps = longest // self._step
        self._nothing = Chunk(np.empty((0, len(signal.info.leads))))
        self._chunks: Iterator[Chunk] = iter(())
        # The stored chunk being played, and how much of it, its gap included, has been.
        self._stored: Chunk | None = None
        self._played = 0
        self._markers: list[tuple[float, str]] = []
        self._beats: deque[tuple[float, float | None]] = deque()
        self._index = 0
        self._start_s: float | None = None
        # The samples that were due before this replay took over from another.
        self._missed = 0

    def rejoin(self, time_s: float, ago_s: float) -> None:
        """Keep the schedule of an earlier replay, which was at `time_s` so long ago."""
        self._start_s = self._clock() - ago_s - time_s / self.speed

    def open(self) -> StreamInfo:
        """Go to the first sample. The schedule starts with the first `read`."""
        self._chunks = self._laps()
        if self._start_s is not None:
            self._missed = math.ceil((self._clock() - self._start_s) / self._period_s) + 1
        self._fetch()
        return self._signal.info

    def wait_s(self) -> float | None:
        """How soon the next chunk is due; None if the file must be read, or that is far off."""
        if self._stored is None or self._start_s is None or self._missed or not self._left():
            return None
        wait_s = self._start_s + self._next_end() * self._period_s - self._clock()
        behind = -wait_s > self._most_steps * self._step * self._period_s
        return None if behind or wait_s > _LONGEST_WAIT_S else wait_s

    def read(self) -> Chunk | None:
        """Wait for the next chunk to be due, and give it."""
        if self._stored is not None and self._played and not self._left():
            self._fetch()
        if self._stored is None:
            return None
        if self._index < self._missed:
            self._cut(self._stored, min(self._missed - self._index, self._left()))
            return self._nothing
        now_s = self._clock()
        if self._start_s is None:
            self._start_s = now_s
        end = self._next_end()
        wait_s = self._start_s + end * self._period_s - now_s
        if wait_s > _LONGEST_WAIT_S:
            self._sleep(_LONGEST_WAIT_S)
            return self._nothing
        if wait_s > 0:
            self._sleep(wait_s)
            now_s = self._clock()
        else:
            overdue = math.floor(-wait_s / self._period_s / self._step)
            end += min(overdue, self._most_steps - 1) * self._step
        chunk = self._cut(self._stored, min(end - self._index, self._left()))
        self.late_s = now_s - (self._start_s + self._index * self._period_s)
        if self._missed:
            chunk = dataclasses.replace(chunk, lost_before=chunk.lost_before + self._missed)
            self._missed = 0
        return chunk

    def close(self) -> None:
        """Let go of the file."""
        self._chunks, self._stored = iter(()), None
        self._index, self._missed, self._start_s = 0, 0, None

    def _next_end(self) -> int:
        return (self._index // self._step + 1) * self._step

    def _left(self) -> int:
        assert self._stored is not None
        return self._stored.lost_before + len(self._stored.samples_mv) - self._played

    def _fetch(self) -> None:
        self._stored, self._played = next(self._chunks, None), 0

    def _cut(self, stored: Chunk, count: int) -> Chunk:
        """The next `count` samples of the stored chunk, lost ones included."""
        played, gap = self._played, stored.lost_before
        notes = ()
        if played == 0:
            notes, self._markers = stored.notes, list(stored.markers)
            self._beats = deque(stored.beats)
        self._played, self._index = played + count, self._index + count
        if count == 0:
            self._fetch()
        return Chunk(
            stored.samples_mv[max(played - gap, 0) : max(played + count - gap, 0)],
            min(max(gap - played, 0), count),
            None,
            stored.lead_off,
            stored.clipped,
            self._due_markers(all_of_them=count == 0 or self._left() == 0) if self._markers else (),
            notes,
            self._due_beats(all_of_them=count == 0 or self._left() == 0) if self._beats else (),
        )

    def _due_beats(self, *, all_of_them: bool) -> tuple[tuple[float, float | None], ...]:
        now_s = math.inf if all_of_them else self._index / self.info.rate_hz
        due = []
        while self._beats and self._beats[0][0] < now_s:
            due.append(self._beats.popleft())
        return tuple(due)

    def _due_markers(self, *, all_of_them: bool) -> tuple[tuple[float, str], ...]:
        now_s = math.inf if all_of_them else self._index / self._signal.info.rate_hz
        due = tuple(marker for marker in self._markers if marker[0] <= now_s)
        self._markers = [marker for marker in self._markers if marker[0] > now_s]
        return due

    def _laps(self) -> Iterator[Chunk]:
        start, seam = 0, round(self.info.rate_hz) if self.info.beats_only else 1
        while True:
            count = 0
            for chunk in self._signal.chunks():
                count += chunk.lost_before + len(chunk.samples_mv)
                yield move_markers(chunk, start / self._signal.info.rate_hz)
            if not self._loop or count == 0:
                return
            yield Chunk(self._nothing.samples_mv, lost_before=seam)
            start += count + seam
            if passed := max(self._missed - start, 0) // (count + seam) * (count + seam):
                yield Chunk(self._nothing.samples_mv, lost_before=passed)
                start += passed
