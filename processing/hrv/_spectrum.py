"""The spectrum of the NN series: a cubic spline at an even rate, then Welch's method."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..basics import SUBJECTS, Floats, HrvBands, PipelineSettings, hrv_bands
from ..kernels import helper, kernel
from ._nn import GAP, select_nn

# These hold for an adult's bands, and shrink as the lower edge of a band rises. VLF, LF and HF
# need the customary five, two and one minutes, less what the beats at either end leave uncovered.
_SHORTEST_S = (285.0, 110.0, 55.0)
_LONGEST_BRIDGE_S = 4.0

_MOST_BRIDGED = 0.1
_SEGMENT_S = 150
# The customary rate serves bands up to this frequency; higher ones take a multiple of it.
_USUAL_RATE_HZ = 4
_USUAL_TOP_HZ = 1.25


class _Welch(NamedTuple):
    """What follows from the bands. `widths_hz` is bands x bins: how much of a bin is in a band."""

    rate_hz: float
    hann: Floats
    frequencies_hz: Floats
    widths_hz: Floats
    shortest_s: tuple[float, ...]
    longest_bridge_s: float


@functools.lru_cache(maxsize=64)
def _plan_welch(bands_hz: HrvBands) -> _Welch:
    rate_hz = _USUAL_RATE_HZ * math.ceil(bands_hz.hf[1] / _USUAL_TOP_HZ)
    bin_hz = 1 / _SEGMENT_S
    top_hz = 1.25 * bands_hz.hf[1]
    frequencies_hz = np.linspace(0.0, round(top_hz / bin_hz) * bin_hz, round(top_hz / bin_hz) + 1)
    widths_hz = [
        np.clip(frequencies_hz + bin_hz / 2, *band) - np.clip(frequencies_hz - bin_hz / 2, *band)
        for band in bands_hz
    ]
    pairs = zip(SUBJECTS["adult"].bands_hz, bands_hz, strict=True)
    scales = [adult[0] / band[0] for adult, band in pairs]
    return _Welch(
        float(rate_hz),
        np.hanning(rate_hz * _SEGMENT_S + 1)[:-1].copy(),
        frequencies_hz,
        np.array(widths_hz),
        tuple(least_s * scale for least_s, scale in zip(_SHORTEST_S, scales, strict=True)),
        _LONGEST_BRIDGE_S * scales[2],
    )


def table_spectrum(table: Floats, settings: PipelineSettings) -> tuple[Floats, Floats]:
    """Frequencies, and the density at each in ms²/Hz, of labelled beats; empty if there is none."""
    times_s, nn_ms, _ = select_nn(table, settings.hrv_correction)
    welch = _plan_welch(hrv_bands(settings))
    density, _ = _estimate(times_s, nn_ms, welch)
    return welch.frequencies_hz[: len(density)].copy(), density


def band_powers(times_s: Floats, nn_ms: Floats, bands_hz: HrvBands) -> tuple[float, ...]:
    """VLF, LF and HF in ms² and the seconds that they rest on; NaN for what is withheld."""
    welch = _plan_welch(bands_hz)
    density, length_s = _estimate(times_s, nn_ms, welch)
    if not len(density):
        return math.nan, math.nan, math.nan, math.nan
    powers = zip(welch.widths_hz.dot(density).tolist(), welch.shortest_s, strict=True)
    return *(power if length_s >= least_s else math.nan for power, least_s in powers), length_s


def _estimate(times_s: Floats, nn_ms: Floats, welch: _Welch) -> tuple[Floats, float]:
    """The density, empty if there is none, and the length of the stretch that gave it."""
    segments, length_s = _segments(
        times_s, nn_ms, welch.hann, welch.rate_hz, min(welch.shortest_s), welch.longest_bridge_s
    )
    if not len(segments):
        return np.empty(0), length_s
    return _density(np.fft.rfft(segments), len(welch.frequencies_hz)), length_s


@kernel
def _density(transforms: np.ndarray, bins: int) -> Floats:
    density = np.zeros(bins)
    for segment in range(len(transforms)):
        for index in range(bins):
            value = transforms[segment, index]
            density[index] += value.real**2 + value.imag**2
    return density


@kernel
def _segments(
    times_s: Floats, nn_ms: Floats, hann: Floats, rate_hz: float, least_s: float, bridge_s: float
) -> tuple[Floats, float]:
    """Tapered segments, scaled so that their squared transforms add up to the density."""
    first, stop = _longest_stretch(times_s, nn_ms, bridge_s)
    full = len(hann)
    knots_s, values_ms = np.empty(stop - first), np.empty(stop - first)
    count = 0
    for index in range(first, stop):
        if not math.isnan(nn_ms[index]):
            knots_s[count], values_ms[count] = times_s[index], nn_ms[index]
            count += 1
    length_s = knots_s[count - 1] - knots_s[0] if count else 0.0
    if length_s < least_s or count < (1 - _MOST_BRIDGED) * (stop - first):
        return np.zeros((0, full)), length_s

    even_ms = _spline(knots_s[:count], values_ms[:count], rate_hz)
    size = min(len(even_ms), full)
    if size < full:
        hann = np.empty(size)
        for place in range(size):
            hann[place] = math.sin(math.pi * place / size) ** 2
    # As few segments as cover the stretch while overlapping by at least half.
    spare = len(even_ms) - size
    steps = math.ceil(spare / (size / 2))
    scale = math.sqrt(2 / (rate_hz * 0.375 * size * (steps + 1)))
    segments = np.zeros((steps + 1, full))
    for step in range(steps + 1):
        part = even_ms[step * spare // max(steps, 1) :]
        total_ms = 0.0
        for place in range(size):
            total_ms += part[place]
        for place in range(size):
            segments[step, place] = (part[place] - total_ms / size) * hann[place] * scale
    return segments, length_s


@helper
def _longest_stretch(times_s: Floats, nn_ms: Floats, bridge_s: float) -> tuple[int, int]:
    """The longest run with no gap in the signal and no long run of intervals left out."""
    best_first = best_stop = 0
    best_s = 0.0
    first = previous = -1
    for index in range(len(nn_ms)):
        if times_s[index] == GAP:
            first = -1
        elif not math.isnan(nn_ms[index]):
            if first < 0 or times_s[index - 1] - times_s[previous] > bridge_s:
                first = index
            previous = index
            if times_s[index] - times_s[first] > best_s:
                best_first, best_stop, best_s = first, index + 1, times_s[index] - times_s[first]
    return best_first, best_stop


@kernel
def _spline(knots_s: Floats, values_ms: Floats, rate_hz: float) -> Floats:
    """A natural cubic spline, sampled evenly. SciPy's takes longer than all the other indices."""
    count = len(knots_s)
    upper, curvature = np.zeros(count), np.zeros(count)
    for knot in range(1, count - 1):
        left_s, right_s = knots_s[knot] - knots_s[knot - 1], knots_s[knot + 1] - knots_s[knot]
        bend = (values_ms[knot + 1] - values_ms[knot]) / right_s
        bend -= (values_ms[knot] - values_ms[knot - 1]) / left_s
        per_pivot = 1 / (2 * (left_s + right_s) - left_s * upper[knot - 1])
        upper[knot] = right_s * per_pivot
        curvature[knot] = (6 * bend - left_s * curvature[knot - 1]) * per_pivot
    for knot in range(count - 2, 0, -1):
        curvature[knot] -= upper[knot] * curvature[knot + 1]

    even_ms = np.empty(int((knots_s[-1] - knots_s[0]) * rate_hz) + 1)
    first = 0
    for knot in range(count - 1):
        width_s = knots_s[knot + 1] - knots_s[knot]
        cubic = (curvature[knot + 1] - curvature[knot]) / (6 * width_s)
        slope = (values_ms[knot + 1] - values_ms[knot]) / width_s
        slope -= width_s * (curvature[knot] / 2 + cubic * width_s)
        stop = int((knots_s[knot + 1] - knots_s[0]) * rate_hz) + 1
        for place in range(first, stop):
            offset_s = place / rate_hz - (knots_s[knot] - knots_s[0])
            rise = slope + offset_s * (curvature[knot] / 2 + offset_s * cubic)
            even_ms[place] = values_ms[knot] + offset_s * rise
        first = stop
    return even_ms
