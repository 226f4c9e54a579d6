"""The offset between two devices within one beat, to a fraction of a sample.

Beat times cannot give it: a QRS peaks up to 14 ms apart in two lead sets of one heart, and
aligning the peaks would erase just that difference. But every lead is nearly a weighted sum of
any three others, and only at the true offset. So this finds the offset at which the second
device's QRS is best explained by the first's leads.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...processing.basics import Floats
from ._track import Track

_STEP_S = 0.001
_HALF_QRS = 100
_HALF_SEARCH = 40
_HALF_FILTER = 24
REACH_S = (_HALF_QRS + _HALF_SEARCH + _HALF_FILTER + 50) * _STEP_S
_LEAST_EXPLAINED = 0.5


def _band_filter() -> Floats:
    """The slope between about 20 and 100 Hz, where the sharp turns of a QRS are."""
    taps = np.arange(-_HALF_FILTER, _HALF_FILTER + 1)
    narrow, wide = (np.exp(-0.5 * (taps / width) ** 2) / width**3 for width in (2.0, 7.0))
    return taps * (narrow - wide)


_FILTER = _band_filter()


def match_qrs(first: Track, second: Track, beat_s: float, offset_s: float) -> float | None:
    """Refine an offset that is within 40 ms, at a beat of the first device. None if unclear."""
    ours = _sharp_parts(first, beat_s, _HALF_QRS)
    theirs = _sharp_parts(second, beat_s + offset_s, _HALF_QRS + _HALF_SEARCH)
    if not ours.any() or not theirs.any():
        return None
    directions, sizes, _ = np.linalg.svd(ours, full_matrices=False)
    # The heart has three dimensions; more could explain a shifted QRS as well.
    basis = directions[:, :3][:, sizes[:3] > 1e-3 * sizes[0]]
    shifted = sliding_window_view(theirs, len(ours), axis=0)  # shifts x leads x points
    energies = np.square(shifted).sum(axis=(1, 2))
    explained = np.square(shifted @ basis).sum(axis=(1, 2)) / (energies + 1e-9 * energies.max())
    best = int(explained.argmax())
    if explained[best] < _LEAST_EXPLAINED or best in (0, len(explained) - 1):
        return None
    before, peak, after = explained[best - 1 : best + 2]
    fraction = (after - before) / (2 * (2 * peak - before - after))
    return offset_s + float(best - _HALF_SEARCH + fraction) * _STEP_S


def _sharp_parts(track: Track, centre_s: float, half: int) -> Floats:
    """Points x leads around a moment, filtered, of the leads that are whole there."""
    reach = half + _HALF_FILTER
    signal_mv = track.resampled(centre_s + np.arange(-reach, reach + 1, dtype=np.float64) * _STEP_S)
    signal_mv = signal_mv[:, np.isfinite(signal_mv).all(axis=0)]
    return sliding_window_view(signal_mv - signal_mv[0], len(_FILTER), axis=0) @ _FILTER
