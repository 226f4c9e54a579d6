"""The stage that gives the episodes of atrial fibrillation."""

import math

from ..events import FUSED, Episode
from ..stages import ClassedBeat, EpisodeSpans, Step
from ._af_state import LONGEST_SILENCE_S
from ._classifier import LOOKAHEAD_S
from ._episode_log import EpisodeLog

# A recording of so few beats may end before the evidence that a longer one would wait for.
_SHORT_STRIP_BEATS = 64


class AfStage:
    """Follows what the classed beats say about fibrillation."""

    def __init__(self) -> None:
        self._log = EpisodeLog("af")
        self._vf = EpisodeSpans("vf")
        self._last: ClassedBeat | None = None
        self._count = 0

    def run(self, step: Step) -> list[Episode]:
        self._vf.follow(step.events)
        for beat in step.exact_beats:
            if beat["lead"] == FUSED and beat["rr_ms"] is not None:
                self._log.add(beat["time_s"], beat["rr_ms"])
        events = self.take(step.classed_beats, step.end_s, step.last)
        if self._last and step.settled_s - LOOKAHEAD_S > self._last.time_s + LONGEST_SILENCE_S:
            events += self._log.close(self._last.time_s, step.end_s)
        return events

    def take(self, beats: list[ClassedBeat], now_s: float, last: bool) -> list[Episode]:
        """Give the events that follow from the next beats."""
        log, events = self._log, []
        for beat in beats:
            before_s = self._last.time_s if self._last else -math.inf
            if beat.time_s > before_s + LONGEST_SILENCE_S or self._vf.holds(beat.time_s):
                events += log.close(before_s, now_s)
                log.bar(beat.time_s)
            elif not beat.in_af:
                events += log.close(beat.af_change_s, now_s)
            elif log.start_s is None:
                events.append(log.open(beat.af_change_s, now_s))
            self._last, self._count = beat, self._count + 1
        is_short = last and self._count <= _SHORT_STRIP_BEATS and log.start_s is None
        if is_short and self._last and self._last.af_likely and not self._vf.is_open:
            events.append(log.open(self._last.af_change_s, now_s))
        return events
