"""The clock model: when each sample was taken, judged from when samples arrive.

A link can delay a sample but never hasten it. So the earliest arrival of each second is kept,
and the device's clock is the line that lies under those of the last minutes and closest to them
(after Moon, Skelly and Towsley). Stamps are steered towards that line, and never go back.
"""

from collections import deque
from dataclasses import dataclass
from itertools import pairwise

_HISTORY_S = 180
_LEAST_HISTORY_S = 10
# An error of the stamps falls to a third in this many seconds of signal.
_STEER_S = 10.0
_LEAST_STEP_S = 0.05
_STEP_CONFIRMED_S = 3
# Far enough back for the latest event about a beat, which follows it by 50 beats.
_REMEMBERED_S = 128


@dataclass(frozen=True, slots=True)
class _Line:
    index: int
    time_s: float
    period_s: float

    def at(self, index: float) -> float:
        return self.time_s + (index - self.index) * self.period_s


_Point = tuple[int, float]


class ClockModel:
    """Maps sample indices to the clock on which their arrivals are timed.

    The link's least delay cannot be seen from one end, and stays in the stamps.

    Attributes:
        period_s: Time between samples: nominal until it is `measured`.
    """

    def __init__(self, rate_hz: float, speed: float = 1.0) -> None:
        self.period_s = self._nominal_s = 1 / (rate_hz * speed)
        self.measured = False
        self._second = round(rate_hz)
        self._stamps: deque[_Line] = deque(maxlen=_REMEMBERED_S)
        self._points: deque[_Point] = deque(maxlen=_HISTORY_S)
        self._suspects: list[_Point] = []
        self._earliest: _Point | None = None
        self._second_ends = 0
        self._fit = _Line(0, 0.0, self.period_s)
        self._tolerance_s: float | None = None

    @property
    def spacing_s(self) -> float:
        """Time between the stamps of the coming samples."""
        return self._stamps[-1].period_s

    @property
    def drift_ppm(self) -> float | None:
        """Positive if the device's clock is fast."""
        return (self._nominal_s / self.period_s - 1) * 1e6 if self.measured else None

    def start(self, index: int, time_s: float) -> None:
        """Stamp this sample with this time and judge afresh from it, keeping only the rate."""
        self._fit = _Line(index, time_s, self.period_s)
        self._stamps.append(self._fit)
        self._points.clear()
        self._suspects.clear()
        self._earliest, self._tolerance_s = None, None
        self._second_ends = index + self._second

    def stamp(self, index: float) -> float:
        """The time of a sample, or of a moment between two."""
        for line in reversed(self._stamps):
            # An index that was worked out from a time may fall short by a rounding error.
            if index + 1e-3 >= line.index:
                return line.at(index)
        return self._stamps[0].time_s + (index - self._stamps[0].index) * self.period_s

    def estimate(self, index: float) -> float:
        """The best guess of a sample's time; unlike a stamp, it is revised."""
        return self._fit.at(index)

    def observe(self, index: int, time_s: float) -> float:
        """Learn that the sample was here at this time. Only later samples' stamps can change.

        Returns the size of a lasting step in the arrival times when one is found, or else 0.
        """
        earliest = self._earliest
        if earliest is None or time_s - earliest[1] < (index - earliest[0]) * self.period_s:
            earliest = self._earliest = (index, time_s)
        if index < self._second_ends:
            return 0.0
        self._earliest, self._second_ends = None, index + self._second
        step_s = self._admit(earliest)
        self._refit()
        self._steer(index + 1, jump=step_s > 0)
        return step_s

    def _admit(self, point: _Point) -> float:
        """Add a point to the history, holding back any that is far off until its cause is clear."""
        tolerance_s = self._tolerance_s
        if tolerance_s is None or abs(self._delay_s(point)) <= tolerance_s:
            self._suspects.clear()
            self._points.append(point)
            return 0.0
        self._suspects.append(point)
        latest = self._suspects[-_STEP_CONFIRMED_S:]
        delays_s = [self._delay_s(suspect) for suspect in latest]
        # A backlog that is draining gives delays that shrink; a step gives equal ones.
        if len(latest) == _STEP_CONFIRMED_S and max(delays_s) - min(delays_s) < tolerance_s / 2:
            step_s = min(delays_s)
            moved = [(index, time_s + step_s) for index, time_s in self._points]
            self._points = deque(moved + latest, _HISTORY_S)
            self._suspects.clear()
            return step_s
        if len(self._suspects) >= 3 * _LEAST_HISTORY_S:
            self._points = deque(self._suspects, _HISTORY_S)
            self._suspects.clear()
        return 0.0

    def _delay_s(self, point: _Point) -> float:
        return point[1] - self._fit.at(point[0])

    def _refit(self) -> None:
        points = self._points
        if len(points) >= _LEAST_HISTORY_S:
            # Samples that all came at once would otherwise give a period of nothing.
            self.period_s = max(_slope_from_below(points), self._nominal_s / 10_000)
            self.measured = True
        newest = points[-1][0]
        times_s = sorted([time_s + (newest - index) * self.period_s for index, time_s in points])
        self._fit = _Line(newest, times_s[0], self.period_s)
        if len(points) >= _LEAST_HISTORY_S:
            jitter_s = times_s[len(times_s) * 3 // 4] - times_s[0]
            self._tolerance_s = _LEAST_STEP_S + 4 * jitter_s

    def _steer(self, index: int, *, jump: bool) -> None:
        time_s, target_s = self.stamp(index), self._fit.at(index)
        if jump:
            time_s = max(time_s, target_s)
        spacing_s = self.period_s + (target_s - time_s) / (_STEER_S * self._second)
        self._stamps.append(_Line(index, time_s, max(spacing_s, self.period_s / 2)))


def _slope_from_below(points: deque[_Point]) -> float:
    """The slope of the line under all points that is closest to them on the whole.

    That is the edge of their lower convex hull which spans their mean index.
    """
    hull: list[_Point] = []
    for point in points:
        x, y = point
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2], hull[-1]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append(point)
    middle = sum([index for index, _ in points]) / len(points)
    (x0, y0), (x1, y1) = next(edge for edge in pairwise(hull) if edge[1][0] >= middle)
    return (y1 - y0) / (x1 - x0)
