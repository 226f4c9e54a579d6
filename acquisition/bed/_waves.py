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
        self._decimals = 3 if info.calibrated else 6
        self._bin = max(2, round(info.rate_hz / _BINS_PER_S))
        wave_s = min(max(speed / _WAVES_PER_S, 0.02), 1.0)
        bins = max(1, round(wave_s * info.rate_hz / self._bin))
        self._size = bins * self._bin
        # Where each bin of each lead starts, in a flat array of leads x samples.
        self._bin_starts = np.arange(0, len(info.leads) * self._size, self._bin)[:, None]
        self._held: list[Floats] = []
        self._first_index = self._end_index = 0

    def push(self, first_index: int, samples_mv: Floats) -> list[Wave]:
        """Take samples x leads, and give the waves that they complete."""
        waves = []
        if first_index != self._end_index:
            waves = self.flush()
            self._first_index = first_index
        if len(samples_mv):
            self._held.append(samples_mv)
        self._end_index = first_index + len(samples_mv)
        if self._end_index - self._first_index >= self._size:
            held_mv = np.concatenate(self._held)
            while len(held_mv) >= self._size:
                waves.append(self._wave(held_mv[: self._size], self._size))
                held_mv = held_mv[self._size :]
            self._held = [held_mv]
        return waves

    def flush(self) -> list[Wave]:
        """Give what is held, however little."""
        held, self._held = self._held, []
        if not (count := self._end_index - self._first_index):
            return []
        padded_mv = np.concatenate(held).take(np.arange(self._size), axis=0, mode="clip")
        return [self._wave(padded_mv, count)]

    def _wave(self, samples_mv: Floats, count: int) -> Wave:
        bins = samples_mv.T.reshape(-1, self._bin)
        lowest, highest = bins.argmin(1), bins.argmax(1)
        picks = np.empty((len(bins), 2), np.intp)
        np.minimum(lowest, highest, out=picks[:, 0])
        np.maximum(lowest, highest, out=picks[:, 1])
        points = bins.take(picks + self._bin_starts).reshape(len(self._leads), -1)
        points = points[:, : 2 * math.ceil(count / self._bin)].round(self._decimals)
        if not (known := np.isfinite(points)).all():
            points = np.where(known, points, np.array(None))
        time_s = self._first_index / self._rate_hz
        self._first_index += count
        return {
            "type": "wave",
            "time_s": time_s,
            "step_s": self._bin / 2 / self._rate_hz,
            "leads": self._leads,
            "samples_mv": points.tolist(),
        }
