"""From a sender's stamps to chunks on this machine's clock, with every break declared."""

import numpy as np

from ...acquisition.sources import Chunk
from ...processing.basics import Floats
from ._breaks import BreakFinder, UnbrokenSamples

# Stamps this far from now are on some other clock than LSL's, often Unix time.
_FOREIGN_S = 60.0
# No sample arrives before it is taken; this allows for a poor estimate of the clocks' offset.
_EARLY_S = 0.25
# An estimate of the clocks' offset moves by far less than this, unless a clock was set.
_CORRECTION_STEP_S = 0.1


class StampFollower:
    """Keeps `lsl_time` continuous through steps of the sender's clock. It reads no clock itself."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._breaks = BreakFinder(period_s)
        self._correction_s = 0.0
        self._skew_s = 0.0  # what the steps so far add to a stamp
        self._newest: float | None = None  # the latest stamp taken in
        self._age_s = 0.0  # how old the latest sample given was, when it came
        self._notes: list[str] = []
        self._now_s = 0.0

    def push(
        self, samples: Floats, stamps: Floats, correction_s: float, now_s: float
    ) -> list[Chunk]:
        """Take samples that had come by `now_s`; `correction_s` moves stamps to our clock."""
        # Stamps that are no time at all leave a hole, which is then declared like any other.
        if not (sane := np.abs(stamps) < 1e12).all():
            samples, stamps = samples[sane], stamps[sane]
        if not len(stamps):
            return []
        if self._newest is None:
            age_s = now_s - float(stamps[-1]) - correction_s
            if abs(age_s) > _FOREIGN_S:
                self._skew_s = age_s
                self._notes.append("The stream's stamps are not LSL time; they are moved to now.")
        elif abs(correction_s - self._correction_s) > _CORRECTION_STEP_S:
            # The estimate has caught up with a step that the stamps have shown already.
            self._skew_s -= correction_s - self._correction_s
        self._correction_s, self._newest, self._now_s = correction_s, float(stamps[-1]), now_s
        return [self._chunk(stretch) for stretch in self._breaks.push(samples, stamps)]

    def flush(self) -> list[Chunk]:
        """Give what is held, since nothing more is coming for now."""
        return [self._chunk(stretch) for stretch in self._breaks.flush()]

    def _chunk(self, stretch: UnbrokenSamples) -> Chunk:
        lost = round(stretch.shift_s / self._period_s)
        if self._is_step(stretch.shift_s):
            # Nobody can tell whether samples went with it, so no interval may span it.
            lost = 1
            self._skew_s -= stretch.shift_s - self._period_s
            self._notes.append(f"The sender's clock stepped by {stretch.shift_s:+.3g} s.")
        lsl_time = stretch.last_stamp + self._correction_s + self._skew_s
        self._age_s = self._now_s - lsl_time
        notes, self._notes = tuple(self._notes), []
        return Chunk(stretch.samples, lost_before=lost, lsl_time=lsl_time, notes=notes)

    def _is_step(self, shift_s: float) -> bool:
        """A shift is lost samples, unless it is backward or puts the stream into the future."""
        if shift_s <= 0 or self._newest is None:
            return shift_s < 0
        age_s = self._now_s - (self._newest + self._correction_s + self._skew_s)
        if self._age_s < -_EARLY_S:
            # A sender that runs ahead of time anyway, such as a fast replay.
            return shift_s > _FOREIGN_S
        return age_s < -_EARLY_S and shift_s > _EARLY_S
