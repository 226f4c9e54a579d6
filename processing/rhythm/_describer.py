"""From the fused beats of a step to their rows in the beat table."""

import math
from collections import deque

import numpy as np

from ..basics import SUBJECTS, Floats, Subject
from ..events import FUSED
from ..stages import Step
from . import _beat_table as column
from ._morphology import Morphology
from ._smeared_spike import SHORTEST_RR_S
from ._windows import RecentSignal

# A spike that paces the ventricles comes this long before the peak of the QRS. One that paces the
# atria comes earlier, and one that comes later is a notch in the QRS itself.
_SPIKE_BEFORE_S = (0.02, 0.14)
_MOST_SPIKES = 256


def timing_rows(times_s: Floats, rr_ms: Floats, subject: Subject) -> Floats:
    """The rows of beats of which only the timing is known."""
    rows = np.zeros((len(times_s), column.COLUMNS))
    rows[:, column.TIME_S] = times_s
    rows[:, column.QUALITY] = 1.0
    rows[:, column.LOG_RR] = np.log(rr_ms * _seconds_per_ms(subject))
    return rows


def _seconds_per_ms(subject: Subject) -> float:
    return subject.usual_bpm / SUBJECTS["adult"].usual_bpm / 1000


class Describer:
    """Keeps the recent signal, and measures each beat in it. Without leads it has only timing."""

    def __init__(self, rate_hz: float, lead_count: int, subject: Subject) -> None:
        self._time_scale = subject.time_scale
        self._seconds_per_ms = _seconds_per_ms(subject)
        self._signal = RecentSignal(rate_hz, lead_count, self._time_scale) if lead_count else None
        self._morphology = Morphology(lead_count)
        self._spikes_s: deque[float] = deque(maxlen=_MOST_SPIKES)
        self._log_rr = math.nan

    def describe(self, step: Step) -> Floats:
        """Beats x columns."""
        if self._signal:
            self._signal.push(step.samples_mv, step.stop)
        self._spikes_s.extend(step.spikes_s)
        beats = [beat for beat in step.exact_beats if beat["lead"] == FUSED]
        rows = np.zeros((len(beats), column.COLUMNS))
        for beat, row in zip(beats, rows, strict=True):
            time_s, rr_ms = beat["time_s"], beat["rr_ms"] or math.nan
            log_rr = math.log(rr_ms * self._seconds_per_ms)
            row[column.TIME_S], row[column.LOG_RR] = time_s, log_rr
            row[column.QUALITY] = beat["quality"]
            if self._signal:
                rr_s = rr_ms * self._time_scale / 1000
                # Only an adult's QRS is sure to be blunter than a smeared spike.
                may_be_smeared = self._time_scale == 1 and not rr_s < SHORTEST_RR_S
                row[column.HAS_SPIKE] = self._follows_a_spike(time_s) or (
                    may_be_smeared and self._signal.has_smeared_spike(time_s)
                )
                self._morphology.measure(self._signal.cut(time_s), rr_s, log_rr - self._log_rr, row)
            self._log_rr = log_rr
        return rows

    def _follows_a_spike(self, time_s: float) -> bool:
        least_s, most_s = (limit_s / self._time_scale for limit_s in _SPIKE_BEFORE_S)
        while self._spikes_s and self._spikes_s[0] < time_s - most_s:
            self._spikes_s.popleft()
        return bool(self._spikes_s) and self._spikes_s[0] <= time_s - least_s
