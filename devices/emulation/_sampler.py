"""A signal as a device's converter would sample it."""

from collections.abc import Iterator

import numpy as np

from ...acquisition.sources import Signal
from ...processing.basics import Floats

_GAP_PIECE = 65_536


class Sampler:
    """Takes sample k at position `first + k * step` of a signal, counted in its own samples.

    Between two samples it interpolates linearly; on one, it gives that sample unchanged.
    Gaps come out as NaN.
    """

    def __init__(self, signal: Signal, first: float, step: float, loop: bool) -> None:
        self._pieces = _pieces(signal, loop)
        self._first = first
        self._step = step
        self._taken = 0
        self._window = np.empty((0, len(signal.info.leads)))
        self._window_start = 0

    def take(self, count: int) -> Floats:
        """The next `count` samples (at least one), or fewer where the signal ends."""
        positions = self._first + (self._taken + np.arange(count)) * self._step
        self._taken += count
        while True:
            passed = min(int(positions[0]) - self._window_start, len(self._window))
            self._window = self._window[passed:]
            self._window_start += passed
            last = self._window_start + len(self._window) - 1
            if last >= positions[-1] or (piece := next(self._pieces, None)) is None:
                break
            self._window = np.concatenate([self._window, piece])
        positions = positions[positions <= last] - self._window_start
        before = self._window[np.floor(positions).astype(int)]
        after = self._window[np.ceil(positions).astype(int)]
        return before + (after - before) * (positions % 1)[:, None]


def _pieces(signal: Signal, loop: bool) -> Iterator[Floats]:
    while True:
        count = 0
        for chunk in signal.chunks():
            for done in range(0, chunk.lost_before, _GAP_PIECE):
                rows = min(_GAP_PIECE, chunk.lost_before - done)
                yield np.full((rows, len(signal.info.leads)), np.nan)
            count += len(chunk.samples_mv)
            yield chunk.samples_mv
        if not (loop and count):
            return
