"""The signal of a bed whose source has opened: from arriving chunks to events."""

import dataclasses
from collections import deque
from collections.abc import Iterable
from functools import partial

import numpy as np

from ...processing.basics import PipelineSettings, hrv_bands
from ...processing.events import BedEvent, Note, Status
from ...processing.pipeline import Event
from ..alarms import AlarmBoard, AlarmLimits, make_rules
from ..sources import Arrival, Chunk, Readiness, StreamInfo, move_markers
from ..timing import Placed, Timeline
from ._analysis import Analysis
from ._catch_up import CatchUp, Received
from ._previews import WaveMaker

_KEPT_NOTES = 10
# Clipping lasts a few samples, and must stay long enough for a status to show it.
_CLIPPED_SHOWS_S = 2.0


class BedSignal:
    """Places chunks in time, analyses them, judges the alarms and makes the previews.

    Args:
        earlier: The last status of a process that died, from which time goes on.

    Attributes:
        note_count: How many notes there have been.
        lead_off: The leads that the device now reports as off the skin.
        catch_up: Holds the chunks while the analysis is behind, after a start without kernels.
    """

    def __init__(
        self,
        info: StreamInfo,
        settings: PipelineSettings | None,
        board: AlarmBoard,
        limits: AlarmLimits,
        *,
        speed: float,
        paced: bool,
        earlier: Status | None,
        readiness: Readiness,
    ) -> None:
        self.info = info
        self.settings = settings or info.recorded_settings or PipelineSettings()
        self.timeline = Timeline(info.rate_hz, speed, paced=paced)
        if earlier is not None and earlier["time_s"] > 0:
            index = round(earlier["time_s"] * info.rate_hz)
            self.timeline.begin(index, earlier.get("lsl_time") or 0.0)
        self.analysis = Analysis(info, self.settings, self.timeline.index)
        self.rules = make_rules(board, limits, self.time_s, self.settings, info.beats_only)
        self.sample_count = self.lost_count = self.gap_count = self.note_count = 0
        self._waves = WaveMaker(info, speed, readiness)
        self._notes: deque[Note] = deque(maxlen=_KEPT_NOTES)
        self._clipped_s: dict[str, float] = {}
        self._in_gap = False
        # The samples that the source itself has counted, which is the axis of its markers.
        self._source_count = 0
        self.lead_off: tuple[str, ...] = ()
        self._down_until_s = 0.0
        self._readiness = readiness
        self.catch_up: CatchUp | None = None
        if not readiness.pipeline:
            first = self.timeline.index
            live_pass = partial(Analysis, info, self.settings, first, live_only=True)
            self.catch_up = CatchUp(readiness, first, info.rate_hz * speed, live_pass, self._judge)

    @property
    def time_s(self) -> float:
        """That of the next sample."""
        return self.timeline.index / self.info.rate_hz

    def details(self) -> object:
        """A value that changes when a status should not wait for its second."""
        rules = self.rules
        return self.note_count, self.lead_off, self.catch_up is None, rules.usable, rules.rhythm()

    def describe(self, status: Status) -> None:
        """Fill in what a status says about the signal."""
        info, clock, now_s = self.info, self.timeline.clock, self.time_s
        status["device"] = info.device
        status["rate_hz"] = float(info.rate_hz)
        status["leads"] = list(info.leads)
        status["beats_only"] = info.beats_only
        status["calibrated"] = info.calibrated
        status["subject"] = self.settings.subject
        vlf, lf, hf = map(list, hrv_bands(self.settings))
        status["hrv_bands_hz"] = {"vlf": vlf, "lf": lf, "hf": hf}
        status["measured_rate_hz"] = 1 / clock.period_s if clock.measured else None
        status["drift_ppm"] = clock.drift_ppm
        status["notes"] = [*(Note(time_s=0.0, text=text) for text in info.notes), *self._notes]
        if self.catch_up is not None:
            status["compiled_percent"] = self._readiness.percent
        if status["state"] != "streaming":
            return
        if self.analysis.failure:
            status["state"], status["message"] = "failed", self.analysis.failure
        if self.catch_up is None:
            status["hr_bpm"] = self.rules.heart_rate_bpm(now_s)
            status["rhythm"] = self.rules.rhythm()
        status["lead_off"] = list(self.lead_off)
        status["clipped"] = [
            lead for lead, time_s in self._clipped_s.items() if now_s - time_s < _CLIPPED_SHOWS_S
        ]

    def take(self, arrival: Arrival) -> tuple[Placed, Chunk, list[BedEvent]]:
        """Give a chunk's place, the chunk on the bed's axis, and its events."""
        chunk = arrival.chunk
        count = len(chunk.samples_mv)
        placed = self.timeline.place(arrival)
        self._source_count += chunk.lost_before + count
        if placed.lost != chunk.lost_before:
            chunk = dataclasses.replace(chunk, lost_before=placed.lost)
            self._down_until_s = placed.index / self.info.rate_hz
        if chunk.markers or chunk.beats:
            shift = self.timeline.index - self._source_count
            chunk = move_markers(chunk, shift / self.info.rate_hz)
        if chunk.notes or self.timeline.notes:
            self._note([*chunk.notes, *self.timeline.notes])
            self.timeline.notes.clear()
        for lead in chunk.clipped:
            self._clipped_s[lead] = self.time_s
        if count:
            self.lead_off = chunk.lead_off
        events: list[BedEvent] = [*self._analyse(chunk)]
        if not self.info.beats_only:
            events += self._waves.push(placed.index, chunk.samples_mv)
        return placed, chunk, events

    def pass_time(self, now_s: float) -> list[BedEvent]:
        """Go on without the source, so that its last beats settle and the loss shows in time."""
        lost = self.timeline.pass_time(now_s)
        self._down_until_s = self.time_s
        nothing = np.empty((0, len(self.info.leads)))
        return [*self._waves.flush(), *self._analyse(Chunk(nothing, lost))]

    def mark(self, label: str) -> list[Event]:
        """A marker at the next sample."""
        if self.catch_up is None:
            return self.analysis.mark(label)
        nothing = np.empty((0, len(self.info.leads)))
        return self._analyse(Chunk(nothing, markers=((self.time_s, label),)))

    def make_up_time(self, now_s: float) -> list[BedEvent]:
        """Analyse some of the chunks that came while the kernels were being compiled."""
        assert self.catch_up is not None
        events: list[BedEvent] = [*self.catch_up.advance(now_s)]
        if self.catch_up.is_done:
            if dropped_s := self.catch_up.dropped / self.info.rate_hz:
                self._note([f"Compiling took so long that {dropped_s:.0f} s were not analysed."])
            self.catch_up = None
        return events

    def finish(self) -> list[BedEvent]:
        """The events that were still open."""
        events: list[BedEvent] = [*self.catch_up.finish()] if self.catch_up else []
        if self.catch_up is None or self.catch_up.is_done:
            last = self.analysis.flush()
            self.rules.take(last, self.time_s)
            events += last
        self.catch_up = None
        return [*events, *self._waves.flush()]

    def _analyse(self, chunk: Chunk) -> list[Event]:
        self.sample_count += len(chunk.samples_mv)
        if chunk.lost_before:
            self.lost_count += chunk.lost_before
            self.gap_count += not self._in_gap
            self._in_gap = True
        if len(chunk.samples_mv):
            self._in_gap = False
        received = Received(chunk, self.timeline.index, self._down_until_s)
        return self._judge(received) if self.catch_up is None else self.catch_up.hold(received)

    def _judge(self, received: Received) -> list[Event]:
        """Run the pipeline and the alarm rules, as of the moment when the chunk came."""
        chunk, rules, rate_hz = received.chunk, self.rules, self.info.rate_hz
        now_s = received.end_index / rate_hz
        rules.down_until_s = received.down_until_s
        rules.expect(chunk, received.end_index - len(chunk.samples_mv), rate_hz)
        events = self.analysis.feed(chunk)
        self._note(self.analysis.take_notes())
        if self.analysis.failure:
            rules.lose_pipeline(now_s)
        rules.take(events, now_s)
        return events

    def _note(self, texts: Iterable[str]) -> None:
        for text in texts:
            self._notes.append(Note(time_s=self.time_s, text=text))
            self.note_count += 1
