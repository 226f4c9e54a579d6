"""Zero-phase cleaning of a stretch of working samples."""

import functools

import numpy as np
from scipy.ndimage import median_filter

from ..basics import Floats
from ._resample import RATE_HZ, convolve, samples

_MAINS_HZ = (50, 60)
_CUTOFF_HZ = 48
_BUTTERWORTH_ORDER = 6
_MEDIAN_SAMPLES = samples(1.0) + 1


def remove_hum(window: Floats) -> Floats:
    """Subtract the 50 and 60 Hz waves that fit best. Unlike a notch, this does not ring."""
    waves, fit = _hum_model(len(window))
    return window - waves @ (fit @ (window - window.mean(axis=0)))


@functools.lru_cache(maxsize=4)
def _hum_model(count: int) -> tuple[Floats, Floats]:
    angles = 2 * np.pi * np.outer(np.arange(count) / RATE_HZ, _MAINS_HZ)
    steady = np.hstack([np.sin(angles), np.cos(angles)])
    # A linear change of amplitude and phase follows a grid that is a little off its frequency.
    waves = np.hstack([steady, steady * np.linspace(-1, 1, count)[:, None]])
    tapered = waves.T * np.hanning(count)
    return waves, np.linalg.solve(tapered @ waves, tapered).astype(np.float64)


def preprocess(signal: Floats) -> Floats:
    """Lipponen and Tarvainen's filters: less a 1 s median, then a 48 Hz low-pass both ways."""
    baseline = [median_filter(lead, _MEDIAN_SAMPLES) for lead in np.ascontiguousarray(signal.T)]
    return convolve(np.ascontiguousarray(signal - np.transpose(baseline)), _butterworth_taps())


@functools.cache
def _butterworth_taps() -> Floats:
    """The impulse response of a Butterworth filter that is run forwards and backwards."""
    warped = np.tan(np.pi * np.fft.rfftfreq(1024)) / np.tan(np.pi * _CUTOFF_HZ / RATE_HZ)
    response = np.fft.irfft(1 / (1 + warped ** (2 * _BUTTERWORTH_ORDER)))
    return response[np.arange(-samples(0.12), samples(0.12) + 1)]
