"""Ways to time a detected beat: methods 1 to 5 of García-González et al., and `template`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..basics import Floats
from ._filters import hodrick_prescott_trend
from ._windows import windows

_REACH_S = 0.05
_TEMPLATE_MEMORY_BEATS = 256


class Fiducial:
    """Times the beats of one lead. Its pattern lasts from frame to frame, so times do not jump."""

    def __init__(self, method: str, rate_hz: float) -> None:
        self._method = method
        self._rate_hz = rate_hz
        self._reach = round(_REACH_S * rate_hz)
        self._pattern: Floats | None = None
        self._pattern_beats = 0

    def refine(self, filtered: Floats, positions: Floats, polarity: float) -> Floats:
        """Move each position (in samples) to its fiducial point in the band-passed lead."""
        if self._method == "detector" or not len(positions):
            return positions
        if self._method == "maximum":
            return self._maxima(polarity * filtered, positions)
        if self._method == "hilbert":
            return self._maxima(self._envelope(filtered), positions)
        if self._method == "template":
            return self._match_template(filtered, positions)
        shapes = windows(filtered, positions, self._reach)
        if self._method == "mean-beat":
            pattern = self._average_in(shapes, memory=np.inf)
        else:
            pattern = self._pattern = shapes[0].copy() if self._pattern is None else self._pattern
        return self._match(filtered, positions, pattern, between_samples=False)

    def _maxima(self, values: Floats, positions: Floats) -> Floats:
        offsets = windows(values, positions, self._reach).argmax(axis=1) - self._reach
        return np.rint(positions) + offsets

    def _envelope(self, filtered: Floats) -> Floats:
        from scipy.fft import next_fast_len
        from scipy.signal import hilbert

        analytic = np.asarray(hilbert(filtered, next_fast_len(len(filtered))))[: len(filtered)]
        return hodrick_prescott_trend(np.abs(analytic), 1e4, self._rate_hz)

    def _match_template(self, filtered: Floats, positions: Floats) -> Floats:
        pattern = self._pattern
        if pattern is None:
            pattern = np.median(windows(filtered, positions, self._reach), axis=0)
        # Beats join the template where they match it, which sharpens it and holds it still.
        aligned = self._match(filtered, positions, pattern, between_samples=True)
        grid = aligned[:, None] + np.arange(-self._reach, self._reach + 1)
        shapes = np.interp(grid, np.arange(len(filtered)), filtered)
        pattern = self._average_in(shapes, memory=_TEMPLATE_MEMORY_BEATS)
        return self._match(filtered, positions, pattern, between_samples=True)

    def _average_in(self, shapes: Floats, memory: float) -> Floats:
        total = shapes.sum(axis=0)
        remembered = min(self._pattern_beats, memory)
        if self._pattern is not None:
            total += remembered * self._pattern
        self._pattern = pattern = total / (remembered + len(shapes))
        self._pattern_beats += len(shapes)
        return pattern

    def _match(
        self, filtered: Floats, positions: Floats, pattern: Floats, *, between_samples: bool
    ) -> Floats:
        reach = self._reach
        # Beats x lags x samples, as a view.
        shifted = sliding_window_view(windows(filtered, positions, 2 * reach), len(pattern), axis=1)
        scores = np.einsum("bls,s->bl", shifted, pattern - pattern.mean())
        energies = np.einsum("bls,bls->bl", shifted, shifted)
        energies -= shifted.sum(axis=2) ** 2 / len(pattern)
        scores /= np.sqrt(np.maximum(energies, np.finfo(float).tiny))
        lags = scores.argmax(axis=1)
        matched = np.rint(positions) + lags - reach
        if not between_samples:
            return matched
        beats, inner = np.arange(len(lags)), lags.clip(1, 2 * reach - 1)
        left, middle, right = (scores[beats, inner + step] for step in (-1, 0, 1))
        bend = left - 2 * middle + right
        has_vertex = (bend < 0) & (inner == lags)
        return matched + np.divide(left - right, 2 * bend, np.zeros(len(lags)), where=has_vertex)
