"""The last seconds of every lead at 100 Hz, without hum or baseline."""

import math

import numpy as np

from ..basics import Floats
from ..detection import LARGEST_SAMPLE, make_records
from ..kernels import Records, kernel

TRACE_HZ = 100
LENGTH = 5 * TRACE_HZ
# The raw samples are first averaged to 300 Hz, where means over 6 and 5 values remove 50 and 60 Hz.
_FINE_PER_POINT = 3
_TAPS = np.convolve(np.ones(6) / 6, np.ones(5) / 5)
_DELAY_S = len(_TAPS) / 2 / (_FINE_PER_POINT * TRACE_HZ)
# Two first-order high-passes at 0.7 Hz. The slowest flutter is three times as fast.
_LEAK = math.exp(-2 * math.pi * 0.7 / TRACE_HZ)

_STATE = np.dtype(
    [
        ("last", "f8"),  # the last raw sample, or NaN if it was missing
        ("level", "f8"),  # the signal less its offset, and less the jump across each gap
        ("total", "f8"),
        ("fine", "f8", 16),  # a ring of the latest values at 300 Hz
        ("smooth", "f8"),
        ("once", "f8"),
        ("twice", "f8"),
    ],
    align=True,
)


class Trace:
    """Takes the pipeline's steps.

    Attributes:
        points: Leads x `LENGTH`, the newest last, in the unit of the samples.
        swings: Leads x `LENGTH`: how far the raw samples moved during each point, or NaN if
            one of them was missing.
        count: How many points there have been.
    """

    def __init__(self, rate_hz: float, lead_count: int) -> None:
        self.points = np.zeros((lead_count, LENGTH))
        self.swings = np.full((lead_count, LENGTH), np.nan)
        self.count = 0
        self._rate_hz = rate_hz
        self._states = make_records(lead_count, _STATE)
        self._states["last"] = np.nan
        self._sample_count = 0
        self._skipped_s = 0.0

    def push(self, samples_mv: Floats, skipped_s: float) -> int:
        """Take a second of samples x leads or less, and return the number of new points."""
        first, before = self._sample_count, self.count
        self._sample_count += len(samples_mv)
        self._skipped_s = skipped_s
        fine_per_sample = _FINE_PER_POINT * TRACE_HZ / self._rate_hz
        self.count = int(self._sample_count * fine_per_sample) // _FINE_PER_POINT
        added = self.count - before
        if added:
            self.points[:, :-added] = self.points[:, added:]
            self.swings[:, :-added] = self.swings[:, added:]
        _reduce(self._states, samples_mv, first, fine_per_sample, added, self.points, self.swings)
        return added

    def time_s(self, column: float) -> float:
        """The time of a column of `points`."""
        return (self.count - LENGTH + column + 1) / TRACE_HZ - _DELAY_S + self._skipped_s

    def column(self, time_s: float) -> int:
        """The column of `points` that is nearest to a time."""
        return round((time_s - self.time_s(0)) * TRACE_HZ)


@kernel
def _reduce(
    states: Records,
    samples_mv: Floats,
    first: int,
    fine_per_sample: float,
    added: int,
    points: Floats,
    swings: Floats,
) -> None:
    """Write the last `added` columns. Positions are counted in values at 300 Hz."""
    for lead in range(len(states)):
        state, column = states[lead], LENGTH - added
        last, level, total, swing = state.last, state.level, state.total, 0.0
        position = first * fine_per_sample
        fine = int(position)
        for index in range(len(samples_mv)):
            value = samples_mv[index, lead]
            value = value if abs(value) < LARGEST_SAMPLE else math.nan
            change, last = value - last, value
            swing += abs(change)
            change = change if change == change else 0.0
            level += change
            # The signal runs in a straight line from the last sample to this one.
            stop, slope = (first + index + 1) * fine_per_sample, change / fine_per_sample
            while fine + 1 <= stop:
                middle = level - slope * (stop - (position + fine + 1) / 2)
                state.fine[fine & 15] = total + (fine + 1 - position) * middle
                fine += 1
                position, total = float(fine), 0.0
                if fine % _FINE_PER_POINT == 0:
                    smooth = 0.0
                    for tap in range(len(_TAPS)):
                        smooth += _TAPS[tap] * state.fine[(fine - 1 - tap) & 15]
                    once = _LEAK * (state.once + smooth - state.smooth)
                    state.twice = _LEAK * (state.twice + once - state.once)
                    state.smooth, state.once = smooth, once
                    points[lead, column], swings[lead, column] = state.twice, swing
                    column += 1
                    swing = 0.0 if last == last else math.nan
            total += (stop - position) * (level - slope * (stop - position) / 2)
            position = stop
        state.last, state.level, state.total = last, level, total
