"""Filter coefficients for a given sampling rate.

They are computed here because importing `scipy.signal` takes a second of the start-up.
"""

import numpy as np

from ..basics import Floats

CUTOFF_HZ = 30.0
"""That of Jeyhani et al.: it keeps the QRS complex and takes out most muscle noise."""
MAINS_HZ = (50.0, 60.0)

# The analog third-order Bessel filter, and the frequency at which it is 3 dB down.
_BESSEL_DENOMINATOR = (1.0, 6.0, 15.0, 15.0)
_BESSEL_CUTOFF_RAD_S = 1.7556723686812106

# Below 100 Hz the cut-off has to give way to the Nyquist frequency.
_HIGHEST_CUTOFF_SHARE = 0.3
# The backward filter has settled when this share of its first state is left.
_SETTLED_SHARE = 1e-9

# Differences are taken this far to either side, which is about the flank of a narrow R wave.
_SLOPE_SPAN_S = 0.010
_CURVATURE_SPAN_S = 0.010


def bessel_poles(rate_hz: float) -> tuple[float, complex]:
    """The real pole and one of the complex pair of the low-pass, by the bilinear transform."""
    warped = np.tan(np.pi * min(CUTOFF_HZ / rate_hz, _HIGHEST_CUTOFF_SHARE))
    analog = np.roots(_BESSEL_DENOMINATOR) * warped / _BESSEL_CUTOFF_RAD_S
    _, real, pair = sorted((1 + analog) / (1 - analog), key=lambda pole: pole.imag)
    return float(real.real), complex(pair)


def bessel_delay_samples(rate_hz: float) -> float:
    """The group delay of the causal low-pass, which is flat across the QRS band."""
    real, pair = bessel_poles(rate_hz)
    return 1.5 + real / (1 - real) + 2 * (pair / (1 - pair)).real


def bessel_settling_samples(rate_hz: float) -> int:
    """How long the low-pass takes to forget its state."""
    real, pair = bessel_poles(rate_hz)
    return int(np.ceil(np.log(_SETTLED_SHARE) / np.log(max(abs(real), abs(pair))))) + 3


def band_taps(rate_hz: float) -> Floats:
    """Linear-phase taps (3 x an odd length) for the wave, its slope and its curvature.

    All three are blind to 50 and 60 Hz, of which the Bessel filter alone lets a third through.
    """
    smooth = _without_mains(rate_hz)
    ahead = _shift(max(_SLOPE_SPAN_S * rate_hz, 1.0))
    slope = (ahead - ahead[::-1]) / (2 * _SLOPE_SPAN_S)
    ahead = _shift(max(_CURVATURE_SPAN_S * rate_hz, 1.0))
    curvature = ahead + ahead[::-1]
    curvature[len(curvature) // 2] -= 2
    bands = [smooth, np.convolve(smooth, slope), np.convolve(smooth, curvature)]
    bands[2] /= _CURVATURE_SPAN_S**2
    length = max(map(len, bands))
    return np.array([np.pad(band, (length - len(band)) // 2) for band in bands])


def _shift(samples: float) -> Floats:
    """Centred taps that read the signal a fractional number of samples ahead."""
    reach = int(np.ceil(samples))
    return np.maximum(0.0, 1 - np.abs(np.arange(-reach, reach + 1) - samples))


def _without_mains(rate_hz: float) -> Floats:
    """A mean over one period of each mains frequency, corrected to have exact zeros there."""
    mains_hz = [hz for hz in MAINS_HZ if hz <= rate_hz / 2]
    taps = np.ones(1)
    for hz in mains_hz:
        half = rate_hz / hz / 2
        reach = int(np.ceil(half - 0.5))
        box = np.clip(half + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
        taps = np.convolve(taps, box / box.sum())
    offsets_s = (np.arange(len(taps)) - len(taps) // 2) / rate_hz
    responses = np.cos(2 * np.pi * np.outer([0.0, *mains_hz], offsets_s))
    wanted = np.array([1.0] + [0.0] * len(mains_hz))
    return np.asarray(taps + np.linalg.lstsq(responses, wanted - responses @ taps)[0], np.float64)
