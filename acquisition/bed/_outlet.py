"""Where a bed's samples and events go, and the envelope that events get on the way."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ...processing.basics import Floats
from ...processing.events import BedEvent, Status, declaration_of
from ..sources import SHORTEST_SLEEP_S, Clock, StreamInfo


class BedSink(Protocol):
    """Takes a bed's output, one call at a time. No method may wait, or change what it is given."""

    def opened(self, info: StreamInfo) -> None:
        """The source is open. Called once, before any samples."""
        ...

    def samples(self, samples_mv: Floats, lsl_time: float, spacing_s: float) -> None:
        """Consecutive samples x leads; the first is at `lsl_time`, the rest `spacing_s` apart."""
        ...

    def events(self, events: list[BedEvent], arrived_s: float) -> None:
        """Events in order, and when the chunk that decided them arrived, on the bed's clock."""
        ...


@dataclass(frozen=True)
class Resume:
    """Where a bed stood when its process died.

    Attributes:
        status: The last status seen. Its time, limits, alarms and recording state carry on.
        seq: The last `seq` seen on an event that is not a wave.
        wave_seq: The last seen on a wave.
    """

    status: Status
    seq: int
    wave_seq: int = -1


@dataclass
class _Sleep:
    """Moments of the signal before `until_s` are dated by the offset from before the sleep."""

    until_s: float
    offset_before_s: float
    woke_lsl_time: float


class Enveloper:
    """Fills in the fields that every published event has."""

    def __init__(
        self, bed: str, resume: Resume | None, clock: Clock, unix_clock: Clock = time.time
    ) -> None:
        self._bed = bed
        self._seq, self._wave_seq = (resume.seq, resume.wave_seq) if resume else (-1, -1)
        self._clock, self._unix_clock = clock, unix_clock
        self.unix_offset_s = unix_clock() - clock()
        # The offset as of the latest samples, with any sleep that has been noticed since.
        self._known_offset_s = self.unix_offset_s
        self._sleep = _Sleep(-math.inf, 0.0, 0.0)

    def follow_unix_clock(self) -> None:
        """Take up any change of the computer's date and time."""
        before_s, unix_s, after_s = self._clock(), self._unix_clock(), self._clock()
        # A thread switch between the readings would spoil their difference.
        if after_s - before_s < 1e-4:
            self.unix_offset_s = unix_s - (before_s + after_s) / 2

    def notice_sleep(self) -> float:
        """While the device is away, return by how much the date has newly run ahead of the clock.

        That is the time for which the computer slept, or a virtual machine was paused.
        """
        now_s = self._clock()
        offset_s = self._unix_clock() - self._clock()
        slept_s = offset_s - self._known_offset_s
        if slept_s < SHORTEST_SLEEP_S:
            return 0.0
        if self._sleep.until_s != math.inf:
            self._sleep = _Sleep(math.inf, self._known_offset_s, now_s)
        self.unix_offset_s = self._known_offset_s = offset_s
        return slept_s

    def note_samples(self, time_s: float) -> None:
        """Learn that samples have come, from this moment of the signal on."""
        self._known_offset_s = self.unix_offset_s
        if self._sleep.until_s == math.inf:
            self._sleep.until_s = time_s

    def clock_times(self, time_s: float, stamp: float) -> tuple[float, float]:
        """Return the `lsl_time` and `unix_time` of a moment, given the clock model's stamp."""
        if time_s < (sleep := self._sleep).until_s:
            return min(stamp, sleep.woke_lsl_time), stamp + sleep.offset_before_s
        return stamp, stamp + self.unix_offset_s

    def fill(self, events: list[BedEvent], lsl_time_of: Callable[[float], float]) -> None:
        """Complete the events in place. Previews are counted apart from the others."""
        for event in events:
            if declaration_of(event).dropped == "first":
                event["seq"] = self._wave_seq = self._wave_seq + 1
            else:
                event["seq"] = self._seq = self._seq + 1
            event["v"] = 1
            event["bed"] = self._bed
            time_s = event["time_s"]
            event["lsl_time"], event["unix_time"] = self.clock_times(time_s, lsl_time_of(time_s))
