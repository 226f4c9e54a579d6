"""All that a bed does, without threads: it is told what has arrived and what time it is."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...processing.basics import InputError, PipelineSettings
from ...processing.events import BedEvent, Counters, Status
from ..alarms import AlarmBoard, AlarmLimits, chosen_limits
from ..recording import Recorder
from ..sources import Arrival, Chunk, Clock, Connection, LinkState, RingBuffer
from ._bed_signal import BedSignal
from ._catch_up import CatchUp
from ._outlet import BedSink, Enveloper, Resume
from ._recording import RecordingSwitch

_STATUS_EVERY_S = 1.0
# Flickering lead-off flags, or a flood of notes, must not become a flood of statuses.
_DETAILS_EVERY_S = 0.2
_MAX_LABEL_CHARACTERS = 200


class BedCore:
    """One thread at a time may use it. The arguments are those of `Bed`."""

    def __init__(
        self,
        name: str,
        connection: Connection,
        sink: BedSink,
        clock: Clock,
        *,
        settings: PipelineSettings | None = None,
        limits: AlarmLimits | Mapping[str, float] | None = None,
        record_dir: Path | str | None = None,
        record: bool = False,
        resume: Resume | None = None,
        unix_clock: Clock = time.time,
    ) -> None:
        self.ring = RingBuffer()
        # What was not chosen follows the subject, which a replayed recording may yet bring.
        self._chosen = chosen_limits(limits or {})
        self._subject = (settings or PipelineSettings()).subject
        self.limits = AlarmLimits.of(self._subject, self._chosen)
        self._name = name
        self._connection = connection
        self._sink = sink
        self._clock = clock
        self._settings = settings
        self._board = AlarmBoard()
        self._enveloper = Enveloper(name, resume, clock, unix_clock)
        self._started_unix_s = time.time()
        self._earlier = earlier = resume.status if resume else None
        if earlier is not None:
            self._started_unix_s = earlier["started_unix_s"]
            self.limits = AlarmLimits(**earlier["limits"])
            self._chosen = chosen_limits(self.limits)
            self._board.restore(earlier["alarms"])
            record = earlier["recording"]["active"]
            if connection.paced and earlier["time_s"] > 0:
                connection.paced.rejoin(earlier["time_s"], clock() - (earlier.get("lsl_time") or 0))
        self._recording = RecordingSwitch(record_dir, name, record)
        self._stream: BedSignal | None = None
        self._link = connection.link
        self._finished = False
        self._status_s = -math.inf
        self._shown_state: object = None
        self._shown_details: object = None

    @property
    def settings(self) -> PipelineSettings:
        """Those in force. A replayed recording's own are known only once it is open."""
        return self._stream.settings if self._stream else self._settings or PipelineSettings()

    @property
    def catch_up(self) -> CatchUp | None:
        """The chunks that wait for their analysis, if it is behind."""
        return self._stream.catch_up if self._stream else None

    def take(self, arrival: Arrival) -> None:
        """Process a chunk, and publish it with its events."""
        stream = self._stream or self._open()
        samples_mv = arrival.chunk.samples_mv
        if not stream.timeline.is_in_connection(arrival.connection):
            self._notice_sleep(stream)
        placed, chunk, events = stream.take(arrival)
        if len(samples_mv):
            self._enveloper.note_samples(placed.index / stream.info.rate_hz)
        if self._recording.wanted and (len(samples_mv) or placed.lost or chunk.beats):
            if self._recording.recorder is None:
                self._record(stream, placed.index - placed.lost)
            self._record(stream, placed.index, chunk)
        if events or self._board.changes:
            self._publish(events, arrival.arrived_s)
        if len(samples_mv):
            self._sink.samples(samples_mv, placed.time_s, placed.spacing_s)

    def tick(self, link: LinkState, now_s: float) -> None:
        """Show how the link stood at `now_s`, once all that arrived before has been taken."""
        self._link = link
        stream = self._stream
        if stream is None and self._connection.info is not None and not self._finished:
            stream = self._open()
        if stream is not None and not link.connected and not link.final:
            self._notice_sleep(stream)
            events = stream.pass_time(now_s)
            self._record_position()
            self._publish(events, now_s)
        if stream is not None and stream.catch_up is not None:
            self._publish(stream.make_up_time(now_s), now_s)
        state = link, stream and stream.analysis.failure
        details = stream and stream.details()
        waited_s = now_s - self._status_s
        if (
            waited_s >= _STATUS_EVERY_S
            or state != self._shown_state
            or (details != self._shown_details and waited_s >= _DETAILS_EVERY_S)
        ):
            self._shown_state, self._shown_details = state, details
            self.publish_status()

    def finish(self) -> None:
        """End the signal, and publish what was still open."""
        if not self._finished:
            self._finished = True
            if self._stream is not None:
                self._publish(self._stream.finish(), self._clock())

    def mark(self, label: str) -> BedEvent:
        """Publish a marker at the next sample."""
        if not label.strip() or len(label) > _MAX_LABEL_CHARACTERS or not label.isprintable():
            raise InputError(
                f"The marker's label is {label[:40]!r}; give one line of 1 to "
                f"{_MAX_LABEL_CHARACTERS} characters."
            )
        if self._stream is None or not self._stream.timeline.started or self._finished:
            raise InputError(f"Bed {self._name} has no signal to mark: {self._link.message}")
        events: list[BedEvent] = [*self._stream.mark(label)]
        self._publish(events, self._clock())
        return events[0]

    def acknowledge(self, kind: str | None) -> None:
        """Mark one alarm, or with None all, as seen."""
        self._board.acknowledge(kind, self._time_s())

    def set_limits(self, limits: AlarmLimits | Mapping[str, float]) -> None:
        """Judge by these limits from now on. A mapping changes only those that it names."""
        chosen = chosen_limits(limits)
        if self._stream is not None and (chosen.get("vf") or chosen.get("vt")):
            self._stream.info.require_waveform("An alarm for VF or VT", "leave it off")
        if not isinstance(limits, AlarmLimits):
            chosen = self._chosen | chosen
        self.limits, self._chosen = AlarmLimits.of(self._subject, chosen), chosen
        if self._stream is not None:
            self.limits = self._stream.rules.limits = self.limits.for_source(self._stream.info)

    def start_recording(self) -> None:
        """Record from the next sample on."""
        if self._finished:
            raise InputError(f"Bed {self._name} has no signal to record: {self._link.message}")
        self._recording.turn_on()
        self._record_position()

    def stop_recording(self) -> Recorder | None:
        """Stop feeding the recorder, which the caller then closes."""
        return self._recording.turn_off()

    def publish_status(self) -> Status:
        """Judge the alarms about the equipment, and publish their changes and a status."""
        self._status_s = self._clock()
        self._enveloper.follow_unix_clock()
        status = self._status()
        board, time_s = self._board, status["time_s"]
        if status["state"] in ("ended", "stopped"):
            board.end_signal(time_s)
        elif status["state"] == "streaming":
            board.clear("device_lost", time_s)
        elif status["state"] != "connecting":
            board.raise_("device_lost", status["message"], time_s)
        if problem := status["recording"]["problem"]:
            board.raise_("recording_failed", problem, time_s)
        else:
            board.clear("recording_failed", time_s)
        status["alarms"] = board.active()
        self._send([status, *board.take_changes()], self._status_s)
        return status

    def _open(self) -> BedSignal:
        connection = self._connection
        assert connection.info is not None
        if recorded := None if self._settings else connection.info.recorded_settings:
            # Chosen limits that do not fit the recording's subject keep an adult's defaults.
            with suppress(InputError):
                self.limits = AlarmLimits.of(recorded.subject, self._chosen)
                self._subject = recorded.subject
        self.limits = self.limits.for_source(connection.info)
        self._stream = BedSignal(
            connection.info,
            self._settings,
            self._board,
            self.limits,
            speed=connection.source.speed,
            paced=connection.paced is not None,
            earlier=self._earlier,
            readiness=connection.readiness,
        )
        self._record_position()
        self._sink.opened(connection.info)
        self.publish_status()
        return self._stream

    def _notice_sleep(self, stream: BedSignal) -> None:
        if stream.timeline.started and not self._connection.paced:
            stream.timeline.add_sleep(self._enveloper.notice_sleep())

    def _record_position(self) -> None:
        stream = self._stream
        if self._recording.wanted and stream is not None and stream.timeline.started:
            self._record(stream, stream.timeline.index)

    def _record(self, stream: BedSignal, index: int, chunk: Chunk | None = None) -> None:
        """Record a chunk from `index` on or, without one, that the signal has come so far."""
        speed = self._connection.source.speed
        recorder = self._recording.recorder or self._recording.begin(
            stream.info, stream.settings, speed
        )
        chunk = chunk or Chunk(np.empty((0, len(stream.info.leads))))
        time_s = index / stream.info.rate_hz
        lsl_time, unix_time = self._enveloper.clock_times(time_s, self._lsl_time_of(time_s))
        recorder.write_samples(index, chunk.samples_mv, lsl_time, unix_time, chunk.beats)

    def _publish(self, events: list[BedEvent], arrived_s: float) -> None:
        changes = self._board.changes
        if changes:
            self._board.changes = []
        if events or changes:
            self._send([*events, *changes], arrived_s)
        if changes:
            self.publish_status()

    def _send(self, events: list[BedEvent], arrived_s: float) -> None:
        self._enveloper.fill(events, self._lsl_time_of)
        if self._recording.recorder is not None:
            self._recording.recorder.write_events(events)
        self._sink.events(events, arrived_s)

    def _lsl_time_of(self, time_s: float) -> float:
        stream = self._stream
        if stream is not None and stream.timeline.started:
            return stream.timeline.clock.stamp(time_s * stream.info.rate_hz)
        # Kept, so that a second death before the source opens still measures the whole gap.
        if self._earlier is not None and time_s > 0:
            return self._earlier.get("lsl_time") or 0.0
        return self._clock()

    def _time_s(self) -> float:
        if self._stream is not None:
            return self._stream.time_s
        return self._earlier["time_s"] if self._earlier else 0.0

    def _status(self) -> Status:
        stream, connection = self._stream, self._connection
        status = Status(
            type="status",
            time_s=self._time_s(),
            state=self._link.state,
            message=self._link.message,
            started_unix_s=self._started_unix_s,
            device="",
            rate_hz=None,
            leads=[],
            calibrated=True,
            speed=connection.source.speed,
            measured_rate_hz=None,
            drift_ppm=None,
            hr_bpm=None,
            rhythm=None,
            lead_off=[],
            clipped=[],
            counters=Counters(
                samples=stream.sample_count if stream else 0,
                lost_samples=stream.lost_count if stream else 0,
                overflow_samples=self.ring.dropped,
                buffered_samples=self.ring.buffered,
                gaps=stream.gap_count if stream else 0,
                reconnections=max(connection.count - 1, 0),
                clock_steps=stream.timeline.steps if stream else 0,
            ),
            recording=self._recording.state(),
            limits=self.limits.as_dict(),
            alarms=[],
            notes=[],
        )
        if stream is not None:
            stream.describe(status)
        return status
