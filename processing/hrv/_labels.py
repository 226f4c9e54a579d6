"""Label beats and intervals online, from their classes and from the rules about intervals.

Where the classifier has seen a beat's waveform, it alone says whether the beat is ectopic, and the
rules only find missed, extra and noisy beats. Without a waveform, either may call a beat ectopic.
"""

import math

import numpy as np

from ..basics import Floats
from ..kernels import helper, kernel
from ._interval_rules import (
    LEAST_EARLY,
    MEDIAN_BEATS,
    hides_a_beat,
    is_unusually_short,
    kind_in_rhythm,
    measure_oddness,
    quantile,
    sinus_interval_ms,
    splits_a_cycle,
)
from ._label_table import (
    BEAT_KIND,
    ECTOPIC,
    ECTOPY,
    EXTRA,
    FALSENESS,
    HISTORY_BEATS,
    LABEL,
    LOOKAHEAD_S,
    MISSED,
    NOISE,
    NORMAL,
    QUALITY,
    RR_MS,
    SIMILARITY,
    TIME_S,
)

# A longer interval is no heart cycle, unless the rhythm is steadily that slow.
_LONGEST_CYCLE_MS = 3000.0
_LONGEST_STEADY_MS = 4000.0
_NOISE_QUALITY = 0.25
_POOR_QUALITY = 0.65
# An odd shape lowers the quality of a beat, which the classifier overrules if it is this sure.
_SURE = 0.8
_SURELY_NORMAL = 0.03
# Two real intervals may add up to a usual one, above all in fibrillation.
_MAYBE_FALSE = 0.3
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
            stop < min(count, row + 1 + MEDIAN_BEATS // 2)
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
    if is_doubtful and quantile(table[-MEDIAN_BEATS:, QUALITY], 0.75, scratch) < _POOR_QUALITY:
        return NOISE
    rr_ms = table[row, RR_MS]
    oddness = 0.0 if has_class else measure_oddness(table, row, scratch)
    if math.isnan(rr_ms) or (row > 0 and table[row - 1, BEAT_KIND] == EXTRA):
        kind = _kind_by_class(table[row]) if has_class else ECTOPIC if oddness > 1 else NORMAL
        return NOISE if kind == ECTOPIC and quality < _POOR_QUALITY else kind

    usual_ms = quantile(table[-MEDIAN_BEATS:, RR_MS], 0.5, scratch)
    # Among many ectopic beats the plain median is not a sinus interval.
    sinus_ms = sinus_interval_ms(table, row, scratch)
    if math.isnan(sinus_ms):
        sinus_ms = usual_ms
    if rr_ms > min(max(1.3 * usual_ms, _LONGEST_CYCLE_MS), _LONGEST_STEADY_MS):
        kind = MISSED
    elif has_class:
        kind = _kind_with_class(table, row, usual_ms, sinus_ms, scratch)
    else:
        kind = kind_in_rhythm(table, row, oddness, usual_ms, sinus_ms, scratch)
        if kind == NORMAL and table[row, ECTOPY] > 0.5 and rr_ms < (1 - LEAST_EARLY) * sinus_ms:
            kind = ECTOPIC if is_unusually_short(table, row, scratch) else kind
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
    if table[row, FALSENESS] > _MAYBE_FALSE and splits_a_cycle(table, row, usual_ms, scratch):
        return EXTRA
    is_missed = kind == NORMAL and hides_a_beat(table, row, max(usual_ms, sinus_ms), scratch)
    return MISSED if is_missed else kind
