"""The offset between two devices' time axes, found from their beats and followed as it drifts."""

from collections import deque

import numpy as np

from ...processing.basics import Floats
from ._qrs_match import REACH_S, match_qrs
from ._rr_match import match_rr, misses_s
from ._track import Track

_KEPT_POINTS = 120
_LEAST_DRIFT_SPAN_S = 15.0
_SAME_BEAT_S = 0.04
_OTHER_BEAT_S = 0.08
# If so many beats in a row are this far off, a device has lost samples without saying so.
_STEP_BEATS = 5
_STEP_S = 0.0005


class Aligner:
    """The offset is the second device's time minus the first's, for the same moment.

    Arrival times give it until there are beats. The RR series then give it to a beat, and each
    QRS to a fraction of a sample; a line through the last 120 of those follows the drift.

    Attributes:
        drift: Change of the offset per second.
        locked: The offset comes from the signals, not from arrival times.
        refined: It has been measured on the QRS.
        contradicted: The latest beats of the two do not coincide at this offset.
    """

    def __init__(self, first: Track, second: Track) -> None:
        self.drift = 0.0
        self.locked = self.refined = False
        self.contradicted = False
        self._first, self._second = first, second
        self._at_s = self._offset_s = 0.0
        self._points: deque[tuple[float, float]] = deque(maxlen=_KEPT_POINTS)
        self._measured_until_s = 0.0
        self._joins = (0, 0)

    def offset_s(self, time_s: float) -> float:
        """The offset at a time of the first device."""
        return self._offset_s + self.drift * (time_s - self._at_s)

    def update(self) -> None:
        """Use the beats that have come since the last call."""
        first, second = self._first, self._second
        first_s, second_s = first.beats_s(), second.beats_s()
        now_s = first.end_s
        if not self.locked:
            self._at_s, self._offset_s = now_s, second.time_at(first.clock_at(now_s)) - now_s
        if self._joins != (joins := (first.joins, second.joins)):
            # The length of the absence was only estimated, so the offset has stepped.
            self._joins = joins
            self._points.clear()
        if match := match_rr(first_s, second_s, self.offset_s(now_s)):
            is_off = abs(match.offset_s - self.offset_s(now_s)) > _SAME_BEAT_S
            if not self.locked or (
                is_off and (match.unique or self._apart_s(first_s, second_s) > _SAME_BEAT_S)
            ):
                self._at_s, self._offset_s, self.locked = now_s, match.offset_s, True
                self._points.clear()
                self._measured_until_s = now_s - 5
        if self.locked:
            self._measure(first_s)
        self.contradicted = self._apart_s(first_s, second_s) > _OTHER_BEAT_S

    def _apart_s(self, first_s: Floats, second_s: Floats) -> float:
        """How far the first's latest beats typically are from the second's; 0 if unknown."""
        if len(second_s) < 2:
            return 0.0
        moved_s = first_s + self.offset_s(self._first.end_s)
        until_s = min(self._second.end_s, self._first.end_s + self.offset_s(self._first.end_s))
        recent_s = second_s[second_s > until_s - 6]
        if len(recent_s) < 2:
            return 0.0
        shared_s = moved_s[(moved_s > recent_s[0] - 0.3) & (moved_s < recent_s[-1] + 0.3)]
        return float(np.median(np.abs(misses_s(shared_s, recent_s)))) if len(shared_s) > 1 else 0.0

    def _measure(self, first_s: Floats) -> None:
        first, second = self._first, self._second
        until_s = min(first.end_s, second.end_s - self.offset_s(first.end_s)) - REACH_S
        for beat_s in first_s[(first_s > self._measured_until_s) & (first_s < until_s)].tolist():
            self._measured_until_s = beat_s
            if (offset_s := match_qrs(first, second, beat_s, self.offset_s(beat_s))) is not None:
                self._points.append((beat_s, offset_s))
        if len(self._points) >= 3:
            self._fit()
            self.refined = True

    def _fit(self) -> None:
        times_s, offsets_s = np.array(self._points).T
        if _ends_in_a_step(offsets_s - self.drift * times_s):
            self._points = deque([*self._points][-_STEP_BEATS:], _KEPT_POINTS)
            times_s, offsets_s = times_s[-_STEP_BEATS:], offsets_s[-_STEP_BEATS:]
        # Medians, so that ectopic and noisy beats do not count.
        if times_s[-1] - times_s[0] >= _LEAST_DRIFT_SPAN_S:
            half = len(times_s) // 2
            rises_s, runs_s = offsets_s[-half:] - offsets_s[:half], times_s[-half:] - times_s[:half]
            self.drift = float(np.median(rises_s / runs_s))
        self._at_s = float(times_s[-1])
        self._offset_s = float(np.median(offsets_s - self.drift * (times_s - self._at_s)))


def _ends_in_a_step(offsets_s: Floats) -> bool:
    """Whether the latest offsets agree with each other, but not with those just before them."""
    if len(offsets_s) < 2 * _STEP_BEATS:
        return False
    before_s, latest_s = offsets_s[-2 * _STEP_BEATS : -_STEP_BEATS], offsets_s[-_STEP_BEATS:]
    step_s = abs(np.median(latest_s) - np.median(before_s))
    return bool(step_s > _STEP_S + 3 * np.ptp(latest_s))
