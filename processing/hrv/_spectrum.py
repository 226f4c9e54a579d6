"""The spectrum of the NN series: a cubic spline at 4 Hz, then Welch's method."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..basics import Floats
from ..kernels import helper, kernel
from ._nn import GAP, select_nn
from ._series import table_from_times

BANDS_HZ = {"vlf": (0.0033, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}

# The customary one, two and five minutes, less what the beats at either end leave uncovered.
_SHORTEST_S = {"vlf": 285.0, "lf": 110.0, "hf": 55.0}
_LEAST_S = min(_SHORTEST_S.values())
_LONGEST_BRIDGE_S = 4.0
_MOST_BRIDGED = 0.1

_RATE_HZ = 4.0
_SEGMENT = 600
_BIN_HZ = _RATE_HZ / _SEGMENT
_FREQUENCIES_HZ = np.linspace(0.0, 0.5, round(0.5 / _BIN_HZ) + 1, dtype=np.float64)
_HANN = np.hanning(_SEGMENT + 1)[:-1].copy()
# Bands x bins: the width of each bin that lies in each band.
_BAND_WIDTHS_HZ = np.array(
    [
        np.clip(_FREQUENCIES_HZ + _BIN_HZ / 2, *band)
        - np.clip(_FREQUENCIES_HZ - _BIN_HZ / 2, *band)
        for band in BANDS_HZ.values()
    ]
)


def rr_spectrum(
    beat_times_s: ArrayLike, rr_ms: ArrayLike | None = None, *, correction: bool = True
) -> tuple[Floats, Floats]:
    """The power spectrum of the longest unbroken stretch of an RR series.

    Args:
        beat_times_s: Rising beat times.
        rr_ms: The interval that each beat closes, NaN or None after a gap. By default, the
            differences of the times.
        correction: Use NN intervals only.

    Returns:
        Frequencies from 0 to 0.5 Hz, and the density at each in ms²/Hz. Both are empty if the
        series is too short or too damaged.
    """
    return table_spectrum(table_from_times(beat_times_s, rr_ms), correction)


def table_spectrum(table: Floats, correction: bool) -> tuple[Floats, Floats]:
    """`rr_spectrum` for beats that are already labelled."""
    times_s, nn_ms, _ = select_nn(table, correction)
    segments, _ = _segments(times_s, nn_ms, _HANN)
    if not len(segments):
        return np.empty(0), np.empty(0)
    return _FREQUENCIES_HZ.copy(), _density(np.fft.rfft(segments), len(_FREQUENCIES_HZ))


def band_powers(times_s: Floats, nn_ms: Floats) -> tuple[float, float, float, float]:
    """VLF, LF and HF in ms² and the seconds that they rest on; NaN for what is withheld."""
    segments, length_s = _segments(times_s, nn_ms, _HANN)
    if not len(segments):
        return math.nan, math.nan, math.nan, math.nan
    density = _density(np.fft.rfft(segments), len(_FREQUENCIES_HZ))
    vlf, lf, hf = _BAND_WIDTHS_HZ.dot(density).tolist()
    return (
        vlf if length_s >= _SHORTEST_S["vlf"] else math.nan,
        lf if length_s >= _SHORTEST_S["lf"] else math.nan,
        hf,
        length_s,
    )


@kernel
def _density(transforms: np.ndarray, bins: int) -> Floats:
    density = np.zeros(bins)
    for segment in range(len(transforms)):
        for index in range(bins):
            value = transforms[segment, index]
            density[index] += value.real**2 + value.imag**2
    return density


@kernel
def _segments(times_s: Floats, nn_ms: Floats, hann: Floats) -> tuple[Floats, float]:
    """Tapered segments, scaled so that their squared transforms add up to the density."""
    first, stop = _longest_stretch(times_s, nn_ms)
    knots_s, values_ms = np.empty(stop - first), np.empty(stop - first)
    count = 0
    for index in range(first, stop):
        if not math.isnan(nn_ms[index]):
            knots_s[count], values_ms[count] = times_s[index], nn_ms[index]
            count += 1
    length_s = knots_s[count - 1] - knots_s[0] if count else 0.0
    if length_s < _LEAST_S or count < (1 - _MOST_BRIDGED) * (stop - first):
        return np.zeros((0, _SEGMENT)), length_s

    even_ms = _spline(knots_s[:count], values_ms[:count])
    size = min(len(even_ms), _SEGMENT)
    if size < _SEGMENT:
        hann = np.empty(size)
        for place in range(size):
            hann[place] = math.sin(math.pi * place / size) ** 2
    # As few segments as cover the stretch while overlapping by at least half.
    spare = len(even_ms) - size
    steps = math.ceil(spare / (size / 2))
    scale = math.sqrt(2 / (_RATE_HZ * 0.375 * size * (steps + 1)))
    segments = np.zeros((steps + 1, _SEGMENT))
    for step in range(steps + 1):
        part = even_ms[step * spare // max(steps, 1) :]
        total_ms = 0.0
        for place in range(size):
            total_ms += part[place]
        for place in range(size):
            segments[step, place] = (part[place] - total_ms / size) * hann[place] * scale
    return segments, length_s


@helper
def _longest_stretch(times_s: Floats, nn_ms: Floats) -> tuple[int, int]:
    """The longest run with no gap in the signal and no long run of intervals left out."""
    best_first = best_stop = 0
    best_s = 0.0
    first = previous = -1
    for index in range(len(nn_ms)):
        if times_s[index] == GAP:
            first = -1
        elif not math.isnan(nn_ms[index]):
            if first < 0 or times_s[index - 1] - times_s[previous] > _LONGEST_BRIDGE_S:
                first = index
            previous = index
            if times_s[index] - times_s[first] > best_s:
                best_first, best_stop, best_s = first, index + 1, times_s[index] - times_s[first]
    return best_first, best_stop


@kernel
def _spline(knots_s: Floats, values_ms: Floats) -> Floats:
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

    even_ms = np.empty(int((knots_s[-1] - knots_s[0]) * _RATE_HZ) + 1)
    first = 0
    for knot in range(count - 1):
        width_s = knots_s[knot + 1] - knots_s[knot]
        cubic = (curvature[knot + 1] - curvature[knot]) / (6 * width_s)
        slope = (values_ms[knot + 1] - values_ms[knot]) / width_s
        slope -= width_s * (curvature[knot] / 2 + cubic * width_s)
        stop = int((knots_s[knot + 1] - knots_s[0]) * _RATE_HZ) + 1
        for place in range(first, stop):
            offset_s = place / _RATE_HZ - (knots_s[knot] - knots_s[0])
            rise = slope + offset_s * (curvature[knot] / 2 + offset_s * cubic)
            even_ms[place] = values_ms[knot] + offset_s * rise
        first = stop
    return even_ms
