"""Previews of the signal that are small enough for a page and keep every peak."""

import math

import numpy as np

from ...processing.basics import Floats
from ...processing.events import Wave
from ...processing.kernels import interpreted, kernel
from ..sources import Readiness, StreamInfo

_BINS_PER_S = 125
_WAVES_PER_S = 10


class WaveMaker:
    """Gives the lowest and highest sample of every 8 ms, in the order in which they came."""

    def __init__(self, info: StreamInfo, speed: float, readiness: Readiness | None = None) -> None:
        self._readiness = readiness or Readiness()
        self._rate_hz = info.rate_hz
        self._leads = list(info.leads)
        # To the microvolt, or, in an unknown unit, to what a microvolt is in volts.
        self._scale = 1e3 if info.calibrated else 1e6
        self._bin = max(2, round(info.rate_hz / _BINS_PER_S))
        wave_s = min(max(speed / _WAVES_PER_S, 0.02), 1.0)
        bins = max(1, round(wave_s * info.rate_hz / self._bin))
        self._size = bins * self._bin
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
            held_mv = _joined(self._held)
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
        padded_mv = _joined(held).take(np.arange(self._size), axis=0, mode="clip")
        return [self._wave(padded_mv, count)]

    def _wave(self, samples_mv: Floats, count: int) -> Wave:
        points = np.empty((len(self._leads), 2 * math.ceil(count / self._bin)))
        pick = _pick_extremes if self._readiness.previews else interpreted(_pick_extremes)
        finite = pick(samples_mv, self._bin, self._scale, points)
        shown: np.ndarray = (
            points if finite else np.where(np.isfinite(points), points, np.array(None))
        )
        time_s = self._first_index / self._rate_hz
        self._first_index += count
        return {
            "type": "wave",
            "time_s": time_s,
            "step_s": self._bin / 2 / self._rate_hz,
            "leads": self._leads,
            "samples_mv": shown.tolist(),
        }


def compile_wave_kernel() -> None:
    """Compile or load the kernel now, so that the first preview does not stall a bed."""
    _pick_extremes(np.zeros((2, 2)), 2, 1.0, np.zeros((2, 2)))


def _joined(parts: list[Floats]) -> Floats:
    # Another layout or type would make Numba compile again, in mid-stream.
    return np.ascontiguousarray(np.concatenate(parts), np.float64)


@kernel
def _pick_extremes(samples_mv: Floats, size: int, scale: float, points: Floats) -> bool:
    """Fill leads x points from bins of `size` samples, and say whether all are finite."""
    finite = True
    for lead in range(len(points)):
        for point in range(0, points.shape[1], 2):
            values = samples_mv[point // 2 * size :, lead]
            lowest = highest = 0
            for index in range(size):
                if math.isnan(values[index]):
                    lowest = highest = index
                    break
                lowest = index if values[index] < values[lowest] else lowest
                highest = index if values[index] > values[highest] else highest
            first = np.rint(values[min(lowest, highest)] * scale) / scale
            second = np.rint(values[max(lowest, highest)] * scale) / scale
            points[lead, point], points[lead, point + 1] = first, second
            finite = finite and math.isfinite(first) and math.isfinite(second)
    return finite
