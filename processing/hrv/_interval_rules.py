"""Rules that find ectopic, missed and extra beats online, after Lipponen and Tarvainen (2019).

From them come the threshold that follows the spread of 91 successive differences, the median of
11 intervals, and the patterns: short then long is ectopic, two that add up to one hold an extra
beat, a lone long one hides a missed beat. Here the windows trail, the beat's shape counts too,
and every rule has a floor relative to the interval, so that sinus arrhythmia is left alone.
The floors are tested first, which makes an ordinary beat almost free.
"""

import math

from ..basics import Floats
from ..kernels import helper
from ._label_table import (
    BEAT_KIND,
    ECTOPIC,
    EXTRA,
    HISTORY_BEATS,
    LABEL,
    MISSED,
    NORMAL,
    RR_MS,
    SIMILARITY,
)

MEDIAN_BEATS = 11
_THRESHOLD_FACTOR = 5.2
_LEARNING_BEATS = 10
_LONGEST_COUPLING_MS = 700.0
_LONGEST_RUN_BEATS = 32
# The fall in similarity that makes a beat ectopic in clean signal.
_ODD_SHAPE = 0.2
# Without a waveform, a beat that is less early than this is left to sinus arrhythmia.
LEAST_EARLY = 0.12


@helper
def kind_in_rhythm(
    table: Floats, row: int, oddness: float, usual_ms: float, sinus_ms: float, scratch: Floats
) -> int:
    rr_ms = table[row, RR_MS]
    if oddness > 0 and _keeps_time(table, row, sinus_ms):
        oddness = 0.0
    if row > 0 and table[row - 1, BEAT_KIND] == ECTOPIC:
        early_ms = sinus_ms - rr_ms
        both_early = rr_ms < 0.8 * sinus_ms and table[row - 1, RR_MS] < 0.8 * sinus_ms
        if both_early and early_ms > _threshold_ms(table, 1, scratch):
            return ECTOPIC
        return ECTOPIC if oddness > (0.5 if early_ms > 0.1 * sinus_ms else 1) else NORMAL

    if splits_a_cycle(table, row, usual_ms, scratch):
        # An interpolated ventricular beat has the same timing, but a shape of its own.
        is_viable = min(rr_ms, table[row + 1, RR_MS]) > 300
        return ECTOPIC if oddness > 1 and is_viable else EXTRA
    if hides_a_beat(table, row, max(usual_ms, sinus_ms), scratch):
        return MISSED
    cycle_ms = _expected_ms(table, row, max(usual_ms, sinus_ms))
    if oddness > (0.5 if rr_ms < 0.9 * cycle_ms else 1):
        return ECTOPIC
    return ECTOPIC if _is_premature(table, row, cycle_ms, scratch) else NORMAL


@helper
def measure_oddness(table: Floats, row: int, scratch: Floats) -> float:
    """How unlike the usual beat this one looks; above 1 its shape alone makes it ectopic."""
    similarity = table[row, SIMILARITY]
    if not similarity < 1 - _ODD_SHAPE / 2:
        return 0.0
    # Noise lowers the similarity of every beat. A high quantile holds among many ectopic ones.
    typical = quantile(table[-HISTORY_BEATS:, SIMILARITY], 0.8, scratch)
    return (typical - similarity) / (_ODD_SHAPE + 3 * (1 - typical))


@helper
def sinus_interval_ms(table: Floats, row: int, scratch: Floats) -> float:
    """The median of the last few normal intervals. It lapses, so a lasting rate becomes normal."""
    count = _gather_normal(table, row, MEDIAN_BEATS // 2, scratch)
    return quantile(scratch[:count], 0.5, scratch) if count > 2 else math.nan


@helper
def _gather_normal(table: Floats, row: int, most: int, scratch: Floats) -> int:
    """Put the latest normal intervals before a row into `scratch`, and return how many."""
    count = 0
    for earlier in range(row - 1, max(row - _LONGEST_RUN_BEATS, 0), -1):
        if table[earlier, LABEL] == NORMAL and count < most:
            scratch[count] = table[earlier, RR_MS]
            count += 1
    return count


@helper
def _rr_ms(table: Floats, row: int) -> float:
    return table[row, RR_MS] if 0 <= row < len(table) else math.nan


@helper
def _keeps_time(table: Floats, row: int, sinus_ms: float) -> bool:
    """Whether a beat and the next are on time, as when only conduction or the signal changes."""
    rr_ms = table[row, RR_MS]
    error_ms = abs(rr_ms - sinus_ms)
    if row > 0 and (table[row - 1, LABEL] == NORMAL or rr_ms > sinus_ms):
        error_ms = min(error_ms, abs(rr_ms - table[row - 1, RR_MS]))
    return error_ms < 0.08 * rr_ms and not abs(_rr_ms(table, row + 1) - rr_ms) > 0.08 * rr_ms


@helper
def splits_a_cycle(table: Floats, row: int, usual_ms: float, scratch: Floats) -> bool:
    rr_ms = table[row, RR_MS]
    error_ms = abs(rr_ms + _rr_ms(table, row + 1) - usual_ms)
    if not (rr_ms < 0.85 * usual_ms and error_ms < 0.25 * usual_ms):
        return False
    # After a real pair of fast beats the rhythm pauses, or stays fast.
    if abs(_rr_ms(table, row + 2) - usual_ms) > 0.3 * usual_ms:
        return False
    tolerance_ms = max(_threshold_ms(table, 1, scratch), 0.1 * usual_ms)
    return error_ms < tolerance_ms and is_unusually_short(table, row, scratch)


@helper
def is_unusually_short(table: Floats, row: int, scratch: Floats) -> bool:
    """Whether an interval is clearly shorter than the recent normal ones get with each breath."""
    count = _gather_normal(table, row, _LONGEST_RUN_BEATS, scratch)
    return not table[row, RR_MS] > 0.92 * quantile(scratch[:count], 0.1, scratch)


@helper
def hides_a_beat(table: Floats, row: int, usual_ms: float, scratch: Floats) -> bool:
    rr_ms = table[row, RR_MS]
    if rr_ms < 1.55 * usual_ms:
        return False
    if rr_ms < 1.85 * usual_ms and _rr_ms(table, row + 1) > 0.75 * rr_ms:
        return False  # A vagal surge is as sudden, but lasts.
    if rr_ms > 1.25 * quantile(table[-HISTORY_BEATS:, RR_MS], 0.9, scratch):
        return True
    return rr_ms > 1.75 * usual_ms and rr_ms - usual_ms > _threshold_ms(table, 1, scratch)


@helper
def _expected_ms(table: Floats, row: int, usual_ms: float) -> float:
    """The length that this cycle would have in sinus rhythm, erring on the short side."""
    before_ms = _rr_ms(table, row - 1)
    if math.isnan(before_ms) or table[row - 1, LABEL] > ECTOPIC:
        return usual_ms
    # In bigeminy the median may be the short interval itself.
    repeats = abs(table[row, RR_MS] - _rr_ms(table, row - 2)) < 0.1 * usual_ms
    alternates = repeats and abs(before_ms - _rr_ms(table, row - 3)) < 0.1 * before_ms
    return before_ms if alternates else min(before_ms, usual_ms)


@helper
def _is_premature(table: Floats, row: int, cycle_ms: float, scratch: Floats) -> bool:
    rr_ms = table[row, RR_MS]
    early_ms = cycle_ms - rr_ms
    if early_ms < (LEAST_EARLY if len(table) > _LEARNING_BEATS else 0.25) * cycle_ms:
        return False
    # The sinus node speeds up over several beats, and does not fall back at once.
    rebounds = _rr_ms(table, row + 1) > rr_ms + 0.7 * early_ms
    is_couplet = early_ms > 0.2 * cycle_ms and _rr_ms(table, row + 2) > cycle_ms
    beyond_breathing = early_ms > 0.28 * cycle_ms
    if not (rebounds or is_couplet or beyond_breathing):
        return False
    # A pause that makes up for the earliness needs no threshold, which frequent ectopy inflates.
    pause_ms = _rr_ms(table, row + 1) - cycle_ms
    is_coupled = rr_ms < _LONGEST_COUPLING_MS
    if is_coupled and early_ms > 0.22 * cycle_ms and 0.6 * early_ms < pause_ms < 1.4 * early_ms:
        return True
    if early_ms > _threshold_ms(table, 1, scratch) and is_unusually_short(table, row, scratch):
        return True
    # Every second, third or fourth beat being early inflates the threshold, but not the
    # differences at that lag. Fibrillation is irregular at every lag, and so stays unlabelled.
    # Breathing can repeat as exactly, but only at slow rates.
    if rebounds and beyond_breathing and is_coupled:
        for lag in range(2, 5):
            if early_ms > _threshold_ms(table, lag, scratch):
                return True
    return False


@helper
def _threshold_ms(table: Floats, lag: int, scratch: Floats) -> float:
    """5.2 quartile deviations of the differences, taken as their median size."""
    count = 0
    for row in range(max(len(table) - HISTORY_BEATS, 0) + lag, len(table)):
        scratch[count] = abs(table[row, RR_MS] - table[row - lag, RR_MS])
        count += 1
    return _THRESHOLD_FACTOR * quantile(scratch[:count], 0.5, scratch)


@helper
def quantile(values: Floats, share: float, scratch: Floats) -> float:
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
