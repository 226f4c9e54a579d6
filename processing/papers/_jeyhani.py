"""The detector of Jeyhani et al. (2019), section III-A."""

from collections import deque

import numpy as np

from ..basics import Floats
from ._filters import median_and_bessel
from ._windows import REFRACTORY_S, windows

_FRAME_S = 10
_LEARNING_FRAMES = 5
# For the steepest rise, the steepest fall and the peak.
_MULTIPLIERS = np.array([0.15, 0.15, 0.55])
_SLOPE_REACH_S = 0.05


def detect_jeyhani(samples: Floats, rate_hz: float) -> Floats:
    """Positions of the R peaks of one upright lead."""
    from scipy.signal import find_peaks

    filtered = median_and_bessel(samples, rate_hz)
    peaks, _ = find_peaks(filtered, height=0, distance=round(REFRACTORY_S * rate_hz))
    reach = round(_SLOPE_REACH_S * rate_hz)
    slopes = np.diff(windows(filtered, peaks, reach))
    # Peaks x (rise, fall, height), all positive for an R wave.
    features = np.column_stack(
        [slopes[:, :reach].max(axis=1), -slopes[:, reach:].min(axis=1), filtered[peaks]]
    )
    peaks_s = peaks / rate_hz
    found = np.zeros(len(peaks), dtype=bool)

    frame = round(_FRAME_S * rate_hz)
    history = _learn(filtered[:frame], rate_hz)
    last_found_s = 0
    # Frames overhang both ends, so that the first and last beats also pass a window's middle.
    for middle_s in range(int(len(samples) / rate_hz) + 2):
        if middle_s - last_found_s > _FRAME_S / 2:
            start = max(min(round((middle_s - _FRAME_S / 2) * rate_hz), len(samples) - frame), 0)
            history = _learn(filtered[start : start + frame], rate_hz)
        first, stop = peaks_s.searchsorted([middle_s - _FRAME_S / 2, middle_s + _FRAME_S / 2])
        hann = np.cos(np.pi * (peaks_s[first:stop] - middle_s) / _FRAME_S) ** 2
        thresholds = _MULTIPLIERS * np.median(history, axis=0)
        passed = (features[first:stop] * hann[:, None] > thresholds).all(axis=1)
        new = first + np.flatnonzero(passed & ~found[first:stop])
        if len(new):
            found[new] = True
            history.extend(features[new])
            last_found_s = middle_s
    return peaks[found].astype(float)


def _learn(filtered: Floats, rate_hz: float) -> deque[Floats]:
    """The steepest rise, the steepest fall and the peak between them, in five equal frames."""
    history: deque[Floats] = deque(maxlen=_LEARNING_FRAMES)
    # A short signal has fewer frames, since each must be long enough to hold a beat.
    count = max(round(_LEARNING_FRAMES * len(filtered) / (_FRAME_S * rate_hz)), 1)
    for frame in np.array_split(filtered, count):
        slopes = np.diff(frame)
        first, last = sorted((slopes.argmax(), slopes.argmin()))
        history.append(np.array([slopes.max(), -slopes.min(), frame[first : last + 2].max()]))
    return history
