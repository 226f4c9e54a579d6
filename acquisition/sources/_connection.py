"""Keeping a source open: connect, read, and reconnect with back-off for as long as it takes."""

import logging
import threading
from collections.abc import Callable
from typing import NamedTuple, Protocol, runtime_checkable

from ...processing.basics import InputError, check_lead_count, check_rate
from ...processing.events import State
from ._readiness import Readiness
from ._ring import Arrival, RingBuffer
from ._sleep import SHORTEST_SLEEP_S, total_sleep_s
from ._source import Source, SourceLostError, StreamInfo

Clock = Callable[[], float]

BUFFER_S = 30.0
_FIRST_BACK_OFF_S = 0.25
_LONGEST_BACK_OFF_S = 5.0
# Three times the longest pause of a healthy radio link, and inside the 2 s in which it must show.
_SILENT_AFTER_S = 1.5
_REOPEN_AFTER_S = 10.0

_log = logging.getLogger(__name__)


@runtime_checkable
class Paced(Protocol):
    """A source that plays stored samples to a schedule. It waits for its reader and loses none."""

    late_s: float
    """How long ago the last chunk was due."""

    def rejoin(self, time_s: float, ago_s: float) -> None:
        """Keep the schedule of an earlier replay, which was at `time_s` so long ago."""
        ...

    def wait_s(self) -> float | None:
        """How soon the next chunk is due; None if reading it may take long even then."""
        ...


@runtime_checkable
class Compound(Protocol):
    """A source that keeps and reopens connections of its own, on its reader's clock."""

    def use_clock(self, clock: Clock) -> None: ...

    def use_readiness(self, readiness: Readiness) -> None: ...


class LinkState(NamedTuple):
    """How a connection stands. While `connected`, missing samples may only be late."""

    state: State
    message: str
    connected: bool = False

    @property
    def final(self) -> bool:
        """No more samples will come."""
        return self.state in ("ended", "failed", "stopped")


_STREAMING = LinkState("streaming", "Streaming.", True)
_SILENT = LinkState("lost", "The device sends no samples.", True)


class Connection:
    """One thread calls `poll` or `pump`; any may read the attributes and call `stop`.

    Args:
        pause: Waits for so many seconds; by default in real time, until `stop`.
        readiness: Which kernels may be called; by default all.

    Attributes:
        info: What the source said when it first opened.
        count: How many times it has opened.
        reads: How many reads have come back, with or without samples.
    """

    def __init__(
        self,
        source: Source,
        clock: Clock,
        pause: Callable[[float], object] | None = None,
        readiness: Readiness | None = None,
    ) -> None:
        self.source = source
        self.paced = source if isinstance(source, Paced) else None
        self.readiness = readiness or Readiness()
        if isinstance(source, Compound):
            source.use_clock(clock)
            source.use_readiness(self.readiness)
        self.info: StreamInfo | None = None
        self.link = LinkState("connecting", "Connecting to the source.")
        self.count = 0
        self.reads = 0
        self._clock = clock
        self._stopping = threading.Event()
        self._pause = pause or self._stopping.wait
        self._back_off_s = 0.0
        self._opened_s = 0.0
        self._sleep_s = 0.0
        self._heard_s: float | None = None

    def poll(self) -> Arrival | None:
        """Take one step: connect, or read. Whatever goes wrong shows in `link`."""
        try:
            if self._stopping.is_set():
                self._close(LinkState("stopped", "Stopped."))
            elif self.link.connected:
                return self._read()
            else:
                self._open()
        except (SourceLostError, OSError) as error:
            self._lose(str(error), retry=True)
        except InputError as error:
            # What was a mistake at the start may, later, be a device that is still booting.
            self._lose(str(error), retry=self.count > 0)
        except Exception as error:
            message = f"The source failed on an internal error ({error!r})."
            if message != self.link.message:
                _log.exception("A source failed")
            self._lose(message, retry=True)
        return None

    def pump(self, ring: RingBuffer) -> None:
        """Fill the ring until the source ends or `stop` is called."""
        while not (before := self.link).final:
            arrival = self.poll()
            if arrival is not None and self.info is not None:
                ring.put(arrival, round(BUFFER_S * self.info.rate_hz * self.source.speed))
            elif self.link is not before:
                ring.wakeup.set()

    def stop(self) -> None:
        """Have the next `poll` close the source."""
        self._stopping.set()

    def _open(self) -> None:
        self._pause(self._back_off_s)
        if self._stopping.is_set():
            return
        info = self.source.open()
        check_rate(info.rate_hz)
        if not info.beats_only:
            check_lead_count(len(info.leads))
        if self.info is not None and _shape(info) != _shape(self.info):
            raise SourceLostError(
                f"The device came back with {_shape(info)}, not {_shape(self.info)}; set it as "
                "it was, or restart the server."
            )
        self.info = self.info or info
        self.count += 1
        self._sleep_s = total_sleep_s()
        self._opened_s, self._heard_s = self._clock(), None
        self.link = LinkState(self.link.state, "Connected; waiting for samples.", True)

    def _read(self) -> Arrival | None:
        chunk = self.source.read()
        now_s = self._clock()
        self.reads += 1
        if not self.paced and (slept_s := total_sleep_s() - self._sleep_s) > SHORTEST_SLEEP_S:
            # A counter may have wrapped, and what the port still holds is from before the sleep.
            raise SourceLostError(f"The computer slept for {slept_s:.0f} s.")
        if chunk is None:
            ended = "The replay ended." if self.paced else "The signal ended."
            self._close(LinkState("ended", ended))
        elif len(chunk.samples_mv) or chunk.lost_before:
            self._heard_s, self.link = now_s, _STREAMING
            return Arrival(chunk, now_s - self.paced.late_s if self.paced else now_s, self.count)
        else:
            if not self.paced:
                self._judge_silence(now_s)
            if chunk.notes or chunk.markers or chunk.beats:
                return Arrival(chunk, now_s, self.count)
        return None

    def _judge_silence(self, now_s: float) -> None:
        # Before its first sample a device may be waiting for a trigger, so it is left open.
        if self._heard_s is None:
            if now_s - self._opened_s > _REOPEN_AFTER_S:
                self.link = _SILENT
        elif now_s - self._heard_s > _REOPEN_AFTER_S and not isinstance(self.source, Compound):
            raise SourceLostError(f"The device has sent nothing for {_REOPEN_AFTER_S:g} s.")
        elif now_s - self._heard_s > _SILENT_AFTER_S:
            self.link = _SILENT

    def _lose(self, message: str, *, retry: bool) -> None:
        # A link that fails as soon as it is up must not be hammered.
        if self.link.connected and self._clock() - self._opened_s > _LONGEST_BACK_OFF_S:
            self._back_off_s = 0.0
        self._back_off_s = min(max(2 * self._back_off_s, _FIRST_BACK_OFF_S), _LONGEST_BACK_OFF_S)
        self._close(LinkState("lost" if retry and not self.paced else "failed", message))

    def _close(self, link: LinkState) -> None:
        # A loss shows first, since closing a dead link can take seconds. An end shows last, so
        # that whoever waits for it finds the device released.
        if not link.final:
            self.link = link
        try:
            self.source.close()
        except Exception:
            _log.exception("A source could not be closed")
        self.link = link


def _shape(info: StreamInfo) -> str:
    unit = "" if info.calibrated else " in an unknown unit"
    return f"{', '.join(info.leads) or 'beats only'} at {info.rate_hz:g} Hz{unit}"
