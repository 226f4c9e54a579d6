"""Label beats and intervals online, after Lipponen and Tarvainen (2019).

From them come the threshold that follows the spread of 91 successive differences, the median of
11 intervals, and the patterns: short then long is ectopic, two that add up to one hold an extra
beat, a lone long one hides a missed beat. Here the windows trail, the beat's shape counts too,
and every rule has a floor relative to the interval, so that sinus arrhythmia is left alone.
The floors are tested first, which makes an ordinary beat almost free.

Where the classifier has seen a beat's waveform, it alone says whether the beat is ectopic, and the
rules only find missed, extra and noisy beats. Without a waveform, either may call a beat ectopic.

Beats are rows of a table with the columns below; an unknown value is NaN.
"""

import math

import numpy as np

from ..basics import Floats
from ..events import Label
from ..kernels import helper, kernel

TIME_S, RR_MS, SIMILARITY, QUALITY, ECTOPY, FALSENESS, BEAT_KIND, LABEL = range(8)
COLUMNS = 8
# The columns that come from the detector.
MEASURED_COLUMNS = ECTOPY

# Kinds of beat and labels of interval share these codes. A MISSED beat follows the missing one.
NORMAL, ECTOPIC, MISSED, EXTRA, NOISE = range(5)
LABELS: tuple[Label, ...] = ("normal", "ectopic", "missed", "extra", "noise")

LOOKAHEAD_S = 3.0
HISTORY_BEATS = 91

_MEDIAN_BEATS = 11
_THRESHOLD_FACTOR = 5.2
_LEARNING_BEATS = 10
# A longer interval is no heart cycle, unless the rhythm is steadily that slow.
_LONGEST_CYCLE_MS = 3000.0
_LONGEST_STEADY_MS = 4000.0
_LONGEST_COUPLING_MS = 700.0
_LONGEST_RUN_BEATS = 32
_NOISE_QUALITY = 0.25
_POOR_QUALITY = 0.65
# The fall in similarity that makes a beat ectopic in clean signal.
_ODD_SHAPE = 0.2
# An odd shape lowers the quality of a beat, which the classifier overrules if it is this sure.
_SURE = 0.8
_SURELY_NORMAL = 0.03
# Two real intervals may add up to a usual one, above all in fibrillation.
_MAYBE_FALSE = 0.3
# Without a waveform, a beat that is less early than this is left to sinus arrhythmia.
_LEAST_EARLY = 0.12
# A lead's beat and the fused one are the same within this time.
_SAME_BEAT_S = 0.15


@kernel
def borrow_classes(table: Floats, first: int, count: int, fused: Floats) -> None:
    """Give these rows of a lead what the classifier made of the same beats in the fused table."""
    other = 0
    for row in range(first, count):
        time_s = table[row, TIME_S]
        while (
            other + 1 < len(fused) and fused[other, TIME_S] + fused[other + 1, TIME_S] < 2 * time_s
        ):
            other += 1
        if other < len(fused) and abs(fused[other, TIME_S] - time_s) < _SAME_BEAT_S:
            table[row, ECTOPY], table[row, FALSENESS] = (
                fused[other, ECTOPY],
                fused[other, FALSENESS],
            )


@kernel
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


@helper
def _beat_kind(table: Floats, row: int, scratch: Floats) -> int:
    quality = table[row, QUALITY]
    if quality < _NOISE_QUALITY:
        return NOISE
    has_class = not math.isnan(table[row, FALSENESS])
    if has_class and table[row, ECTOPY] > _SURE:
        return ECTOPIC
    # Noise can be rhythmic, but its peaks do not keep one shape.
    is_doubtful = quality < _POOR_QUALITY and table[row, SIMILARITY] < 0.9
    if is_doubtful and _quantile(table[-_MEDIAN_BEATS:, QUALITY], 0.75, scratch) < _POOR_QUALITY:
        return NOISE
    rr_ms = table[row, RR_MS]
    oddness = 0.0 if has_class else _oddness(table, row, scratch)
    if math.isnan(rr_ms) or (row > 0 and table[row - 1, BEAT_KIND] == EXTRA):
        kind = _kind_by_class(table[row]) if has_class else ECTOPIC if oddness > 1 else NORMAL
        return NOISE if kind == ECTOPIC and quality < _POOR_QUALITY else kind

    usual_ms = _quantile(table[-_MEDIAN_BEATS:, RR_MS], 0.5, scratch)
    # Among many ectopic beats the plain median is not a sinus interval.
    sinus_ms = _sinus_ms(table, row, scratch)
    if math.isnan(sinus_ms):
        sinus_ms = usual_ms
    if rr_ms > min(max(1.3 * usual_ms, _LONGEST_CYCLE_MS), _LONGEST_STEADY_MS):
        kind = MISSED
    elif has_class:
        kind = _kind_with_class(table, row, usual_ms, sinus_ms, scratch)
    else:
        kind = _kind_in_rhythm(table, row, oddness, usual_ms, sinus_ms, scratch)
        if kind == NORMAL and table[row, ECTOPY] > 0.5 and rr_ms < (1 - _LEAST_EARLY) * sinus_ms:
            kind = ECTOPIC if _is_unusually_short(table, row, scratch) else kind
    if kind == NORMAL and table[row, ECTOPY] + table[row, FALSENESS] < _SURELY_NORMAL:
        return kind
    # In poor signal an odd or untimely beat is more likely an artefact than ectopic.
    if quality < _POOR_QUALITY and (kind == ECTOPIC or abs(rr_ms - usual_ms) > 0.2 * usual_ms):
        return kind if kind == EXTRA else NOISE
    return kind


@helper
def _kind_by_class(beat: Floats) -> int:
    if beat[ECTOPY] + beat[FALSENESS] <= 0.5:
        return NORMAL
    return ECTOPIC if beat[ECTOPY] > beat[FALSENESS] else NOISE


@helper
def _kind_with_class(
    table: Floats, row: int, usual_ms: float, sinus_ms: float, scratch: Floats
) -> int:
    kind = _kind_by_class(table[row])
    if kind == ECTOPIC or (row > 0 and table[row - 1, BEAT_KIND] == ECTOPIC):
        return kind
    if table[row, FALSENESS] > _MAYBE_FALSE and _splits_a_cycle(table, row, usual_ms, scratch):
        return EXTRA
    is_missed = kind == NORMAL and _hides_a_beat(table, row, max(usual_ms, sinus_ms), scratch)
    return MISSED if is_missed else kind


@helper
def _kind_in_rhythm(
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

    if _splits_a_cycle(table, row, usual_ms, scratch):
        # An interpolated ventricular beat has the same timing, but a shape of its own.
        is_viable = min(rr_ms, table[row + 1, RR_MS]) > 300
        return ECTOPIC if oddness > 1 and is_viable else EXTRA
    if _hides_a_beat(table, row, max(usual_ms, sinus_ms), scratch):
        return MISSED
    cycle_ms = _expected_ms(table, row, max(usual_ms, sinus_ms))
    if oddness > (0.5 if rr_ms < 0.9 * cycle_ms else 1):
        return ECTOPIC
    return ECTOPIC if _is_premature(table, row, cycle_ms, scratch) else NORMAL


@helper
def _oddness(table: Floats, row: int, scratch: Floats) -> float:
    """How unlike the usual beat this one looks; above 1 its shape alone makes it ectopic."""
    similarity = table[row, SIMILARITY]
    if not similarity < 1 - _ODD_SHAPE / 2:
        return 0.0
    # Noise lowers the similarity of every beat. A high quantile holds among many ectopic ones.
    typical = _quantile(table[-HISTORY_BEATS:, SIMILARITY], 0.8, scratch)
    return (typical - similarity) / (_ODD_SHAPE + 3 * (1 - typical))


@helper
def _sinus_ms(table: Floats, row: int, scratch: Floats) -> float:
    """The median of the last few normal intervals. It lapses, so a lasting rate becomes normal."""
    count = _gather_normal(table, row, _MEDIAN_BEATS // 2, scratch)
    return _quantile(scratch[:count], 0.5, scratch) if count > 2 else math.nan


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
def _splits_a_cycle(table: Floats, row: int, usual_ms: float, scratch: Floats) -> bool:
    rr_ms = table[row, RR_MS]
    error_ms = abs(rr_ms + _rr_ms(table, row + 1) - usual_ms)
    if not (rr_ms < 0.85 * usual_ms and error_ms < 0.25 * usual_ms):
        return False
    # After a real pair of fast beats the rhythm pauses, or stays fast.
    if abs(_rr_ms(table, row + 2) - usual_ms) > 0.3 * usual_ms:
        return False
    tolerance_ms = max(_threshold_ms(table, 1, scratch), 0.1 * usual_ms)
    return error_ms < tolerance_ms and _is_unusually_short(table, row, scratch)


@helper
def _is_unusually_short(table: Floats, row: int, scratch: Floats) -> bool:
    """Whether an interval is clearly shorter than the recent normal ones get with each breath."""
    count = _gather_normal(table, row, _LONGEST_RUN_BEATS, scratch)
    return not table[row, RR_MS] > 0.92 * _quantile(scratch[:count], 0.1, scratch)


@helper
def _hides_a_beat(table: Floats, row: int, usual_ms: float, scratch: Floats) -> bool:
    rr_ms = table[row, RR_MS]
    if rr_ms < 1.55 * usual_ms:
        return False
    if rr_ms < 1.85 * usual_ms and _rr_ms(table, row + 1) > 0.75 * rr_ms:
        return False  # A vagal surge is as sudden, but lasts.
    if rr_ms > 1.25 * _quantile(table[-HISTORY_BEATS:, RR_MS], 0.9, scratch):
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
    if early_ms < (_LEAST_EARLY if len(table) > _LEARNING_BEATS else 0.25) * cycle_ms:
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
    if early_ms > _threshold_ms(table, 1, scratch) and _is_unusually_short(table, row, scratch):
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
    return _THRESHOLD_FACTOR * _quantile(scratch[:count], 0.5, scratch)


@helper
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
