"""The stage that gives the episodes of bradycardia, tachycardia and bigeminy."""

import math
from collections import deque

from ..basics import SUBJECTS, PipelineSettings
from ..events import Episode, EpisodeKind, Interval
from ..stages import Step
from ._af_state import LONGEST_SILENCE_S
from ._episode_log import EpisodeLog

# An episode begins when the second number of the last so many intervals are beyond the limit. It
# ends when no more than the third are, and by then the limit has moved by the hysteresis.
_SLOW_COUNTS = (6, 5, 1)
_FAST_COUNTS = (16, 14, 4)
_HYSTERESIS = 0.04
# The databases' annotators call it bigeminy from the third ectopic beat on.
_BIGEMINY_BEATS = 3
# Intervals are labelled this long after their beats have settled, at most.
_LABEL_DELAY_S = 3.0


class PatternStage:
    """Follows the labelled intervals, and so runs after the stage that gives them."""

    def __init__(self, settings: PipelineSettings) -> None:
        low_bpm, high_bpm = SUBJECTS[settings.subject].normal_bpm
        self._patterns = (
            _Rate("bradycardia", 60_000 / low_bpm, 1, _SLOW_COUNTS),
            _Rate("tachycardia", 60_000 / high_bpm, -1, _FAST_COUNTS),
            _Bigeminy(),
        )
        self._trusted_s = math.inf

    def run(self, step: Step) -> list[Episode]:
        events: list[Episode] = []
        for event in step.events:
            if event["type"] == "interval" and event["label"] not in ("noise", "extra"):
                events += self._break_off(event["time_s"], step.end_s)
                self._trusted_s = event["time_s"]
                for pattern in self._patterns:
                    pattern.log.add(event["time_s"], event["rr_ms"])
                    events += pattern.take(event, step.end_s)
        return events + self._break_off(step.settled_s - _LABEL_DELAY_S, step.end_s)

    def _break_off(self, until_s: float, now_s: float) -> list[Episode]:
        events: list[Episode] = []
        if until_s > self._trusted_s + LONGEST_SILENCE_S:
            for pattern in self._patterns:
                pattern.forget()
                events += pattern.log.close(self._trusted_s, now_s)
            self._trusted_s = math.inf
        return events


class _Rate:
    """Intervals that are longer than a limit (`sign` 1) or shorter (-1)."""

    def __init__(
        self, kind: EpisodeKind, limit_ms: float, sign: int, counts: tuple[int, int, int]
    ) -> None:
        self.log = EpisodeLog(kind)
        self._limit_ms, self._sign = limit_ms, sign
        self._window, self._to_begin, self._to_end = counts
        self._number = 0
        # The number, opening time and closing time of the intervals in the window that are beyond.
        self._beyond: deque[tuple[int, float, float]] = deque()

    def forget(self) -> None:
        self._beyond.clear()

    def take(self, interval: Interval, now_s: float) -> list[Episode]:
        time_s, rr_ms, beyond = interval["time_s"], interval["rr_ms"], self._beyond
        is_open = self.log.start_s is not None
        self._number += 1
        if self._sign * (rr_ms / self._limit_ms - 1) > (-_HYSTERESIS if is_open else 0.0):
            beyond.append((self._number, time_s - rr_ms / 1000, time_s))
        if beyond and beyond[0][0] <= self._number - self._window:
            beyond.popleft()
        if not is_open and len(beyond) >= self._to_begin:
            return [self.log.open(beyond[0][1], now_s)]
        if is_open and len(beyond) <= self._to_end:
            # A stray interval after the last run of them does not prolong the episode.
            run = [item for place, item in enumerate(beyond) if item[0] == beyond[0][0] + place]
            self.forget()
            return self.log.close(run[-1][2] if run else time_s, now_s)
        return []


class _Bigeminy:
    """Every second beat is ectopic, whether atrial or ventricular."""

    def __init__(self) -> None:
        self.log = EpisodeLog("bigeminy")
        self._count = 0
        self._start_s = self._last_s = 0.0
        self._was_ectopic = False

    def forget(self) -> None:
        self._count = 0

    def take(self, interval: Interval, now_s: float) -> list[Episode]:
        is_ectopic = interval["ectopic_beat"] and interval["beat_class"] != "P"
        alternates, self._was_ectopic = is_ectopic != self._was_ectopic, is_ectopic
        last_s, self._last_s = self._last_s, interval["time_s"]
        if not alternates:
            self._count = 0
            return self.log.close(last_s, now_s)
        if is_ectopic:
            self._start_s = self._start_s if self._count else last_s
            self._count += 1
            if self._count == _BIGEMINY_BEATS:
                return [self.log.open(self._start_s, now_s)]
        return []
