"""From the pipeline's steps to the features that the networks judge."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..basics import Floats
from ..events import FUSED
from ..stages import Step
from ._fibrillation import fibrillation_features
from ._runs import find_runs
from ._trace import TRACE_HZ, Trace
from ._usual_beat import UsualBeat
from ._view import RECENT, View, survey_leads

_MOST_LEADS = 3
_RECENT_BEATS = 24
# Fibrillation is sought only if the slope of some lead has a kurtosis below this.
_FIBRILLATION_KURTOSIS = 5.5
# Beats are learned as usual only while that of some lead is above this.
_BEATS_KURTOSIS = 4.0
# Waves smaller than this from peak to peak, or than this share of the usual QRS, are asystole.
_LEAST_MV, _LEAST_SHARE = 0.08, 0.06


class Observation(NamedTuple):
    """What one step shows.

    Attributes:
        end_s: The end of the step.
        seen: Some lead carries a signal.
        leads: Leads x features of fibrillation, or None if each lead shows beats or is quiet.
        runs_s: For each run of five complexes, the times of its first and its last, and its
            median interval.
        runs: The features of each.
    """

    end_s: float
    seen: bool
    leads: Floats | None
    runs_s: list[tuple[float, float, float]]
    runs: list[Floats]


class Observer:
    """Keeps the trace and the usual beat, and measures the three best leads."""

    def __init__(self, rate_hz: float, leads: Sequence[str], calibrated: bool) -> None:
        self._least_mv = _LEAST_MV if calibrated else 0.0
        self._indices = {lead: index for index, lead in enumerate(leads)}
        self._trace = Trace(rate_hz, len(leads))
        self._usual = UsualBeat(len(leads))
        self._kurtoses = np.zeros(len(leads))
        self._beats_s: deque[float] = deque(maxlen=_RECENT_BEATS)

    def observe(self, step: Step, *, in_episode: bool) -> Observation:
        """Take the next step. The beats of an episode are not learned as usual."""
        trace, usual = self._trace, self._usual
        added = trace.push(step.samples_mv, step.skipped_s)
        survey_leads(trace.points, trace.swings, self._kurtoses)
        kurtoses = self._kurtoses.tolist()
        ranking = step.quality["ranking"] if step.quality else self._indices
        ranked = (self._indices[lead] for lead in ranking)
        chosen = [index for index in ranked if kurtoses[index] > 0][:_MOST_LEADS]
        kurtoses = [kurtoses[index] for index in chosen]
        observation = Observation(step.end_s, bool(chosen), None, [], [])
        beats_s = [beat["time_s"] for beat in step.live_beats if beat["lead"] == FUSED]
        self._beats_s += beats_s
        origin_s = trace.time_s(0)
        # This is done with no leads too, so that any first step compiles every kernel.
        view = View(
            trace.points[chosen],
            usual.shapes[chosen],
            usual.steadiness[chosen],
            usual.rr_s,
            [(time_s - origin_s) * TRACE_HZ for time_s in self._beats_s],
        )
        for run in find_runs(view, added):
            observation.runs_s.append((trace.time_s(run.first), trace.time_s(run.last), run.rr_s))
            observation.runs.append(run.features)
        if chosen and min(kurtoses) < _FIBRILLATION_KURTOSIS:
            least_mv = np.maximum(_LEAST_SHARE * np.ptp(view.shapes, axis=1), self._least_mv)
            large = np.ptp(view.points[:, -RECENT:], axis=1) > least_mv
            if large.any():
                observation = observation._replace(leads=fibrillation_features(view)[large])
        learn = not in_episode and max(kurtoses, default=0.0) > _BEATS_KURTOSIS
        usual.take(trace, beats_s, learn=learn)
        return observation
