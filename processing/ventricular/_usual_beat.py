"""The patient's usual QRS complex in each lead, and where it is to be seen."""

from collections.abc import Sequence

import numpy as np

from ..basics import Floats
from ..kernels import kernel
from ._trace import LENGTH, Trace

HALF = 12  # a complex is this many points to either side of its middle
WIDTH = 2 * HALF + 1
_KEPT = 24
_FEWEST = 4
_RENEWED_EVERY = 8
# A beat that comes this early may be ectopic, and in bigeminy would make up half of all.
_PREMATURE = 0.85


class UsualBeat:
    """The median of the latest beats that came on time.

    Attributes:
        shapes: Leads x `WIDTH`; zero until enough beats have been seen.
        steadiness: For each lead, how well those beats match its shape, from 0 to 1.
        rr_s: Their median interval; None at first.
    """

    def __init__(self, lead_count: int) -> None:
        self.shapes = np.zeros((lead_count, WIDTH))
        self.steadiness = np.zeros(lead_count)
        self.rr_s: float | None = None
        self._beats = np.zeros((_KEPT, lead_count, WIDTH))
        self._intervals_s = np.zeros(_KEPT)
        self._count = 0
        self._waiting_s: list[float] = []
        self._last_s = self._last_rr_s = 0.0

    def take(self, trace: Trace, beats_s: Sequence[float], *, learn: bool) -> None:
        """Follow the live beats, and with `learn` count them as usual."""
        self._waiting_s += beats_s
        while self._waiting_s and (middle := trace.column(self._waiting_s[0])) + HALF < LENGTH:
            time_s = self._waiting_s.pop(0)
            rr_s, self._last_s = time_s - self._last_s, time_s
            on_time, self._last_rr_s = rr_s > _PREMATURE * self._last_rr_s, rr_s
            if learn and on_time and middle >= HALF:
                self._beats[self._count % _KEPT] = trace.points[:, middle - HALF :][:, :WIDTH]
                self._intervals_s[self._count % _KEPT] = rr_s
                self._count += 1
                if self._count == _FEWEST or self._count % _RENEWED_EVERY == 0:
                    self._renew()

    def _renew(self) -> None:
        count = min(self._count, _KEPT)
        slopes = np.diff(self._beats[:count])
        slope = np.sort(slopes, axis=0)[count // 2]
        self.shapes[:, 1:] = slope.cumsum(axis=1)
        powers = (slopes * slopes).sum(axis=2) + (slope * slope).sum(axis=1) + 1e-300
        matches = 2 * (slopes * slope).sum(axis=2) / powers
        self.steadiness = np.sort(matches, axis=0)[count // 2]
        self.rr_s = float(np.sort(self._intervals_s[:count])[count // 2])


@kernel
def match_usual(points: Floats, shapes: Floats, matches: Floats) -> None:
    """How like its lead's shape the complex around each point is, in slope and in size.

    `matches` is 1 only where they are the same, and 0 within `HALF` points of either end.
    """
    for lead in range(len(points)):
        wave, shape = points[lead], shapes[lead]
        usual_power = 1e-300
        for offset in range(1, WIDTH):
            usual_power += (shape[offset] - shape[offset - 1]) ** 2
        for start in range(LENGTH - WIDTH + 1):
            product = power = 0.0
            for offset in range(1, WIDTH):
                slope = wave[start + offset] - wave[start + offset - 1]
                product += slope * (shape[offset] - shape[offset - 1])
                power += slope * slope
            matches[lead, start + HALF] = 2 * product / (power + usual_power)
