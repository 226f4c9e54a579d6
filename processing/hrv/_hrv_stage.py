"""Rolling HRV for every lead and for the fused beats."""

import math
from collections.abc import Sequence

import numpy as np

from ..basics import PipelineSettings
from ..events import FUSED, Hrv, Interval
from ..stages import Step
from ._labels import ECTOPIC, LABELS, LOOKAHEAD_S
from ._measure import measure_hrv
from ._series import BeatSeries
from ._window import LEAST_BEATS, add_spread, measure_window


class HrvStage:
    """Exact beats in; labelled intervals and HRV out, `LOOKAHEAD_S` after the beats settle.

    Windows end at multiples of the step, and at the end of the signal.
    """

    def __init__(self, rate_hz: float, leads: Sequence[str], settings: PipelineSettings) -> None:
        self._rate_hz = rate_hz
        self._settings = settings
        self._series = {lead: BeatSeries() for lead in (*leads, FUSED)}
        self._fused = self._series[FUSED]
        self._windows = 0
        self._skipped_s = 0.0
        self._next_end_s = float(settings.hrv_step_s)

    def run(self, step: Step) -> list[Hrv | Interval]:
        """Take the exact beats of a step, and give the events that are now due."""
        series = self._series
        for beat in step.exact_beats:
            series[beat["lead"]].add(beat)
        until_s = math.inf if step.last else step.settled_s - LOOKAHEAD_S
        if step.skipped_s != self._skipped_s:
            # No window ends in the part of a long gap that the pipeline has jumped over.
            self._skipped_s = step.skipped_s
            self._windows = int((step.settled_s - LOOKAHEAD_S) // self._settings.hrv_step_s)
            self._next_end_s = (self._windows + 1) * float(self._settings.hrv_step_s)

        events: list[Hrv | Interval] = [
            {
                "type": "interval",
                "lead": FUSED,
                "time_s": time_s,
                "rr_ms": rr_ms,
                "label": LABELS[int(label)],
                "ectopic_beat": kind == ECTOPIC,
            }
            for time_s, rr_ms, _, _, kind, label in self._fused.label(until_s).tolist()
            if not math.isnan(rr_ms)
        ]
        if not step.last:
            while self._next_end_s <= until_s:
                events += self._next_window(until_s)
            return events

        end_s = step.end_s
        while self._next_end_s < end_s - 0.5 / self._rate_hz:
            events += self._next_window(until_s)
        return events + self._window(end_s, until_s)

    def _next_window(self, until_s: float) -> list[Hrv]:
        end_s = self._next_end_s
        self._windows += 1
        self._next_end_s = (self._windows + 1) * float(self._settings.hrv_step_s)
        return self._window(end_s, until_s)

    def _window(self, end_s: float, until_s: float) -> list[Hrv]:
        full_s = float(self._settings.hrv_window_s)
        events: list[Hrv] = []
        for lead, series in self._series.items():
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
            )
            if series is self._fused:
                add_spread(event, events)
            events.append(event)
        return events


def compile_hrv_kernels() -> None:
    """Compile or load every kernel now, so that the first full window does not stall a bed."""
    beats = np.arange(120.0)
    measure_hrv(beats + 0.02 * np.sin(beats), 1000.0)
