"""Finding lost samples and steps of the clock in an LSL stream, which has stamps but no counter.

Senders stamp in two ways. Some count samples, and their stamps lie on a grid: any hole in it is a
loss. Others stamp whatever they have when they send it, so their stamps wander and catch up: only
a large shift that lasts is a loss. Samples after a jump are held until it is clear which it is.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ...processing.basics import Flags, Floats

# Long enough to see the next delivery of a sender that delivers twice a second.
_WATCH_S = 0.6
_MAX_HOLD_S = 10.0
_RECENT_S = 2.0
# A sender is taken to count samples if no stamp has strayed from the grid for this long.
_GRID_MEMORY_S = 10.0
_GRID_TOLERANCE = 0.1  # periods
_LEAST_SHIFT_S = 0.1
_LEAST_STEPS = 5
_MOST_SPACING_ERROR = 0.3  # periods


class UnbrokenSamples(NamedTuple):
    """Unbroken samples. They come `shift_s` later than those before them would suggest."""

    samples: Floats
    last_stamp: float
    shift_s: float


class _Lateness(NamedTuple):
    counted_s: float
    least_s: float
    most_s: float


class BreakFinder:
    """Splits stamped samples into stretches. Stamps must be finite."""

    def __init__(self, period_s: float) -> None:
        self._period_s = self._spacing_s = period_s
        self._samples = np.empty((0, 0))
        self._stamps = np.empty(0)
        self._last_stamp: float | None = None
        self._counted_s = 0.0
        self._strayed_s = -math.inf
        # Lateness is how far the stamps are behind the count of samples, not counting the shifts
        # that have been reported.
        self._lateness_s = 0.0
        self._recent: deque[_Lateness] = deque()

    def push(self, samples: Floats, stamps: Floats) -> list[UnbrokenSamples]:
        """Take samples (samples x channels) with a stamp each, and give those not held back."""
        if len(self._stamps):
            samples = np.concatenate([self._samples, samples])
            stamps = np.concatenate([self._stamps, stamps])
        self._samples, self._stamps = samples, stamps
        return self._settle(final=False)

    def flush(self) -> list[UnbrokenSamples]:
        """Give all that is held, since nothing more is coming for now."""
        return self._settle(final=True)

    def _settle(self, final: bool) -> list[UnbrokenSamples]:
        stretches = []
        while len(self._stamps):
            if self._last_stamp is None:
                self._last_stamp = float(self._stamps[0]) - self._period_s
            steps_s = np.diff(self._stamps, prepend=self._last_stamp)
            jumps_s = steps_s - self._period_s
            holes, strays = self._against_grid(steps_s)
            if not self._recent:
                strays[0] = False  # The very first stamp has no stamp before it to differ from.
            on_grid = self._counted_s - self._strayed_s > _GRID_MEMORY_S
            suspects = np.abs(jumps_s) >= _LEAST_SHIFT_S
            if on_grid:
                suspects |= (holes > 0) & ~strays
            shift_s = 0.0
            if suspects[0]:
                if not (watched := self._watched(final)):
                    break
                if on_grid and not strays[1:watched].any():
                    small = abs(jumps_s[0]) < _LEAST_SHIFT_S
                    shift_s = float(holes[0] * self._period_s if small else jumps_s[0])
                else:
                    shift_s = self._lasting_shift(jumps_s[:watched])
                jumps_s[0] -= shift_s
                strays[0] = not shift_s
                suspects[0] = False
            count = int(suspects.argmax()) or len(suspects)
            stretches.append(self._give(jumps_s[:count], strays[:count], shift_s))
        return stretches

    def _against_grid(self, steps_s: Floats) -> tuple[Floats, Flags]:
        """For each step between stamps: how many samples it skips, and whether it strays."""
        # Some senders pull their stamps towards a clock, so the usual step is not quite the period.
        if len(steps_s) >= _LEAST_STEPS:
            usual_s = float(np.sort(steps_s)[len(steps_s) // 2])
            if abs(usual_s / self._period_s - 1) < _MOST_SPACING_ERROR:
                self._spacing_s = usual_s
        skipped = steps_s / self._spacing_s - 1
        holes = np.maximum(np.rint(skipped), 0)
        return holes, np.abs(skipped - holes) > _GRID_TOLERANCE

    def _watched(self, final: bool) -> int:
        """How many held samples to judge the jump before them by; 0 if there are too few yet."""
        beyond = np.flatnonzero(np.abs(self._stamps - self._stamps[0]) >= _WATCH_S)
        if len(beyond):
            return int(beyond[0]) + 1
        full = len(self._stamps) * self._period_s >= _MAX_HOLD_S
        return len(self._stamps) if final or full else 0

    def _lasting_shift(self, jumps_s: Floats) -> float:
        """The shift at the first of these samples; 0 if the stamps only wander."""
        lateness_s = self._lateness_s + np.cumsum(jumps_s)
        least_s = min(recent.least_s for recent in self._recent)
        most_s = max(recent.most_s for recent in self._recent)
        catching_up_s = float((np.maximum.accumulate(lateness_s) - lateness_s).max())
        margin_s = max(_LEAST_SHIFT_S, catching_up_s)
        later = jumps_s[0] > 0 and lateness_s.min() > most_s + margin_s
        earlier = jumps_s[0] < 0 and lateness_s[0] < least_s - margin_s
        # A delay only ever makes a stamp later, so compare the least late ones on the two sides.
        return float(lateness_s.min()) - least_s if later or earlier else 0.0

    def _give(self, jumps_s: Floats, strays: Flags, shift_s: float) -> UnbrokenSamples:
        count = len(jumps_s)
        lateness_s = self._lateness_s + np.cumsum(jumps_s)
        self._lateness_s = float(lateness_s[-1])
        self._last_stamp = float(self._stamps[count - 1])
        self._counted_s += count * self._period_s
        if strays.any():
            self._strayed_s = self._counted_s
        self._recent.append(_Lateness(self._counted_s, lateness_s.min(), lateness_s.max()))
        while self._recent[0].counted_s < self._counted_s - _RECENT_S:
            self._recent.popleft()
        stretch = UnbrokenSamples(self._samples[:count], self._last_stamp, shift_s)
        self._samples, self._stamps = self._samples[count:], self._stamps[count:]
        return stretch
