"""The detector of Phetnuam and Yingthawornsuk, with decision rules after Hamilton and Tompkins."""

from collections import deque
from fractions import Fraction
from statistics import median

import numpy as np

from ..basics import Floats, Integers
from ._windows import REFRACTORY_S, windows

_RATE_HZ = 200
_AVERAGE_POINTS = 32
_MEMORY = 8
_THRESHOLD_SHARE = 0.1825
_SEARCH_BACK_CYCLES = 1.5
_T_WAVE_S = 0.36
_RELEARN_S = 8.0


def detect_hamilton_tompkins(samples: Floats, rate_hz: float) -> Floats:
    """Positions at which the time average of the squared slope is half way up to a QRS peak."""
    from scipy.signal import find_peaks, resample_poly

    ratio = Fraction(_RATE_HZ / rate_hz).limit_denominator(500)
    resampled = resample_poly(samples, ratio.numerator, ratio.denominator, padtype="edge")
    slope = _filtered_slope(resampled)
    # A trailing average is half way up when half of the QRS has entered it: it adds no delay.
    average = np.convolve(slope**2, np.full(_AVERAGE_POINTS, 1 / _AVERAGE_POINTS))

    peaks, _ = find_peaks(average, distance=round(REFRACTORY_S * _RATE_HZ))
    reach = _AVERAGE_POINTS // 2
    steepness = np.abs(windows(slope, peaks - reach, reach)).max(axis=1)
    beats = peaks[_choose_beats(peaks / _RATE_HZ, average[peaks], steepness)]
    return np.array([_half_way_up(average, peak) for peak in beats]) / float(ratio)


def _filtered_slope(samples: Floats) -> Floats:
    """Tompkins's integer band-pass of about 5 to 11 Hz and his derivative, delay removed."""
    low_pass = np.convolve(np.ones(6), np.ones(6)) / 36
    high_pass = np.full(32, -1 / 32)
    high_pass[16] += 1
    derivative = np.array([2, 1, 0, -1, -2]) / 8
    taps = np.convolve(np.convolve(low_pass, high_pass), derivative)
    delay = 5 + 16 + 2
    return np.convolve(np.pad(samples, (len(taps) - 1 - delay, delay), "edge"), taps, "valid")


def _choose_beats(times_s: Floats, heights: Floats, steepness: Floats) -> Integers:
    """Indices of the peaks that are QRS complexes."""
    beats: list[int] = []
    qrs_heights: deque[float] = deque(maxlen=_MEMORY)
    noise_heights = deque([0.0], maxlen=_MEMORY)
    cycles_s = deque([1.0], maxlen=_MEMORY)
    passed_over: list[int] = []
    relearn_s = -1.0

    def accept(peak: int) -> None:
        nonlocal relearn_s
        if beats:
            cycles_s.append(times_s[peak] - times_s[beats[-1]])
        beats.append(peak)
        qrs_heights.append(heights[peak])
        passed_over[:] = [
            later for later in passed_over if times_s[later] > times_s[peak] + _T_WAVE_S
        ]
        relearn_s = times_s[peak] + _RELEARN_S

    for peak, time_s in enumerate(times_s):
        if time_s > relearn_s:
            qrs_heights.clear()
            qrs_heights.extend(_tallest(times_s, heights, min(time_s, times_s[-1] - _RELEARN_S)))
            relearn_s = time_s + _RELEARN_S
            passed_over.clear()
        noise = median(noise_heights)
        threshold = noise + _THRESHOLD_SHARE * (median(qrs_heights) - noise)
        last_s = times_s[beats[-1]] if beats else -np.inf
        if passed_over and time_s - last_s > _SEARCH_BACK_CYCLES * median(cycles_s):
            tallest = max(passed_over, key=lambda earlier: heights[earlier])
            if heights[tallest] > threshold / 2:
                accept(tallest)
                last_s = times_s[tallest]
        is_early = time_s - last_s < _T_WAVE_S
        is_t_wave = is_early and steepness[peak] < steepness[beats[-1]] / 2
        if heights[peak] > threshold and not is_t_wave:
            accept(peak)
        else:
            noise_heights.append(heights[peak])
            if beats and not is_early:
                passed_over.append(peak)
    return np.array(beats, dtype=np.int64)


def _tallest(times_s: Floats, heights: Floats, start_s: float) -> list[float]:
    """The tallest peak of each 2 s in a learning period; even a slow heart beats in most."""
    edges = times_s.searchsorted(start_s + np.arange(0, _RELEARN_S + 1, 2), side="right")
    parts = np.split(heights, edges)[1:-1]
    return [part.max() for part in parts if len(part)] or [heights.max()]


def _half_way_up(average: Floats, peak: int) -> float:
    start = max(peak - round(REFRACTORY_S * _RATE_HZ), 0)
    rise = average[start : peak + 1]
    level = (rise.min() + rise[-1]) / 2
    below = np.flatnonzero(rise < level)
    if not len(below):
        return float(peak)
    last = below[-1]
    # The average at a sample holds all of that sample, which reaches half a sample further.
    return start + last + (level - rise[last]) / (rise[last + 1] - rise[last]) + 0.5
