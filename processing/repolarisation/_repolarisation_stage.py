"""Repolarisation as a stage behind the exact pass."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from ..basics import PipelineSettings
from ..events import FUSED, Beat, Cosrt, RepolarisationEvent
from ..hrv import LOOKAHEAD_S
from ..stages import Step
from ._beat_window import cut_window
from ._cosrt import CosrtSeries, Loop
from ._hysteresis import HysteresisCurves
from ._meter import BeatMeter
from ._resample import History, convolve, interpolate
from ._variability import VariabilitySeries
from ._vector import VectorLeads

_HISTORY_S = 30.0
_HYSTERESIS_STEP_S = 30.0
# After this long without a usable beat, the old loops say little about the new ones.
_LONGEST_BREAK_S = 60.0


class RepolarisationStage:
    """Raw samples and fused beats in; QT, cosRT, hysteresis and QT variability out.

    A beat is measured when its interval has been labelled, by which time the next beat and all
    the samples between the two are known. A step's work is done in pieces while the next second
    comes in, and its events are given with that one, however much `advance` has done by then.
    """

    def __init__(self, rate_hz: float, leads: Sequence[str], settings: PipelineSettings) -> None:
        vector = VectorLeads(leads, settings.vector_method)
        self._columns = vector.columns
        self._history = History(rate_hz, len(vector.columns), _HISTORY_S)
        self._meter = BeatMeter(vector)
        self._beats: deque[Beat] = deque()
        self._cosrt = CosrtSeries()
        self._last_loop_s = 0.0
        self._hysteresis = HysteresisCurves()
        self._hysteresis_s = 0.0
        self._variability = VariabilitySeries()
        self._pieces: Iterator[None] = iter(())
        self._done: list[RepolarisationEvent] = []

    def mark_recovery(self, time_s: float) -> None:
        """End the exercise here, instead of at the highest heart rate."""
        self._catch_up()
        self._hysteresis.mark_recovery(time_s)

    def run(self, step: Step) -> list[RepolarisationEvent]:
        """Take a step with its labelled intervals, and give the events that are now due."""
        self._catch_up()
        self._history.jump_to(step.stop - len(step.samples_mv))
        self._history.push(step.samples_mv[:, self._columns])
        self._pieces = self._work(step)
        if step.last:
            self._catch_up()
        events, self._done = self._done, []
        return events

    def advance(self) -> None:
        """Do the next few milliseconds of the last step's work, if there is any left."""
        next(self._pieces, None)

    def _catch_up(self) -> None:
        for _ in self._pieces:
            pass

    def _work(self, step: Step) -> Iterator[None]:
        self._beats.extend(beat for beat in step.exact_beats if beat["lead"] == FUSED)
        closed_by = {event["time_s"]: event for event in step.events if event["type"] == "interval"}
        until_s = np.inf if step.last else step.settled_s - LOOKAHEAD_S
        events: list[RepolarisationEvent] = []
        two_sided: list[tuple[Loop, float]] = []
        while self._beats and self._beats[0]["time_s"] <= until_s:
            beat = self._beats.popleft()
            time_s = beat["time_s"]
            next_rr_s = self._beats[0]["time_s"] - time_s if self._beats else LOOKAHEAD_S
            window = cut_window(self._history, time_s)
            event, loop, sinus_beat = self._meter.measure(
                beat, closed_by.get(time_s), next_rr_s, window
            )
            event["emitted_s"] = step.emitted_s
            yield
            if loop:
                self._last_loop_s = time_s
                event["cosrt"], due = self._cosrt.add(loop)
                two_sided += due
            self._variability.add(time_s, sinus_beat)
            events.append(event)
            yield
        if until_s > self._last_loop_s + _LONGEST_BREAK_S:
            two_sided += self._cosrt.finish()
            self._cosrt = CosrtSeries()
        events += [self._count_cosrt(*result, step.emitted_s) for result in two_sided]
        due = two_sided and step.emitted_s >= self._hysteresis_s + _HYSTERESIS_STEP_S
        if (due or step.last) and (hysteresis := self._hysteresis.event()):
            self._hysteresis_s = step.emitted_s
            events.append(hysteresis)
        events += yield from self._variability.step(step.last)
        self._done += events

    def _count_cosrt(self, loop: Loop, cosrt: float, emitted_s: float) -> Cosrt:
        rr_ms = 1000 * loop.rr_s if loop.sinus else None
        if rr_ms:
            self._hysteresis.add(loop.time_s, rr_ms, cosrt)
        return {
            "type": "cosrt",
            "time_s": loop.time_s,
            "emitted_s": emitted_s,
            "rr_ms": rr_ms,
            "cosrt": cosrt,
        }


def compile_repolarisation_kernels() -> None:
    """Compile or load the kernels now, so that the first beat does not stall a bed."""
    convolve(interpolate(np.zeros((2, 2)), np.zeros(2)), np.ones(1))
