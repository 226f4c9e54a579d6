"""From labelled beats to the NN series."""

import math

import numpy as np

from ..basics import Floats
from ..kernels import helper, kernel
from ._label_table import (
    BEAT_KIND,
    ECTOPIC,
    ECTOPY,
    EXTRA,
    FALSENESS,
    LABEL,
    MISSED,
    NOISE,
    NORMAL,
    RR_MS,
    TIME_S,
)

# Stands in the time of an interval that a gap in the signal has made unknown.
GAP = -math.inf
# An artefact that passes for a beat also displaces or hides the real one, so it counts for more.
_FALSENESS_WEIGHT = 10.0


@kernel
def select_nn(table: Floats, correct: bool) -> tuple[Floats, Floats, tuple[float, ...]]:
    """Take the intervals between the beats of a table.

    The two halves beside an extra beat are joined, which restores a measured interval. Nothing
    is ever made up: an invented interval would lower every index of short-term variability.

    Returns:
        The time of each closing beat; the intervals, NaN where one is left out or unknown, so
        that no difference is taken across it; and a tally: intervals in all, left out, joined
        and noisy, the mean heart cycle in ms, and the beats ectopic, missed, extra and noisy.
    """
    times_s = np.empty(len(table))
    nn_ms = np.empty(len(table))
    kinds = np.zeros(NOISE + 1)
    count = cycles = 0
    intervals = excluded = joined = noisy = cycle_sum_ms = 0.0
    for row in range(len(table)):
        kinds[int(table[row, BEAT_KIND])] += 1
        if row == 0:
            continue
        rr_ms, label, parts = table[row, RR_MS], table[row, LABEL], 1
        if not math.isnan(rr_ms):
            intervals += 1
            noisy += label == NOISE
        if not correct:
            label = NORMAL
        elif _is_first_half(table, row):
            continue
        elif _is_first_half(table, row - 1):
            rr_ms, label, parts = rr_ms + table[row - 1, RR_MS], NORMAL, 2
        if math.isnan(rr_ms):
            times_s[count], nn_ms[count] = GAP, math.nan
        else:
            times_s[count] = table[row, TIME_S]
            nn_ms[count] = rr_ms if label == NORMAL else math.nan
            excluded += label != NORMAL
            joined += 2 * (parts == 2)
            if label <= ECTOPIC:
                cycles += 1
                cycle_sum_ms += rr_ms
        count += 1
    cycle_ms = cycle_sum_ms / cycles if cycles else math.nan
    tally = (intervals, excluded, joined, noisy, cycle_ms)
    beats = (kinds[ECTOPIC], kinds[MISSED], kinds[EXTRA], kinds[NOISE])
    return times_s[:count], nn_ms[:count], tally + beats


@kernel
def expected_rmssd_ms(table: Floats) -> float:
    """rMSSD if each difference counted by the chance that its three beats are normal."""
    squares = total = 0.0
    for row in range(2, len(table)):
        step_ms = table[row, RR_MS] - table[row - 1, RR_MS]
        if max(table[row, LABEL], table[row - 1, LABEL]) <= ECTOPIC and not math.isnan(step_ms):
            weight = 1.0
            for beat in range(row - 2, row + 1):
                weight *= 1 - _abnormal_chance(table[beat])
            squares, total = squares + weight * step_ms**2, total + weight
    return math.sqrt(squares / total) if total > 0 else math.nan


@helper
def _abnormal_chance(beat: Floats) -> float:
    """The classifier's word, unless it had no waveform and the rules have spoken instead."""
    if math.isnan(beat[FALSENESS]):
        return 1.0 if beat[BEAT_KIND] == ECTOPIC else 0.0
    return min(beat[ECTOPY] + _FALSENESS_WEIGHT * beat[FALSENESS], 1.0)


@helper
def _is_first_half(table: Floats, row: int) -> bool:
    """Whether this row is an extra beat with a normal one on either side of it."""
    return (
        0 < row < len(table) - 1
        and table[row, BEAT_KIND] == EXTRA
        and table[row - 1, BEAT_KIND] in (NORMAL, MISSED)
        and table[row + 1, BEAT_KIND] == NORMAL
    )
