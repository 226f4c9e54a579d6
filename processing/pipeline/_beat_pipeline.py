"""The pipeline of a source that gives beats but no samples."""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from ..basics import InputError, PipelineSettings
from ..events import FUSED, Beat
from ..stages import STEPS_INTO_A_GAP, Step
from ._beat_stages import make_beat_stages
from ._pipeline import Event

# A chest strap reports a beat up to two seconds after it.
_SETTLED_AFTER_S = 2.75
_NO_SAMPLES = np.empty((0, 0))


class BeatPipeline:
    """Labels, HRV and episodes from beat times. What needs a waveform is left out.

    Time is counted in samples that hold nothing, so that beds and clocks treat such a source
    like any other. Each beat is given twice, as `live` and as `exact`, in the lead `fused`. How
    the input is cut into chunks changes neither the events nor their order.

    Args:
        rate_hz: The rate at which time is counted; the resolution of the beat times, if known.
        live_only: Run no stage, and so no kernel, while those are being compiled.
    """

    def __init__(
        self, rate_hz: float, settings: PipelineSettings | None = None, *, live_only: bool = False
    ) -> None:
        self.rate_hz = float(rate_hz)
        self.settings = settings or PipelineSettings()
        self.sample_count = 0
        self._stages = [] if live_only else make_beat_stages(self.rate_hz, (), self.settings)
        self._unannounced: deque[Beat] = deque()
        self._unsettled: deque[Beat] = deque()
        self._last_beat_s = -math.inf
        # Beats may have been lost from then on, until one is seen.
        self._lost_from_s = -math.inf
        self._settled_s = 0.0
        self._gap_first: int | None = None
        self._skipped = 0

    def push(self, count: int, beats: Iterable[tuple[float, float | None]] = ()) -> list[Event]:
        """Let `count` samples' time pass, with the time and the RR interval in ms of each beat.

        The first beat, and the first after a gap, close no interval, whatever is given. A beat
        may be up to 2 s older than these samples; one that is newer waits for its time.
        """
        for time_s, rr_ms in beats:
            self._queue(time_s, rr_ms)
        events: list[Event] = self._end_gap() if count else []
        return events + self._advance(count)

    def skip(self, count: int) -> list[Event]:
        """Declare that the beats of `count` samples' time are lost."""
        if count and self._gap_first is None:
            self._gap_first = self.sample_count
            self._lost_from_s = min(self._lost_from_s, self.sample_count / self.rate_hz)
        return self._advance(count)

    def mark(self, label: str, time_s: float | None = None) -> list[Event]:
        """Return a marker event at `time_s`, or at the next sample."""
        time_s = self.sample_count / self.rate_hz if time_s is None else float(time_s)
        return [{"type": "marker", "time_s": time_s, "label": label}]

    def flush(self) -> list[Event]:
        """End the signal, and return the results that were still open."""
        return [*self._end_gap(), *self._announce(math.inf), *self._step(True)]

    def _queue(self, time_s: float, rr_ms: float | None) -> None:
        if not max(self._last_beat_s, self._settled_s - 1e-9) < time_s < math.inf:
            raise InputError(f"The beat at {time_s:g} s is out of order; give rising times.")
        if rr_ms is not None and not 0 < rr_ms < math.inf:
            raise InputError(f"An RR interval is {rr_ms:g} ms; give a positive number, or None.")
        self._last_beat_s = time_s
        if time_s >= self._lost_from_s:
            rr_ms, self._lost_from_s = None, math.inf
        self._unannounced.append(
            {
                "type": "beat",
                "pass": "live",
                "lead": FUSED,
                "time_s": time_s,
                "emitted_s": max(time_s, (self.sample_count - 1) / self.rate_hz),
                "rr_ms": rr_ms,
                "amplitude_mv": None,
                "quality": 1.0,
                "similarity": None,
            }
        )

    def _advance(self, count: int) -> list[Event]:
        size, stop = round(self.rate_hz), self.sample_count + count
        events: list[Event] = []
        while (step_stop := (self.sample_count // size + 1) * size) <= stop:
            if (
                self._gap_first is not None
                and step_stop > self._gap_first + STEPS_INTO_A_GAP * size
            ):
                self._skipped += stop - stop % size - step_stop + size
                break
            self.sample_count = step_stop
            events += self._announce(step_stop / self.rate_hz)
            events += self._step(False)
        self.sample_count = stop
        return [*events, *self._announce(stop / self.rate_hz)]

    def _announce(self, until_s: float) -> list[Beat]:
        beats = []
        while self._unannounced and self._unannounced[0]["time_s"] < until_s:
            beats.append(self._unannounced.popleft())
            self._unsettled.append(beats[-1].copy())
        return beats

    def _end_gap(self) -> list[Event]:
        if self._gap_first is None:
            return []
        first, self._gap_first = self._gap_first, None
        start_s, duration_s = first / self.rate_hz, (self.sample_count - first) / self.rate_hz
        return [{"type": "gap", "time_s": start_s, "duration_s": duration_s, "leads": []}]

    def _step(self, last: bool) -> list[Event]:
        end_s = self.sample_count / self.rate_hz
        self._settled_s = end_s if last else max(end_s - _SETTLED_AFTER_S, 0.0)
        step = Step(
            samples_mv=_NO_SAMPLES,
            stop=self.sample_count,
            end_s=end_s,
            emitted_s=max(self.sample_count - 1, 0) / self.rate_hz,
            skipped_s=self._skipped / self.rate_hz,
            last=last,
            settled_s=self._settled_s,
        )
        while self._unsettled and (last or self._unsettled[0]["time_s"] <= step.settled_s):
            beat = self._unsettled.popleft()
            beat["pass"], beat["emitted_s"] = "exact", max(step.emitted_s, beat["time_s"])
            step.exact_beats.append(beat)
        step.events += step.exact_beats
        for stage in self._stages:
            step.events += stage.run(step)
        return step.events
