"""The zero-phase filters that the papers' methods share. Each takes one lead without gaps."""

from functools import lru_cache

import numpy as np

from ..basics import Floats

_CUT_OFF_HZ = 30.0


def hodrick_prescott_trend(samples: Floats, smoothness: float, rate_hz: float) -> Floats:
    """The trend that minimises its squared error plus λ times its squared second differences.

    `smoothness` is λ at 1 kHz. It goes with the rate's fourth power, which keeps the cut-off.
    """
    from scipy.linalg import solveh_banded

    weight = smoothness * (rate_hz / 1000) ** 4
    # The lower bands of I + λ·DᵀD, where each row of D holds 1, -2, 1.
    rows = np.full(len(samples) - 2, weight)
    bands = np.zeros((3, len(samples)))
    bands[0] = 1 + np.convolve(rows, [1, 4, 1])
    bands[1, :-1] = np.convolve(rows, [-2, -2])
    bands[2, :-2] = rows
    return solveh_banded(bands, samples, lower=True, overwrite_ab=True, check_finite=False)


def band_pass(samples: Floats, rate_hz: float) -> Floats:
    """García-González's FECG: a 4th-order Butterworth from 1 to 30 Hz, run both ways."""
    from scipy.signal import sosfiltfilt

    # The 1 Hz edge rings for about a second, far longer than the default padding.
    padding = min(round(rate_hz), len(samples) - 1)
    return sosfiltfilt(_butterworth(rate_hz), samples, padtype="even", padlen=padding)


def median_and_bessel(samples: Floats, rate_hz: float) -> Floats:
    """Jeyhani's chain: less a 100 ms median, then a 3rd-order 30 Hz Bessel run both ways."""
    from scipy.ndimage import median_filter
    from scipy.signal import bessel, sosfiltfilt

    baseline = median_filter(samples, size=2 * round(0.05 * rate_hz) + 1, mode="reflect")
    sections = bessel(3, _cut_off_hz(rate_hz), fs=rate_hz, norm="mag", output="sos")
    return sosfiltfilt(sections, samples - baseline)


@lru_cache(maxsize=4)
def _butterworth(rate_hz: float) -> Floats:
    """Designing the filter takes longer than running it over a frame."""
    from scipy.signal import butter

    return np.asarray(butter(4, (1, _cut_off_hz(rate_hz)), "bandpass", fs=rate_hz, output="sos"))


def _cut_off_hz(rate_hz: float) -> float:
    return min(_CUT_OFF_HZ, 0.45 * rate_hz)
