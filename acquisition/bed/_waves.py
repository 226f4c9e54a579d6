"""Previews of the signal that are small enough for a page and keep every peak."""

import math

import numpy as np

from ...processing._arrays import Floats
from .._events import Wave
from .._source import StreamInfo

_BINS_PER_S = 125
_WAVES_PER_S = 10


class WaveMaker:
    """Gives the lowest and highest sample of every 8 ms, in the order in which they came."""

    def __init__(self, info: StreamInfo, speed: float) -> None:
        self._rate_hz = info.rate_hz
        self._leads = list(info.leads)
        # To the microvolt, or, in an unknown unit, to what a microvolt is in volts.
        self._scale = 1e3 if info.calibrated else 1e6
        self._bin = max(2, round(info.rate_hz / _BINS_PER_S))
        wave_s = min(max(speed / _WAVES_PER_S, 0.02), 1.0)
        bins = max(1, round(wave_s * info.rate_hz / self._bin))
        # Leads x samples, so that each bin is contiguous.
        self._held = np.empty((len(info.leads), bins * self._bin))
        self._bin_starts = np.arange(0, self._held.size, self._bin).reshape(-1, bins)
        self._count = 0
        self._first_index = 0

    def push(self, first_index: int, samples_mv: Floats) -> list[Wave]:
        """Take samples x leads, and give the waves that they complete."""
        waves = self.flush() if first_index != self._first_index + self._count else []
        self._first_index = first_index - self._count
        size = self._held.shape[1]
        while len(samples_mv):
            room = size - self._count
            piece_mv, samples_mv = samples_mv[:room], samples_mv[room:]
            self._held[:, self._count : self._count + len(piece_mv)] = piece_mv.T
            self._count += len(piece_mv)
            if self._count == size:
                waves += self.flush()
        return waves

    def flush(self) -> list[Wave]:
        """Give what is held, however little."""
        held, count = self._held, self._count
        if count == 0:
            return []
        held[:, count:] = held[:, count - 1 : count]
        bins = held.reshape(len(held), -1, self._bin)
        lowest, highest = bins.argmin(2), bins.argmax(2)
        picks = np.empty((*lowest.shape, 2), np.intp)
        picks[:, :, 0] = np.minimum(lowest, highest) + self._bin_starts
        picks[:, :, 1] = np.maximum(lowest, highest) + self._bin_starts
        points = held.take(picks).reshape(len(held), -1)[:, : 2 * math.ceil(count / self._bin)]
        points = np.rint(points * self._scale) / self._scale
        known = np.isfinite(points)
        wave = Wave(
            type="wave",
            time_s=self._first_index / self._rate_hz,
            step_s=self._bin / 2 / self._rate_hz,
            leads=self._leads,
            samples_mv=(
                points if known.all() else np.where(known, points, np.array(None))
            ).tolist(),
        )
        self._first_index, self._count = self._first_index + count, 0
        return [wave]
