"""The heart rate that is shown, and the alarms about it."""

from collections import deque

from ...processing.events import AlarmKind
from ._board import AlarmBoard
from ._limits import AlarmLimits

_SHOWN_INTERVALS = 8
_WINDOW_S = 10.0
# The shown rate must be beyond a limit for this long to raise an alarm.
_PERSIST_S = 3.0
# A stretch of beats raises one at once: its number of intervals, and how many of them must be
# beyond the limit, as their mean must be. So one pause or one false beat is never enough.
_STRETCHES: dict[AlarmKind, tuple[int, int]] = {"low_rate": (4, 3), "high_rate": (10, 8)}


class RateRules:
    """Takes the intervals of the live fused beats, and raises `low_rate` and `high_rate`."""

    def __init__(self, board: AlarmBoard) -> None:
        self._board = board
        self._intervals: deque[tuple[float, float]] = deque(maxlen=_SHOWN_INTERVALS)
        self._in_a_row_ms: deque[float] = deque(maxlen=_STRETCHES["high_rate"][0])
        self._beyond_since_s: dict[AlarmKind, float] = {}

    def rate_bpm(self, now_s: float) -> float | None:
        """From the last eight intervals within 10 s."""
        rr_ms = sorted(rr_ms for time_s, rr_ms in self._intervals if now_s - time_s < _WINDOW_S)
        if len(rr_ms) < 2:
            return None
        # One missed or extra beat must not move the rate. A median would misjudge bigeminy.
        rr_ms = rr_ms[1:-1] if len(rr_ms) > 4 else rr_ms
        return 60_000 * len(rr_ms) / sum(rr_ms)

    def skip_interval(self) -> None:
        """Learn that an interval is unknown."""
        self._in_a_row_ms.clear()

    def lose_signal(self) -> None:
        """Learn that no beat would be seen now."""
        self._in_a_row_ms.clear()
        self._beyond_since_s.clear()

    def end(self, now_s: float) -> None:
        """Forget a rate that there no longer is, and clear its alarms."""
        for kind in _STRETCHES:
            self._board.clear(kind, now_s)
        self._intervals.clear()
        self.lose_signal()

    def take(self, time_s: float, rr_ms: float) -> None:
        self._intervals.append((time_s, rr_ms))
        self._in_a_row_ms.append(rr_ms)

    def judge(self, limits: AlarmLimits, now_s: float) -> None:
        self._judge("low_rate", limits.low_bpm, -1, limits.hysteresis_bpm, now_s)
        self._judge("high_rate", limits.high_bpm, 1, limits.hysteresis_bpm, now_s)

    def _judge(
        self, kind: AlarmKind, limit_bpm: float, sign: int, hysteresis_bpm: float, now_s: float
    ) -> None:
        """`sign` is 1 for an upper limit and -1 for a lower one."""
        count, needed = _STRETCHES[kind]
        stretch_ms = list(self._in_a_row_ms)[-count:]
        stretch_excess_bpm = sign * (60_000 * len(stretch_ms) / sum(stretch_ms) - limit_bpm)
        beyond = (
            stretch_excess_bpm > 0
            and len(stretch_ms) == count
            and sum(sign * (60_000 / rr_ms - limit_bpm) > 0 for rr_ms in stretch_ms) >= needed
        )
        rate_bpm = self.rate_bpm(now_s)
        if rate_bpm is not None:
            excess_bpm = sign * (rate_bpm - limit_bpm)
            if excess_bpm > 0:
                beyond |= now_s - self._beyond_since_s.setdefault(kind, now_s) >= _PERSIST_S
            else:
                self._beyond_since_s.pop(kind, None)
                if max(excess_bpm, stretch_excess_bpm) <= -hysteresis_bpm:
                    self._board.clear(kind, now_s)
        if beyond:
            side = "above" if sign > 0 else "below"
            self._board.raise_(kind, f"Heart rate {side} {limit_bpm:g} bpm.", now_s)
