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


class Wakeup:
    """Wakes one waiting thread. A `threading.Event` costs several times as much for each chunk."""

    def __init__(self) -> None:
        self._unset = threading.Lock()
        self._unset.acquire()
        self._setting = threading.Lock()

    def set(self) -> None:
        """End the current or the next wait."""
        with self._setting:
            if self._unset.locked():
                self._unset.release()

    def wait(self, timeout_s: float) -> bool:
        """Return True when it has been set, or False after the timeout."""
        return self._unset.acquire(timeout=timeout_s)


class RingBuffer:
    """Holds a bounded number of samples, in the chunks in which they came. Adding never waits.

    When it is full the oldest chunks go, since a monitor must show the present. Their samples
    are counted in `dropped`, and declared as lost before the oldest chunk that stays.

    Attributes:
        wakeup: Set for each chunk. Buffers that one thread empties can share one.
    """

    def __init__(self, wakeup: Wakeup | None = None) -> None:
        self.wakeup = wakeup or Wakeup()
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
        self.wakeup.set()

    def take(self) -> list[Arrival]:
        """Empty the buffer."""
        with self._lock:
            arrivals = list(self._arrivals)
            self._arrivals.clear()
            self.buffered = 0
        return arrivals

    def _drop_oldest(self) -> None:
        oldest, following = self._arrivals.popleft(), self._arrivals[0]
        count = len(oldest.chunk.samples_mv)
        self.buffered -= count
        self.dropped += count
        # Across a reconnection the gap is measured by the clock, which covers these samples.
        if oldest.connection == following.connection:
            lost = oldest.chunk.lost_before + count + following.chunk.lost_before
            following.chunk = dataclasses.replace(following.chunk, lost_before=lost)
