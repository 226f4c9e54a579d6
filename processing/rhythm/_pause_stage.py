"""The stage that gives pauses: stretches without a beat in which one would have been seen."""

import math
from collections import deque

from ..basics import SUBJECTS, PipelineSettings
from ..events import FUSED, Beat, Episode
from ..stages import EpisodeSpans, Step
from ._episode_log import EpisodeLog

# For an adult; other subjects' follow from their usual rate.
_PAUSE_S = 3.0
# In a very slow rhythm a pause must also be half as long again as the interval before it.
_STANDS_OUT = 1.5
# Noise that sets in has lasted up to this long by the time the signal is called unusable.
_QUALITY_LAG_S = 3.0
# A shorter gap cannot hide a QRS.
_SHORTEST_GAP_S = 0.04


class PauseStage:
    """Opens a pause while it lasts. Without a waveform, a pause is known only once it has ended."""

    def __init__(self, lead_count: int, settings: PipelineSettings) -> None:
        self._lead_count = lead_count
        self._pause_s = (
            _PAUSE_S * SUBJECTS["adult"].usual_bpm / SUBJECTS[settings.subject].usual_bpm
        )
        self._log = EpisodeLog("pause")
        self._vf = EpisodeSpans("vf")
        # The start and end of the latest stretches in which a beat might have been missed.
        self._blind_s: deque[tuple[float, float]] = deque(maxlen=64)
        self._beat_s = -math.inf
        self._least_s = self._pause_s

    def run(self, step: Step) -> list[Episode]:
        self._watch_signal(step)
        events: list[Episode] = []
        for beat in step.exact_beats:
            if beat["lead"] == FUSED:
                events += self._take_beat(beat, step.end_s)
        if self._lead_count:
            events += self._follow(step.settled_s, step.end_s)
        return events

    def _watch_signal(self, step: Step) -> None:
        self._vf.follow(step.events)
        quality = step.quality
        if quality and not step.last and (self._vf.is_open or not quality["usable"]):
            self._blind_s.append((step.end_s - _QUALITY_LAG_S, step.end_s))
        for event in step.events:
            is_gap = event["type"] == "gap" and len(event["leads"]) == self._lead_count
            if is_gap and event["duration_s"] >= _SHORTEST_GAP_S:
                self._blind_s.append((event["time_s"], event["time_s"] + event["duration_s"]))

    def _take_beat(self, beat: Beat, now_s: float) -> list[Episode]:
        time_s, rr_ms = beat["time_s"], beat["rr_ms"]
        events = self._follow(time_s, now_s) if self._lead_count or rr_ms else []
        if self._log.start_s is not None:
            events = self._log.close(time_s, now_s)
        slow_s = _STANDS_OUT * min((rr_ms or 0.0) / 1000, self._pause_s)
        self._beat_s, self._least_s = time_s, max(self._pause_s, slow_s)
        return events

    def _follow(self, until_s: float, now_s: float) -> list[Episode]:
        """Learn that there has been no beat since the last, up to this time."""
        if not math.inf > until_s - self._beat_s >= self._least_s:
            return []
        blind_s = min((a for a, b in self._blind_s if b > self._beat_s), default=math.inf)
        events: list[Episode] = []
        if self._log.start_s is None and blind_s - self._beat_s >= self._least_s:
            events.append(self._log.open(self._beat_s, now_s))
        if blind_s < until_s:
            # What the heart did from then on is unknown.
            events, self._beat_s = self._log.close(blind_s, now_s), -math.inf
        return events
