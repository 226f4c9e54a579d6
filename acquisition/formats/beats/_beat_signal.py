"""The `Signal` that every file of beats becomes."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ....processing.basics import Floats, InputError
from ...sources import Chunk, StreamInfo
from .._file_limits import check_duration

# A hundred days of a person's beats. They are loaded whole.
MAX_BEATS = 10_000_000
# Without an ECG, a longer time between two beats is far more often a loss than a pause.
LONGEST_INTERVAL_S = 10.0
# A mouse's heart cannot beat half as fast as this.
SHORTEST_INTERVAL_S = 0.02
# The range of the median interval, from a mouse's to that of a heart block.
TYPICAL_INTERVALS_S = (0.05, 3.0)
# A longer wait for the first beat is a gap.
_LEAD_IN_S = 3.0
_CHUNK_S = 60


def check_beat_count(file_name: str, count: float) -> None:
    if count > MAX_BEATS:
        raise InputError(
            f"{file_name} holds over {MAX_BEATS:,} beats, which is the limit; split it."
        )


class BeatSignal:
    """Beats, among samples that hold nothing and only count time. It ends with the last beat.

    Args:
        times_s: Rising, from 0 or later.
        rr_ms: The interval that each beat closes; NaN if the time before that beat is a gap.
        rate_hz: The resolution of the times.
    """

    def __init__(
        self,
        file_name: str,
        times_s: Floats,
        rr_ms: Floats,
        *,
        rate_hz: float,
        device: str,
        start_unix_s: float | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        check_beat_count(file_name, len(times_s))
        check_duration(file_name, times_s[-1])
        too_long = rr_ms > 1000 * LONGEST_INTERVAL_S
        if too_long.any():
            notes = [
                *notes,
                f"{too_long.sum():,} interval(s) are longer than {LONGEST_INTERVAL_S:g} s, the "
                f"first ending at {times_s[too_long][0]:.0f} s. Each is taken as a gap, though "
                "only an ECG could rule out a pause of the heart.",
            ]
        self._times_s = times_s
        self._rr_ms = np.where(too_long, np.nan, rr_ms)
        if np.isnan(self._rr_ms).all():
            raise InputError(f"{file_name} has no two beats in a row; give a file that has.")
        # The sample in which each beat falls, by the very division that a replay will make.
        indices = np.floor(times_s * rate_hz)
        indices += (indices + 1) / rate_hz <= times_s
        indices -= indices / rate_hz > times_s
        self._indices = indices.astype(np.int64)
        self.sample_count = int(self._indices[-1]) + 1
        self.info = StreamInfo(
            rate_hz=rate_hz, leads=(), device=device, start_unix_s=start_unix_s, notes=tuple(notes)
        )

    def chunks(self) -> Iterator[Chunk]:
        """A chunk ends with a beat: the last before a gap, or the last within a minute."""
        indices, size = self._indices, round(_CHUNK_S * self.info.rate_hz)
        after_gaps = np.append(np.flatnonzero(np.isnan(self._rr_ms)), len(indices))
        first = position = 0
        while first < len(indices):
            start = position
            if np.isnan(self._rr_ms[first]) and (first or self._times_s[0] > _LEAD_IN_S):
                start = max(int(indices[first]), position)
            stop = int(after_gaps[np.searchsorted(after_gaps, first, "right")])
            stop = min(stop, int(np.searchsorted(indices, start + size)))
            end = max(int(indices[stop - 1]) + 1, start)
            pairs = zip(
                self._times_s[first:stop].tolist(), self._rr_ms[first:stop].tolist(), strict=True
            )
            beats = tuple((time_s, None if math.isnan(rr) else rr) for time_s, rr in pairs)
            yield Chunk(np.empty((end - start, 0)), start - position, beats=beats)
            first, position = stop, end
