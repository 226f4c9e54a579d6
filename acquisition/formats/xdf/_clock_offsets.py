"""From the clock of a stream's sender to that of the recording computer."""

from array import array
from functools import cached_property

import numpy as np

from ....processing.basics import Floats

# A larger step between two measured offsets means that one of the clocks was set or restarted.
_RESET_S = 1.0
# Offsets this close to the fitted line count in full; the network delayed those further off.
_NOISE_S = 1e-4
_FIT_ROUNDS = 20


class ClockOffsets:
    """The offsets that the recorder measured for one stream, fitted by a line between resets."""

    def __init__(self) -> None:
        self._measured = array("d")

    def add(self, time_s: float, offset_s: float) -> None:
        if abs(time_s) < 1e12 and abs(offset_s) < 1e12:
            self._measured.extend((time_s, offset_s))

    def correct(self, stamps_s: Floats, share: float) -> Floats:
        """Correct stamps that come after this share of the offsets in the file.

        After a reset the same stamp can occur again, so its place in the file has to tell which
        lines may apply. Of those, the one that was measured nearest to the stamp does.
        """
        if not self._measured:
            return stamps_s
        ends, lines = self._lines
        now = min(int(np.searchsorted(ends, share * ends[-1])), len(lines) - 1)
        near = lines[[now, max(now - 1, 0), min(now + 1, len(lines) - 1)]]
        outside_s = np.maximum(near[:, :1] - stamps_s, stamps_s - near[:, 1:2]).clip(min=0)
        first_s, _, offset_s, drift = near[np.argmin(outside_s, axis=0)].T
        return stamps_s + offset_s + drift * (stamps_s - first_s)

    @cached_property
    def _lines(self) -> tuple[Floats, Floats]:
        """The count of offsets up to each line's end; its first and last time, offset and drift."""
        pairs = np.array(self._measured).reshape(-1, 2)
        steps = np.diff(pairs, axis=0)
        resets = np.flatnonzero((steps[:, 0] < 0) | (np.abs(steps[:, 1]) > _RESET_S)) + 1
        parts = np.split(pairs, resets)
        return np.append(resets, len(pairs)), np.array([_fit(*part.T) for part in parts])


def _fit(times_s: Floats, offsets_s: Floats) -> tuple[float, float, float, float]:
    """Fit a line by Huber's loss, as pyxdf does, with weighted least squares in rounds."""
    since_s, weights = times_s - times_s[0], np.ones(len(times_s))
    offset_s, drift = float(offsets_s[0]), 0.0
    for _ in range(_FIT_ROUNDS if since_s[-1] > 0 else 0):
        mean_s, level_s = np.average([since_s, offsets_s], axis=1, weights=weights)
        spread = weights * (since_s - mean_s)
        drift = np.sum(spread * (offsets_s - level_s)) / max(np.sum(spread * since_s), 1e-12)
        offset_s = level_s - drift * mean_s
        weights = _NOISE_S / np.maximum(np.abs(offsets_s - offset_s - drift * since_s), _NOISE_S)
    return times_s[0], times_s[-1], offset_s, drift
