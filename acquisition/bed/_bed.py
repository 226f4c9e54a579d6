"""One bed: a source, its pipeline, its alarms and its recording, on threads of their own."""

import logging
import threading
import time
from collections.abc import Mapping
from pathlib import Path

from ...processing.basics import InputError, PipelineSettings, has_default_exact_pass
from ...processing.events import BedEvent, Status
from ..alarms import AlarmLimits
from ..sources import Clock, Connection, LinkState, Readiness, Source
from ._core import BedCore
from ._names import check_bed_name
from ._outlet import BedSink, Resume
from ._round_robin import RoundRobin, Turn

_TICK_S = 0.25
# A driver may be inside a connection attempt that cannot be interrupted.
_DEVICE_STOPS_WITHIN_S = 3.0
# A read comes back within a tenth of a second. Ticks are counted, since a pause of the whole
# process is no fault of the driver's.
_DRIVER_HUNG_AFTER_TICKS = 12
_DRIVER_HUNG = LinkState("lost", "The device's driver does not respond.", True)
_CATCHING_UP = LinkState("streaming", "The signal has ended; its beats are still to come.", True)
_STOPPED = LinkState("stopped", "Stopped.")

_log = logging.getLogger(__name__)


class Bed:
    """Runs a source until it is stopped. Nothing that goes wrong in it reaches another bed.

    A device is read by one thread and processed by another, with a ring buffer between them.
    A replay is read by the processing thread, so that it waits for a slow machine.

    Any thread may give commands. Those that return a status have published it too, and all
    raise `InputError` if they are refused.

    Args:
        settings: None takes those of a replayed recording, or else the defaults.
        record_dir: Where recordings go; without it there can be none.
        limits: All the alarm limits, or a mapping of those that are not the subject's defaults.
        record: Record from the first sample.
        resume: Go on from a process that died. It overrides `limits` and `record`.
        clock: The clock of every `lsl_time`: pylsl's `local_clock`, if LSL is in use.
        round_robin: Takes over the processing of chunks, for many beds at less cost, unless the
            settings make for long steps.
        readiness: Lets the bed start while its kernels are being compiled. Without it, the bed
            compiles any that it lacks, and waits for that.
    """

    def __init__(
        self,
        name: str,
        source: Source,
        sink: BedSink,
        *,
        settings: PipelineSettings | None = None,
        limits: AlarmLimits | Mapping[str, float] | None = None,
        record_dir: Path | str | None = None,
        record: bool = False,
        resume: Resume | None = None,
        clock: Clock = time.perf_counter,
        round_robin: RoundRobin | None = None,
        readiness: Readiness | None = None,
    ) -> None:
        check_bed_name(name)
        self.name = name
        self._clock = clock
        self._connection = Connection(source, clock, readiness=readiness)
        self._core = BedCore(
            name,
            self._connection,
            sink,
            clock,
            settings=settings,
            limits=limits,
            record_dir=record_dir,
            record=record,
            resume=resume,
        )
        self._round_robin = round_robin
        self._ticks = 0
        self._reads = self._ticks_without_read = 0
        self._device_link = self._connection.link
        self._emptied_s = clock()
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._stop_by_s = float("inf")
        self._thread = threading.Thread(target=self._run, name=f"bed-{name}", daemon=True)

    @property
    def sign_of_life(self) -> int | None:
        """A count that rises several times a second unless the bed hangs.

        It is None while a file is being opened or fetched, which may take any time.
        """
        connection = self._connection
        return None if connection.paced and connection.link.state == "connecting" else self._ticks

    def start(self) -> None:
        """Begin to connect, and return at once."""
        self._thread.start()

    def request_stop(self) -> None:
        """Begin to stop, and return at once, so that many beds can drain together."""
        self._stop_by_s = min(self._stop_by_s, time.monotonic() + _DEVICE_STOPS_WITHIN_S)
        self._connection.stop()
        self._stopping.set()

    def stop(self) -> None:
        """Release the device, publish all that it gave, and complete the recording."""
        self.request_stop()
        if self._thread.is_alive():
            self._thread.join()

    def mark(self, label: str) -> BedEvent:
        """Publish a marker at the next sample, and return it."""
        with self._lock:
            return self._core.mark(label)

    def acknowledge(self, kind: str | None = None) -> Status:
        """Mark one alarm, or all, as seen."""
        with self._lock:
            self._core.acknowledge(kind)
            return self._core.publish_status()

    def set_limits(self, limits: AlarmLimits | Mapping[str, float]) -> Status:
        """Set all the alarm limits, or only those that a mapping names."""
        with self._lock:
            self._core.set_limits(limits)
            return self._core.publish_status()

    def start_recording(self) -> Status:
        """Record from the next sample on, unless that is already so."""
        with self._lock:
            self._core.start_recording()
            return self._core.publish_status()

    def stop_recording(self) -> Status:
        """Complete the recording. The caller waits for the disk, 10 s at most; the bed does not."""
        self._close_recording()
        with self._lock:
            return self._core.publish_status()

    def _run(self) -> None:
        try:
            self._show(self._connection.link)
            link = self._play() if self._connection.paced else self._follow_device()
            while self._core.catch_up and not self._stopping.wait(_TICK_S):
                self._show(_CATCHING_UP if link.state == "ended" else link)
        except Exception as error:
            link = self._fail(error)
        try:
            with self._lock:
                self._core.finish()
        except Exception as error:
            link = self._fail(error)
        self._close_recording()
        # Whoever watches from afar takes silence for a dead host, so the status goes on.
        if link.state != "stopped":
            self._show(link)
            while not self._stopping.wait(_TICK_S):
                self._show(link)
        self._show(_STOPPED)

    def _play(self) -> LinkState:
        while self._play_chunk():
            self._join_round_robin(self._replay_turn)
        return self._connection.link

    def _join_round_robin(self, turn: Turn) -> None:
        """Repolarisation and the papers' methods stay off it, or the other beds would wait."""
        if self._round_robin is None:
            return
        settings = self._core.settings
        if has_default_exact_pass(settings) and not settings.repolarisation:
            self._round_robin.serve(turn)

    def _play_chunk(self) -> bool:
        """Wait for a replay's next chunk, and take it. False when there is no more."""
        connection, core = self._connection, self._core
        if connection.link.final:
            return False
        if core.catch_up and core.catch_up.is_full and not self._stopping.wait(_TICK_S):
            self._show(connection.link)
            return True
        arrival = connection.poll()
        if connection.link.final:
            return False
        with self._lock:
            if arrival is not None:
                core.take(arrival)
            core.tick(connection.link, self._clock())
        self._ticks += 1
        return True

    def _replay_turn(self) -> bool:
        paced, catch_up = self._connection.paced, self._core.catch_up
        if catch_up and catch_up.is_full:
            return False
        wait_s = paced.wait_s() if paced and not self._stopping.is_set() else None
        return wait_s is not None and (wait_s > 0 or self._play_chunk())

    def _follow_device(self) -> LinkState:
        connection, ring = self._connection, self._core.ring
        name = f"device-{self.name}"
        threading.Thread(target=connection.pump, args=(ring,), name=name, daemon=True).start()
        self._join_round_robin(self._device_turn)
        while not self._device_link.final:
            ring.wakeup.wait(_TICK_S)
            self._empty_ring()
        return self._device_link

    def _device_turn(self) -> bool:
        if self._core.ring.wakeup.wait(0) or self._clock() > self._emptied_s + _TICK_S:
            self._empty_ring()
        return not self._device_link.final

    def _empty_ring(self) -> None:
        # Read before the ring is emptied, so that no sample from before them is left in it.
        now_s, link = self._clock(), self._connection.link
        reads, ticked = self._connection.reads, now_s - self._emptied_s > _TICK_S / 2
        waiting = link.connected and reads == self._reads
        self._reads = reads
        self._ticks_without_read = self._ticks_without_read + ticked if waiting else 0
        if self._ticks_without_read >= _DRIVER_HUNG_AFTER_TICKS:
            link = _DRIVER_HUNG
        else:
            self._ticks += 1
        if time.monotonic() > self._stop_by_s:
            link = _STOPPED
        self._emptied_s, self._device_link = now_s, link
        for arrival in self._core.ring.take():
            with self._lock:
                self._core.take(arrival)
        if not link.final:
            with self._lock:
                self._core.tick(link, now_s)

    def _fail(self, error: Exception) -> LinkState:
        self._connection.stop()
        if self._connection.paced:
            self._connection.poll()
        if isinstance(error, InputError):
            return LinkState("failed", str(error))
        _log.error("Bed %s failed", self.name, exc_info=error)
        return LinkState("failed", f"The bed failed on an internal error ({error!r}); restart it.")

    def _close_recording(self) -> None:
        with self._lock:
            recorder = self._core.stop_recording()
        if recorder is not None:
            recorder.close()

    def _show(self, link: LinkState) -> None:
        with self._lock:
            self._core.tick(link, self._clock())
        self._ticks += 1
