"""Label beats and intervals online, after Lipponen and Tarvainen (2019).

From them come the threshold that follows the spread of 91 successive differences, the median of
11 intervals, and the patterns: short then long is ectopic, two that add up to one hold an extra
beat, a lone long one hides a missed beat. Here the windows trail, the beat's shape counts too,
and every rule has a floor relative to the interval, so that sinus arrhythmia is left alone.
The floors are tested first, which makes an ordinary beat almost free.

Beats are rows of a table with the columns below; an unknown value is NaN.
"""

import math

import numpy as np
from numba import njit

from .._arrays import Floats
from ._events import Label

TIME_S, RR_MS, SIMILARITY, QUALITY, BEAT_KIND, LABEL = range(6)
COLUMNS = 6

# Kinds of beat and labels of interval share these codes. A MISSED beat follows the missing one.
NORMAL, ECTOPIC, MISSED, EXTRA, NOISE = range(5)
LABELS: tuple[Label, ...] = ("normal", "ectopic", "missed", "extra", "noise")

LOOKAHEAD_S = 3.0
HISTORY_BEATS = 91

_MEDIAN_BEATS = 11
_THRESHOLD_FACTOR = 5.2
_LEARNING_BEATS = 10
_LONGEST_CYCLE_MS = 3000.0
_NOISE_QUALITY = 0.25


@njit(cache=True, nogil=True)
def label_beats(table: Floats, first: int, count: int, until_s: float) -> int:
    """Label the rows from `first` whose time is at most `until_s`; return the first row left.

    Of the `count` rows, only those within `LOOKAHEAD_S` after a beat bear on its label.
    """
    scratch = np.empty(HISTORY_BEATS)
    row = first
    while row < count and table[row, TIME_S] <= until_s:
        stop = row + 1
        while (
            stop < min(count, row + 1 + _MEDIAN_BEATS // 2)
            and table[stop, TIME_S] <= table[row, TIME_S] + LOOKAHEAD_S
        ):
            stop += 1
        kind = _beat_kind(table[:stop], row, scratch)
        opening = table[row - 1, BEAT_KIND] if row > 0 else NORMAL
        table[row, BEAT_KIND] = kind
        table[row, LABEL] = kind if opening == MISSED else max(kind, opening)
        row += 1
    return row


@njit(cache=True, nogil=True)
def _beat_kind(table: Floats, row: int, scratch: Floats) -> int:
    if table[row, QUALITY] < _NOISE_QUALITY:
        return NOISE
    oddness = _oddness(table, row, scratch)
    rr_ms = table[row, RR_MS]
    opening = table[row - 1, BEAT_KIND] if row > 0 else NORMAL
    if math.isnan(rr_ms) or opening == EXTRA:
        return ECTOPIC if oddness > 1 else NORMAL
    if rr_ms > _LONGEST_CYCLE_MS:
        return MISSED

    usual_ms = _quantile(table[-_MEDIAN_BEATS:, RR_MS], 0.5, scratch)
    after_ms = table[row + 1, RR_MS] if row + 1 < len(table) else math.nan
    if rr_ms < 0.85 * usual_ms and rr_ms + after_ms < 1.25 * usual_ms:
        tolerance_ms = max(_threshold_ms(table, 1, scratch), 0.1 * usual_ms)
        if abs(rr_ms + after_ms - usual_ms) < min(tolerance_ms, 0.25 * usual_ms):
            # An interpolated ventricular beat has the same timing, but a shape of its own.
            return ECTOPIC if oddness > 1 and min(rr_ms, after_ms) > 300 else EXTRA

    if opening != ECTOPIC and _hides_a_beat(table, rr_ms, after_ms, usual_ms, scratch):
        return MISSED
    cycle_ms = _expected_ms(table, row, usual_ms)
    if oddness > 1 or (oddness > 0.4 and rr_ms < 0.9 * cycle_ms):
        return ECTOPIC
    if opening == ECTOPIC:
        return ECTOPIC if _continues_run(table, row, scratch) else NORMAL
    return ECTOPIC if _is_premature(table, rr_ms, after_ms, cycle_ms, scratch) else NORMAL


@njit(cache=True, nogil=True)
def _oddness(table: Floats, row: int, scratch: Floats) -> float:
    """How unlike the usual beat this one looks; above 1 its shape alone makes it ectopic."""
    similarity = table[row, SIMILARITY]
    if not similarity < 0.95:
        return 0.0
    # Noise lowers the similarity of every beat. The upper quartile holds even in bigeminy.
    typical = _quantile(table[-2 * _MEDIAN_BEATS :, SIMILARITY], 0.75, scratch)
    return (typical - similarity) / (0.2 + 4 * (1 - typical))


@njit(cache=True, nogil=True)
def _expected_ms(table: Floats, row: int, usual_ms: float) -> float:
    """The length that this cycle would have in sinus rhythm, erring on the short side."""
    if row < 1 or math.isnan(table[row - 1, RR_MS]):
        return usual_ms
    before_ms = table[row - 1, RR_MS]
    if table[row - 1, LABEL] == NORMAL:
        # In bigeminy the median may be the short interval itself.
        alternating = row > 1 and abs(table[row, RR_MS] - table[row - 2, RR_MS]) < 0.1 * usual_ms
        return before_ms if alternating else min(before_ms, usual_ms)
    if row > 1 and table[row - 2, BEAT_KIND] == ECTOPIC and table[row - 1, BEAT_KIND] == NORMAL:
        # The pause after an ectopic beat makes up for some or all of its earliness.
        return max(usual_ms, 0.75 * before_ms) if usual_ms < before_ms else before_ms
    return usual_ms


@njit(cache=True, nogil=True)
def _is_premature(
    table: Floats, rr_ms: float, after_ms: float, cycle_ms: float, scratch: Floats
) -> bool:
    early_ms = cycle_ms - rr_ms
    if early_ms < (0.12 if len(table) > _LEARNING_BEATS else 0.25) * cycle_ms:
        return False
    # The sinus node speeds up over several beats, and does not fall back at once.
    rebounds = after_ms - rr_ms > 0.7 * early_ms
    beyond_breathing = early_ms > 0.28 * cycle_ms
    if not (rebounds or beyond_breathing):
        return False
    if early_ms > _threshold_ms(table, 1, scratch):
        return True
    # Every second, third or fourth beat being early inflates the threshold, but not the
    # differences at that lag. Fibrillation is irregular at every lag, and so stays unlabelled.
    if rebounds and beyond_breathing:
        for lag in range(2, 5):
            if early_ms > _threshold_ms(table, lag, scratch):
                return True
    return False


@njit(cache=True, nogil=True)
def _continues_run(table: Floats, row: int, scratch: Floats) -> bool:
    """Whether a beat after an ectopic one is as early. A lasting rate becomes the new normal."""
    count = 0
    for earlier in range(max(row - 2 * _MEDIAN_BEATS, 0), row):
        if table[earlier, LABEL] == NORMAL and not math.isnan(table[earlier, RR_MS]):
            scratch[count] = table[earlier, RR_MS]
            count += 1
    sinus_ms = _quantile(scratch[:count], 0.5, scratch)
    rr_ms = table[row, RR_MS]
    return rr_ms < 0.75 * sinus_ms and sinus_ms - rr_ms > _threshold_ms(table, 1, scratch)


@njit(cache=True, nogil=True)
def _hides_a_beat(
    table: Floats, rr_ms: float, after_ms: float, usual_ms: float, scratch: Floats
) -> bool:
    if rr_ms < 1.55 * usual_ms:
        return False
    if rr_ms < 1.85 * usual_ms and after_ms > 0.75 * rr_ms:
        return False  # A vagal surge is as sudden, but lasts.
    if rr_ms > 1.25 * _quantile(table[-HISTORY_BEATS:, RR_MS], 0.9, scratch):
        return True
    return rr_ms > 1.75 * usual_ms and rr_ms - usual_ms > _threshold_ms(table, 1, scratch)


@njit(cache=True, nogil=True)
def _threshold_ms(table: Floats, lag: int, scratch: Floats) -> float:
    """5.2 quartile deviations of the differences, taken as their median size."""
    count = 0
    for row in range(max(len(table) - HISTORY_BEATS, 0) + lag, len(table)):
        scratch[count] = abs(table[row, RR_MS] - table[row - lag, RR_MS])
        count += 1
    return _THRESHOLD_FACTOR * _quantile(scratch[:count], 0.5, scratch)


@njit(cache=True, nogil=True)
def _quantile(values: Floats, share: float, scratch: Floats) -> float:
    """The nearest-rank quantile of the known values, which may lie in `scratch` itself.

    An insertion sort allocates nothing, and compiles seconds faster than NumPy's.
    """
    count = 0
    for value in values:
        if math.isnan(value):
            continue
        place = count
        while place > 0 and scratch[place - 1] > value:
            scratch[place] = scratch[place - 1]
            place -= 1
        scratch[place] = value
        count += 1
    return scratch[int(share * (count - 1) + 0.5)] if count else math.nan
