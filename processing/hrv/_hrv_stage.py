"""Rolling HRV for every lead and for the fused beats."""

import math
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from ..basics import Floats, PipelineSettings
from ..events import FUSED, BeatClass, Hrv, Interval
from ..stages import EpisodeSpans, Step
from ._label_table import BEAT_KIND, ECTOPIC, EXTRA, LABELS, LOOKAHEAD_S, NOISE, TIME_S
from ._measure import measure_hrv
from ._series import BeatSeries
from ._window import LEAST_BEATS, add_spread, measure_window

# A window whose last trusted beat is older than this would show a heart that may have changed.
_STALE_S = 10.0


class HrvStage:
    """Classed beats in; labelled intervals and HRV out, `LOOKAHEAD_S` after the beats settle.

    Windows end at multiples of the step, and at the end of the signal.
    """

    def __init__(self, rate_hz: float, leads: Sequence[str], settings: PipelineSettings) -> None:
        self._rate_hz = rate_hz
        self._settings = settings
        self._series = {lead: BeatSeries() for lead in (*leads, FUSED)}
        self._fused = self._series[FUSED]
        self._ectopic_classes: deque[BeatClass] = deque()
        self._af = EpisodeSpans("af", settings.hrv_window_s + _STALE_S)
        self._vf = EpisodeSpans("vf", settings.hrv_window_s + _STALE_S)
        self._windows = 0
        self._skipped_s = 0.0
        self._next_end_s = float(settings.hrv_step_s)

    def run(self, step: Step) -> list[Hrv | Interval]:
        """Take the exact beats of a step, and give the events that are now due."""
        series = self._series
        for beat in step.exact_beats:
            series[beat["lead"]].add(beat)
        self._fused.set_classes(step.classed_beats)
        self._ectopic_classes.extend(beat.ectopic_class for beat in step.classed_beats)
        self._af.follow(step.events)
        self._vf.follow(step.events)
        until_s = math.inf if step.last else step.settled_s - LOOKAHEAD_S
        if step.skipped_s != self._skipped_s:
            # No window ends in the part of a long gap that the pipeline has jumped over.
            self._skipped_s = step.skipped_s
            self._windows = int((step.settled_s - LOOKAHEAD_S) // self._settings.hrv_step_s)
            self._next_end_s = (self._windows + 1) * float(self._settings.hrv_step_s)

        events: list[Hrv | Interval] = [*self._intervals(until_s)]
        if not step.last:
            while self._next_end_s <= until_s:
                events += self._next_window(until_s)
            return events

        end_s = step.end_s
        while self._next_end_s < end_s - 0.5 / self._rate_hz:
            events += self._next_window(until_s)
        return events + self._window(end_s, until_s, is_last=True)

    def _intervals(self, until_s: float) -> Iterator[Interval]:
        for time_s, rr_ms, _, _, ectopy, falseness, kind, label in self._fused.label(
            until_s
        ).tolist():
            ectopic_class = self._ectopic_classes.popleft()
            if math.isnan(rr_ms):
                continue
            abnormal = float(kind == ECTOPIC) if math.isnan(falseness) else ectopy + falseness
            yield {
                "type": "interval",
                "lead": FUSED,
                "time_s": time_s,
                "rr_ms": rr_ms,
                "label": LABELS[int(label)],
                "ectopic_beat": kind == ECTOPIC,
                "beat_class": ectopic_class if kind == ECTOPIC else "Q" if kind >= EXTRA else "N",
                "abnormal_probability": round(abnormal, 3),
            }

    def _next_window(self, until_s: float) -> list[Hrv]:
        end_s = self._next_end_s
        self._windows += 1
        self._next_end_s = (self._windows + 1) * float(self._settings.hrv_step_s)
        return self._window(end_s, until_s)

    def _window(self, end_s: float, until_s: float, *, is_last: bool = False) -> list[Hrv]:
        full_s = float(self._settings.hrv_window_s)
        start_s = max(end_s - full_s, 0.0)
        af_share = self._af.share(start_s, end_s)
        vf_share = 1.0 if self._vf.is_open else self._vf.share(start_s, end_s)
        events: list[Hrv] = []
        for lead, series in self._series.items():
            if series is not self._fused:
                series.borrow_classes(self._fused)
            series.label(until_s)
            table = series.window(end_s - full_s, end_s)
            if len(table) < LEAST_BEATS:
                continue
            event = measure_window(
                table,
                lead,
                end_s,
                min(end_s, full_s),
                complete=end_s >= full_s,
                settings=self._settings,
                rate_hz=self._rate_hz,
                af_share=af_share,
                vf_share=vf_share,
                is_stale=not is_last and _is_stale(table, end_s),
            )
            if series is self._fused:
                add_spread(event, events)
            events.append(event)
        return events


def _is_stale(table: Floats, end_s: float) -> bool:
    for row in range(len(table) - 1, -1, -1):
        if table[row, TIME_S] < end_s - _STALE_S:
            break
        if table[row, BEAT_KIND] != NOISE:
            return False
    return True


def compile_hrv_kernels() -> None:
    """Compile or load every kernel now, so that the first full window does not stall a bed."""
    beats = np.arange(120.0)
    BeatSeries().borrow_classes(BeatSeries())
    measure_hrv(beats + 0.02 * np.sin(beats), 1000.0)
