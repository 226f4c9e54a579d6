"""The buffer between a device's thread and the processing of its samples."""

import dataclasses
import threading
from collections import deque
from dataclasses import dataclass

from ._source import Chunk


@dataclass(slots=True)
class Arrival:
    """A chunk, when it came, and over which connection, counted from 1."""

    chunk: Chunk
    arrived_s: float
    connection: int


class Bell:
    """Wakes one waiting thread. A `threading.Event` costs several times as much for each chunk."""

    def __init__(self) -> None:
        self._quiet = threading.Lock()
        self._quiet.acquire()
        self._ringing = threading.Lock()

    def ring(self) -> None:
        """End the current or the next wait."""
        with self._ringing:
            if self._quiet.locked():
                self._quiet.release()

    def wait(self, timeout_s: float) -> bool:
        """Return True when the bell has rung, or False after the timeout."""
        return self._quiet.acquire(timeout=timeout_s)


class RingBuffer:
    """Holds a bounded number of samples, in the chunks in which they came. Adding never waits.

    When it is full the oldest chunks go, since a monitor must show the present. Their samples
    are counted in `dropped`, and declared as lost before the oldest chunk that stays.

    Attributes:
        bell: Rung for each chunk. Buffers that one thread empties can share one.
    """

    def __init__(self, bell: Bell | None = None) -> None:
        self.bell = bell or Bell()
        self.buffered = 0
        self.dropped = 0
        self._arrivals: deque[Arrival] = deque()
        self._lock = threading.Lock()

    def put(self, arrival: Arrival, capacity: int) -> None:
        """Add a chunk, then drop old ones until at most `capacity` samples, or only it, remain."""
        with self._lock:
            arrivals = self._arrivals
            arrivals.append(arrival)
            self.buffered += len(arrival.chunk.samples_mv)
            while len(arrivals) > 1 and max(self.buffered, len(arrivals)) > capacity:
                self._drop_oldest()
        self.bell.ring()

    def take(self) -> list[Arrival]:
        """Empty the buffer."""
        with self._lock:
            arrivals = list(self._arrivals)
            self._arrivals.clear()
            self.buffered = 0
        return arrivals

    def _drop_oldest(self) -> None:
        oldest, heir = self._arrivals.popleft(), self._arrivals[0]
        count = len(oldest.chunk.samples_mv)
        self.buffered -= count
        self.dropped += count
        # Across a reconnection the gap is measured by the clock, which covers these samples.
        if oldest.connection == heir.connection:
            lost = oldest.chunk.lost_before + count + heir.chunk.lost_before
            heir.chunk = dataclasses.replace(heir.chunk, lost_before=lost)
