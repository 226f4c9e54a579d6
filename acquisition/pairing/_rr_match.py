"""Which beat of one device is which of the other, told by their RR series.

As in Jeyhani et al. (2019), one series is shifted a beat at a time until its absolute difference
from the other is least. Departures: every shift within 10 s is tried, since breathing makes
local minima, and beats are paired by time, so that one missed beat does not shift all the rest.
"""

from typing import NamedTuple

import numpy as np

from ...processing.basics import Floats

_SEARCH_S = 10.0
_BEATS = 24
_ANCHORS = 3
_SAME_SHIFT_S = 0.1
_LEAST_INTERVALS = 8
# A missed or false beat counts as a difference of this size, however large it is.
_OUTLIER_S = 0.03
_MATCHING_S = 0.008
_JITTER_S = 0.0005


class RrMatch(NamedTuple):
    """The second device's time minus the first's.

    It is not `unique` if the rhythm is so even that other shifts fit too. It is then the one of
    them that is nearest to the guess.
    """

    offset_s: float
    unique: bool


def misses_s(first_s: Floats, second_s: Floats) -> Floats:
    """For each of the first times, the nearest of at least two second ones, minus it."""
    after = np.clip(np.searchsorted(second_s, first_s), 1, len(second_s) - 1)
    early_s, late_s = second_s[after - 1] - first_s, second_s[after] - first_s
    return np.where(-early_s < late_s, early_s, late_s)


def match_rr(first_s: Floats, second_s: Floats, guess_s: float) -> RrMatch | None:
    """Compare two devices' latest beat times near a guessed offset. None if nothing fits."""
    if min(len(first_s), len(second_s)) <= _LEAST_INTERVALS:
        return None
    beat_s = float(np.median(np.diff(first_s)))
    fits: list[tuple[float, float]] = []
    for shift_s in _shifts_s(first_s, second_s, guess_s):
        moved_s = first_s + shift_s
        shared = (moved_s > second_s[0] - beat_s / 2) & (moved_s < second_s[-1] + beat_s / 2)
        if shared.sum() > _LEAST_INTERVALS:
            apart_s = misses_s(moved_s[shared][-_BEATS:], second_s)
            # From beat to beat, these change by the difference of the two RR intervals.
            difference_s = np.minimum(np.abs(np.diff(apart_s)), _OUTLIER_S).mean()
            fits.append((float(difference_s), float(shift_s + np.median(apart_s))))
    if len(fits) < 3 or (least_s := min(fits)[0]) > _MATCHING_S:
        return None
    good_s = [offset_s for difference_s, offset_s in fits if difference_s < 2 * least_s + _JITTER_S]
    return RrMatch(
        min(good_s, key=lambda offset_s: abs(offset_s - guess_s)),
        max(good_s) - min(good_s) < _SAME_SHIFT_S,
    )


def _shifts_s(first_s: Floats, second_s: Floats, guess_s: float) -> Floats:
    """Every shift that puts a beat on a beat, once, even if some beats were missed."""
    # Beats this old have reached the other device too, however late that is.
    last = max(int(np.searchsorted(first_s, second_s[-1] - guess_s - _SEARCH_S)), _ANCHORS)
    shifts_s = np.sort((second_s[:, None] - first_s[last - _ANCHORS : last]).ravel())
    shifts_s = shifts_s[np.abs(shifts_s - guess_s) <= _SEARCH_S]
    return shifts_s[np.diff(shifts_s, prepend=-np.inf) > _SAME_SHIFT_S]
