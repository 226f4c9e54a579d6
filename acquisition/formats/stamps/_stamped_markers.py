"""Markers that are stamped by the same clock as the samples, placed on the count of samples."""

from collections.abc import Iterable

import numpy as np

from ....processing.basics import Floats, Integers
from ._cadence import Cadence, running_minimum
from ._gaps import Rows


class StampedMarkers:
    """One pass through a signal. Markers before its first sample or after its last are left out."""

    def __init__(self, markers: Iterable[tuple[float, str]], cadence: Cadence | None) -> None:
        ordered = sorted(marker for marker in markers if np.isfinite(marker[0]))
        self._stamps_s = np.array([stamp_s for stamp_s, _ in ordered])
        self._labels = [label for _, label in ordered]
        self._cadence = cadence
        self._next = 0
        # The stamp and the position of the last row so far.
        self._last = np.empty(0), np.empty(0)

    def __call__(self, rows: Rows, positions: Integers) -> list[tuple[float, str]]:
        """Give the position and the label of each marker up to the last of these rows."""
        known = np.isfinite(rows.stamps_s)
        if self._next == len(self._labels) or not known.any():
            return []
        stamps_s = np.concatenate([self._last[0], rows.stamps_s[known]])
        places = np.concatenate([self._last[1], positions[known]], dtype=np.float64)
        stamps_s = np.fmax.accumulate(self._when_taken(stamps_s, places))
        self._last = stamps_s[-1:], places[-1:]
        start, self._next = self._next, int(np.searchsorted(self._stamps_s, stamps_s[-1], "right"))
        found = np.interp(self._stamps_s[start : self._next], stamps_s, places, left=np.nan)
        pairs = zip(found.tolist(), self._labels[start : self._next], strict=True)
        return [(place, label) for place, label in pairs if np.isfinite(place)]

    def _when_taken(self, stamps_s: Floats, places: Floats) -> Floats:
        """A sample of a packet was taken before its stamp, as the stamps that follow it show."""
        if not (self._cadence and self._cadence.is_bunched):
            return stamps_s
        even_s = places * self._cadence.period_s
        lags_s = np.pad(stamps_s - even_s, (0, self._cadence.window - 1), mode="edge")
        return even_s + running_minimum(lags_s, self._cadence.window)
