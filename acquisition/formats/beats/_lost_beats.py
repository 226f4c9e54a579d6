"""Where the time column of an RR list shows that beats were lost.

The lag is a row's stamp less the sum of the intervals so far. A loss raises it for good. A phone
stamps intervals when they arrive, up to a second or two late, which raises it only for a while.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....processing.basics import Floats
from .._file_limits import MAX_STAMPED_GAP_S
from ._beat_signal import SHORTEST_INTERVAL_S

# Stamps are those of the beats themselves if they mostly agree with the intervals this closely.
_EXACT_S = 0.006
# The least loss, as a share of the usual interval, with exact stamps and with late ones.
_LEAST_EXACT_LOSS, _LEAST_LATE_LOSS = 0.25, 0.5
# Late stamps come back to their least delay within so many rows. Near 60 bpm that takes long,
# since the beats then keep step with the sensor's one message a second.
_CATCH_UP_ROWS = 300
# With fewer rows left than this, a loss must also exceed the usual spread of the delay.
_CONFIRMING_ROWS = 60
# The least delay takes a few rows to rise by the whole of one loss.
_ONE_LOSS_ROWS = 8
# Stamps that go back by more than this belong to a clock that was set.
_CLOCK_SET_S = 5.0
_BREAK_S = 1.0
_MOST_DRIFT = 0.015


class Losses(NamedTuple):
    """What the stamps show.

    Attributes:
        first_beat_s: When the first interval begins, on the axis of the stamps.
        before_s: For each row, the time that is lost before its interval.
    """

    first_beat_s: float
    before_s: Floats
    notes: list[str]


def disagreement_s(rr_s: Floats, stamps_s: Floats) -> tuple[float, bool]:
    """How far a step of the stamps usually is from its interval, and whether they open it."""
    steps_s = np.diff(stamps_s)
    closing_s, opening_s = (float(np.median(np.abs(steps_s - s))) for s in (rr_s[1:], rr_s[:-1]))
    opens = opening_s < min(closing_s / 2, _EXACT_S)
    return opening_s if opens else closing_s, opens


def pace(rr_s: Floats, stamps_s: Floats, rows: int) -> float:
    """How much the stamps usually advance over so many rows, for each second of intervals."""
    rows = max(1, min(rows, len(rr_s) // 3))
    sums_s = np.cumsum(rr_s)
    return float(np.median((stamps_s[rows:] - stamps_s[:-rows]) / (sums_s[rows:] - sums_s[:-rows])))


def find_losses(rr_s: Floats, stamps_s: Floats) -> Losses:
    """Compare positive intervals with their stamps. A row without a stamp shows nothing."""
    before_s, notes = np.zeros(len(rr_s)), []
    rows = np.flatnonzero(np.abs(stamps_s) < 1e15)
    if len(rows) < 2:
        return Losses(0.0, before_s, notes)
    usual_s, opens = disagreement_s(rr_s[rows], stamps_s[rows])
    sums_s = np.cumsum(rr_s) - (rr_s if opens else 0.0)
    first_beat_s = round(float(stamps_s[rows[0]] - sums_s[rows[0]]), 9)
    if len(rows) > _CONFIRMING_ROWS and (
        (speed := pace(rr_s[rows], stamps_s[rows], _CATCH_UP_ROWS)) < 1 - _MOST_DRIFT
    ):
        sums_s *= speed
        notes.append(
            f"The intervals add up to {100 * (1 - speed):.1f} % more than the time column shows. "
            "They are used as they are; if they count 1/1024 s, write that in their heading."
        )
    lags_s = stamps_s[rows] - stamps_s[rows[0]] - sums_s[rows]
    jumps_s = np.diff(lags_s, prepend=lags_s[0])
    was_set = np.flatnonzero((jumps_s < -_CLOCK_SET_S) | (jumps_s > MAX_STAMPED_GAP_S))
    typical_s = float(np.median(rr_s))
    is_exact = usual_s <= _EXACT_S and np.mean(jumps_s < -0.1 * typical_s) < 0.005
    for start, stop in pairwise([0, *was_set.tolist(), len(rows)]):
        find = _exact_losses if is_exact else _late_losses
        before_s[rows[start:stop]] = find(lags_s[start:stop], typical_s)
    if count := np.count_nonzero(before_s):
        notes.append(
            f"The time column shows that beats are lost in {count:,} place(s), "
            f"{before_s.sum():.1f} s in all; each is a gap."
        )
    if len(was_set):
        before_s[rows[was_set]] = _BREAK_S
        notes.append(
            f"The time column goes back, or leaps by days, in {len(was_set):,} place(s); each is "
            f"taken as a gap of {_BREAK_S:g} s."
        )
    return Losses(first_beat_s, before_s, notes)


def _exact_losses(lags_s: Floats, typical_s: float) -> Floats:
    jumps_s = np.diff(lags_s, prepend=lags_s[0])
    least_s = max(_LEAST_EXACT_LOSS * typical_s, SHORTEST_INTERVAL_S)
    # One stamp that is merely late or early moves the lag there and back.
    wider_s = np.minimum(lags_s, np.append(lags_s[1:], np.inf)) - np.maximum(
        np.append(-np.inf, lags_s[:-1]), np.append([-np.inf] * 2, lags_s[:-2])[: len(lags_s)]
    )
    return np.where((jumps_s > least_s) & (wider_s > least_s), jumps_s, 0.0)


def _late_losses(lags_s: Floats, typical_s: float) -> Floats:
    floor_s = _least_ahead(lags_s)
    rises_s = np.diff(floor_s, prepend=floor_s[0])
    jumps_s = np.diff(lags_s, prepend=lags_s[0])
    spread_s = float(np.quantile(lags_s - floor_s, 0.99))
    lost_s = np.zeros(len(lags_s))
    rising = np.flatnonzero(rises_s > 0.02 * typical_s)
    groups = np.split(rising, np.flatnonzero(np.diff(rising) > _ONE_LOSS_ROWS) + 1)
    base_s = floor_s[0]
    for rows, following in pairwise([*groups, np.array([len(lags_s)])] if len(rising) else []):
        first, last = rows[0], rows[-1]
        # What an earlier rise left unexplained counts on, unless the clocks have drifted since.
        base_s = max(min(base_s, floor_s[first - 1]), floor_s[max(first - _CATCH_UP_ROWS, 0)])
        least_s = _LEAST_LATE_LOSS * typical_s
        if len(lags_s) - last < _CONFIRMING_ROWS:
            least_s += spread_s
        after_s = lags_s[last : min(following[0], last + _CATCH_UP_ROWS)]
        is_beyond_delay = np.quantile(after_s, 0.9) > base_s + spread_s + 0.1 * typical_s
        if is_beyond_delay and floor_s[last] - floor_s[first - 1] > least_s:
            # A large rise is a loss in itself, and the rest goes to the largest jump.
            sure = rows[rises_s[rows] > least_s + spread_s]
            lost_s[sure] = rises_s[sure]
            rest_s = floor_s[last] - base_s - rises_s[sure].sum()
            lost_s[rows[np.argmax(jumps_s[rows])]] += max(rest_s, 0.0)
            base_s = floor_s[last]
    return lost_s


def _least_ahead(values: Floats) -> Floats:
    """The least of each value and the `_CATCH_UP_ROWS` after it."""
    from scipy.ndimage import minimum_filter1d

    half = _CATCH_UP_ROWS // 2
    return minimum_filter1d(values, 2 * half + 1, mode="nearest", origin=-half)
