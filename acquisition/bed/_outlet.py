"""Where a bed's samples and events go, and the envelope that events get on the way."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ...processing.basics import Floats
from ...processing.events import BedEvent, Status, declaration_of
from ..sources import Clock, StreamInfo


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


class Enveloper:
    """Fills in the fields that every published event has."""

    def __init__(
        self, bed: str, resume: Resume | None, clock: Clock, unix_clock: Clock = time.time
    ) -> None:
        self._bed = bed
        self._seq, self._wave_seq = (resume.seq, resume.wave_seq) if resume else (-1, -1)
        self._clock, self._unix_clock = clock, unix_clock
        self.unix_offset_s = unix_clock() - clock()

    def follow_unix_clock(self) -> None:
        """Take up any change of the computer's date and time."""
        before_s, unix_s, after_s = self._clock(), self._unix_clock(), self._clock()
        # A thread switch between the readings would spoil their difference.
        if after_s - before_s < 1e-4:
            self.unix_offset_s = unix_s - (before_s + after_s) / 2

    def fill(self, events: list[BedEvent], lsl_time_of: Callable[[float], float]) -> None:
        """Complete the events in place. Previews are counted apart from the others."""
        for event in events:
            if declaration_of(event).dropped == "first":
                event["seq"] = self._wave_seq = self._wave_seq + 1
            else:
                event["seq"] = self._seq = self._seq + 1
            event["v"] = 1
            event["bed"] = self._bed
            event["lsl_time"] = lsl_time = lsl_time_of(event["time_s"])
            event["unix_time"] = lsl_time + self.unix_offset_s
