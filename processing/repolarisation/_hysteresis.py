"""cosRT against RR, in exercise and in recovery."""

import bisect
import math
from collections import deque
from typing import Literal

import numpy as np

from ..basics import Floats
from ..events import Hysteresis, HysteresisBin

_BIN_MS = 50
_BINS = 60
_FEWEST_BEATS = 5
_PEAK_BEATS = 21
_RECALLED_BEATS = 10_000
_MOST_MARKERS = 100


class HysteresisCurves:
    """Sums per RR bin for all beats, and for those before the split; recovery is the rest.

    The split is the last marker that the beats have passed, or else the highest heart rate.
    """

    def __init__(self) -> None:
        # Bins x (count, sum, sum of squares).
        self._all = np.zeros((_BINS, 3))
        self._exercise = self._all.copy()
        self._recent: deque[tuple[float, float, float]] = deque(maxlen=_RECALLED_BEATS)
        self._markers_s: list[float] = []
        self._shortest_rr_ms = math.inf
        self._split_s = 0.0
        self._split_by: Literal["marker", "peak"] = "peak"

    def mark_recovery(self, time_s: float) -> None:
        """Split here. Of markers that lie ahead, the earliest give way if there are too many."""
        bisect.insort(self._markers_s, time_s)
        del self._markers_s[:-_MOST_MARKERS]

    def add(self, time_s: float, rr_ms: float, cosrt: float) -> None:
        """Count a sinus beat."""
        self._recent.append((time_s, rr_ms, cosrt))
        _count(self._all, rr_ms, cosrt, 1)
        if self._split_by == "peak" and len(self._recent) >= _PEAK_BEATS:
            run = [self._recent[index] for index in range(-_PEAK_BEATS, 0)]
            mean_rr_ms = sum(beat[1] for beat in run) / _PEAK_BEATS
            if mean_rr_ms < self._shortest_rr_ms:
                self._shortest_rr_ms = mean_rr_ms
                self._split(run[_PEAK_BEATS // 2][0])

    def event(self) -> Hysteresis | None:
        """The curves so far; None before the first beat."""
        if not self._recent:
            return None
        time_s = self._recent[-1][0]
        if passed := bisect.bisect(self._markers_s, time_s):
            self._split_by = "marker"
            self._split(self._markers_s[passed - 1])
            del self._markers_s[:passed]
        exercise, recovery = _bins(self._exercise), _bins(self._all - self._exercise)
        shared = sorted(exercise.keys() & recovery.keys())
        area_ms = _BIN_MS * sum(exercise[at]["mean"] - recovery[at]["mean"] for at in shared)
        enough = len(shared) >= 3
        return {
            "type": "hysteresis",
            "time_s": time_s,
            "split_s": self._split_s,
            "split_by": self._split_by,
            "exercise": list(exercise.values()),
            "recovery": list(recovery.values()),
            "area_ms": area_ms if enough else None,
            "unavailable": None if enough else "Exercise and recovery share under 3 RR bins.",
        }

    def _split(self, time_s: float) -> None:
        self._exercise = self._all.copy()
        self._split_s = max(time_s, self._recent[0][0])
        for beat_s, rr_ms, cosrt in reversed(self._recent):
            if beat_s < time_s:
                break
            _count(self._exercise, rr_ms, cosrt, -1)


def _count(sums: Floats, rr_ms: float, cosrt: float, sign: int) -> None:
    if (index := int(rr_ms // _BIN_MS)) < _BINS:
        sums[index] += (sign, sign * cosrt, sign * cosrt**2)


def _bins(sums: Floats) -> dict[int, HysteresisBin]:
    return {
        index: {
            "rr_ms": (index + 0.5) * _BIN_MS,
            "beats": round(count),
            "mean": total / count,
            "sd": math.sqrt(max(squares - total**2 / count, 0) / (count - 1)),
        }
        for index, (count, total, squares) in enumerate(sums.tolist())
        if count >= _FEWEST_BEATS
    }
