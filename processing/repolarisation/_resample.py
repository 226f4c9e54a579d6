"""Bring any sampling rate to the one for which the wavelet's scales were designed."""

import math

import numpy as np

from ..basics import Floats
from ..kernels import kernel

RATE_HZ = 250.0

# Lobes of the windowed sinc on each side.
_LOBES = 6
# Beyond the range of any converter; such a value is taken as missing.
_LARGEST = 1e15


def samples(duration_s: float) -> int:
    """The number of working samples in a duration."""
    return round(duration_s * RATE_HZ)


class History:
    """The last stretch of a signal, at the working rate and without delay."""

    def __init__(self, rate_hz: float, channel_count: int, length_s: float) -> None:
        self._step = rate_hz / RATE_HZ
        self._reach = _LOBES * max(self._step, 1.0)
        self._raw = np.empty((0, channel_count))
        self._raw_first = 0
        self._ring = np.full((samples(length_s), channel_count), np.nan)
        self._count = 0

    def push(self, block: Floats) -> None:
        """Add raw samples x channels, fewer than the history holds."""
        block = np.where(np.abs(block) < _LARGEST, block, np.nan)
        self._raw = np.ascontiguousarray(np.vstack([self._raw, block]))
        raw_count = self._raw_first + len(self._raw)
        count = max(self._count, math.ceil((raw_count - self._reach) / self._step))
        indices = np.arange(self._count, count)
        positions = (indices * self._step - self._raw_first).astype(np.float64)
        self._ring[indices % len(self._ring)] = _lanczos(self._raw, positions, self._reach)
        self._count = count
        spent = max(0, math.floor(count * self._step - self._reach) - self._raw_first)
        self._raw = self._raw[spent:]
        self._raw_first += spent

    def jump_to(self, raw_index: int) -> None:
        """Go on at this raw sample. If that skips some, the history must hold only a gap."""
        if raw_index > self._raw_first + len(self._raw):
            self._raw_first = raw_index - len(self._raw)
            self._count = math.ceil((raw_index - self._reach) / self._step)
            self._ring[:] = np.nan

    def read(self, first: int, count: int) -> Floats:
        """Working samples x channels, with NaN for those not yet seen or no longer held."""
        indices = np.arange(first, first + count)
        window = self._ring[indices % len(self._ring)]
        window[(indices < self._count - len(self._ring)) | (indices >= self._count)] = np.nan
        window[indices < 0] = np.nan
        return window


def interpolate(signal: Floats, positions: Floats) -> Floats:
    """The values of samples x channels at positions between the samples."""
    return _lanczos(np.ascontiguousarray(signal), positions, float(_LOBES))


@kernel
def _lanczos(signal: Floats, positions: Floats, reach: float) -> Floats:
    """Lanczos interpolation of samples x channels; a wider reach also lowers the bandwidth."""
    result = np.zeros((len(positions), signal.shape[1]))
    for row in range(len(positions)):
        position = positions[row]
        total = 0.0
        first = max(0, math.floor(position - reach) + 1)
        for source in range(first, min(len(signal), math.ceil(position + reach))):
            angle = math.pi * (source - position) / reach
            weight = 1.0
            if abs(angle) > 1e-9:
                weight = math.sin(angle) * math.sin(_LOBES * angle) / (_LOBES * angle * angle)
            total += weight
            for channel in range(signal.shape[1]):
                result[row, channel] += weight * signal[source, channel]
        # Weights that sum to one keep an electrode's large offset from becoming a ripple.
        for channel in range(signal.shape[1]):
            result[row, channel] /= total
    return result


@kernel
def convolve(signal: Floats, taps: Floats) -> Floats:
    """Filter samples x channels with centred taps, holding the signal's ends."""
    result = np.zeros(signal.shape)
    for row in range(len(signal)):
        for tap in range(len(taps)):
            source = min(max(row + len(taps) // 2 - tap, 0), len(signal) - 1)
            for channel in range(signal.shape[1]):
                result[row, channel] += taps[tap] * signal[source, channel]
    return result
