"""Whether samples look like an ECG, for channels whose labels do not say.

This is not the beat detector, which would take long to load just for opening a file. It asks only
for what sets an ECG apart: sharp, similar complexes at the rate of a heart, with quiet between.
"""

import numpy as np

from ...processing.basics import Floats

# A signal is judged in windows of this length, and needs so many of them to look right.
_WINDOW_S = 10.0
_LEAST_SHARE = 0.5
_SHORTEST_S = 1.9
# A rodent's ECG is a person's, played about this many times faster. It needs a high sampling rate.
_RODENT_SPEED, _LEAST_RODENT_HZ = 4.0, 500.0

_QRS_BAND_HZ = (8.0, 35.0)
_PULSE_BAND_HZ = (0.7, 8.0)
# Blinks and movements come now and then, but a heart goes on.
_LONGEST_PAUSE_S = 2.6
_REFRACTORY_S = 0.2
_HALF_QRS_S = 0.08
# A pulse or pressure wave has next to no power in the band of the QRS.
# Nor has a wide QRS much, but that stands out from its baseline, so its kurtosis is above noise's.
_LEAST_QRS_POWER, _LEAST_QRS_POWER_IF_PEAKED = 0.1, 0.025
_NOISE_KURTOSIS = 3.0
# The peaks of the QRS band over its usual level. In noise, EEG and a tremor that is under 4.
_LEAST_CONTRAST = 4.5
# The median correlation of each complex with the typical one. Bursts of EMG are all different.
_LEAST_LIKENESS = 0.8


def looks_like_ecg(samples: Floats, rate_hz: float) -> bool:
    """Judge one channel in any unit. NaN is a missing sample."""
    speeds = [1.0, _RODENT_SPEED] if rate_hz >= _LEAST_RODENT_HZ else [1.0]
    return any(_share_of_windows(samples, rate_hz / speed) >= _LEAST_SHARE for speed in speeds)


def _share_of_windows(samples: Floats, rate_hz: float) -> float:
    samples = samples[np.abs(samples) < 1e30]
    if len(samples) < _SHORTEST_S * rate_hz:
        return 0.0
    windows = np.array_split(samples, max(1, round(len(samples) / rate_hz / _WINDOW_S)))
    # A lead that is not yet connected says nothing.
    verdicts = [_has_beats(window, rate_hz) for window in windows if np.ptp(window) > 0]
    return float(np.mean(verdicts)) if verdicts else 0.0


def _has_beats(samples: Floats, rate_hz: float) -> bool:
    # Without the line from its first sample to its last, the window wraps around smoothly.
    level = samples - np.linspace(samples[0], samples[-1], len(samples))
    spectrum, hertz = np.fft.rfft(level), np.fft.rfftfreq(len(samples), 1 / rate_hz)
    qrs, pulse = (spectrum * _gain(hertz, *band) for band in (_QRS_BAND_HZ, _PULSE_BAND_HZ))
    qrs_power, pulse_power = np.sum(np.abs(qrs) ** 2), np.sum(np.abs(pulse) ** 2)
    waves = np.fft.irfft(qrs + pulse)
    is_peaked = np.mean(waves**4) > _NOISE_KURTOSIS * np.mean(waves**2) ** 2
    least = _LEAST_QRS_POWER_IF_PEAKED if is_peaked else _LEAST_QRS_POWER
    if not qrs_power > least * (qrs_power + pulse_power):
        return False
    analytic = np.fft.ifft(2 * qrs, len(samples))
    envelope = np.abs(analytic)
    half = max(2, round(_HALF_QRS_S * rate_hz))
    peaks = _peaks(envelope, round(_REFRACTORY_S * rate_hz))
    peaks = peaks[(peaks >= half) & (peaks < len(samples) - half)]
    peaks = np.sort(peaks[envelope[peaks] > _LEAST_CONTRAST * np.quantile(envelope, 0.4)])
    if len(peaks) < 2:
        return False
    around = peaks[:, None] + np.arange(-half, half + 1)
    pauses_s = np.diff([0, *peaks, len(samples)]) / rate_hz
    return (
        _likeness(analytic[around]) >= _LEAST_LIKENESS
        and pauses_s.max() <= _LONGEST_PAUSE_S
        and not _are_edges(samples[around], rate_hz)
    )


def _gain(hertz: np.ndarray, low_hz: float, high_hz: float) -> Floats:
    """A band with soft edges, since sharp ones would ring. Mains hum is left out."""
    rising = (hertz / low_hz) ** 4
    return rising / (1 + rising) / (1 + (hertz / high_hz) ** 8) * (np.abs(hertz - 55) > 7)


def _peaks(envelope: Floats, distance: int) -> np.ndarray:
    """The highest points, at least `distance` apart, that are of the size of the larger ones."""
    left, found = envelope.copy(), []
    # Every stretch of this length holds a beat, so the median of their maxima is a beat's height.
    stretches = np.array_split(envelope, max(1, len(envelope) // (10 * distance)))
    least = 0.45 * np.median([stretch.max() for stretch in stretches])
    while left[peak := int(np.argmax(left))] > least:
        found.append(peak)
        left[max(0, peak - distance) : peak + distance + 1] = 0
    return np.array(found, int)


def _likeness(complexes: np.ndarray) -> float:
    """How well the others agree with the most typical one of beats x samples."""
    units = complexes / np.linalg.norm(complexes, axis=1, keepdims=True)
    agreement = np.real(units @ units.conj().T)
    others = agreement[~np.eye(len(units), dtype=bool)].reshape(len(units), -1)
    return float(np.max(np.median(others, axis=1)))


def _are_edges(complexes: Floats, rate_hz: float) -> bool:
    """Whether they jump between two levels, as a trigger does, or step to one and stay there."""
    low, span = complexes.min(axis=1, keepdims=True), np.ptp(complexes, axis=1, keepdims=True)
    between = np.abs(complexes - low - span / 2) < 0.42 * span
    stays = np.abs(complexes[:, -1:] - complexes[:, :1]) > 0.75 * span
    # From 200 Hz on, no QRS goes from its top to its bottom in one sample. An overflow does.
    leaps = np.abs(np.diff(complexes)).max(axis=1, keepdims=True) > 0.9 * span
    is_abrupt = np.mean(stays | (leaps & (rate_hz >= 200))) > 0.5
    return bool(is_abrupt or np.median(between.sum(axis=1)) < 2)
