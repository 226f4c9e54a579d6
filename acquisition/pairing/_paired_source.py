"""Two sources as one `Source`."""

import math
import threading
import time

from ...processing.basics import InputError
from ..sources import (
    Chunk,
    Clock,
    Connection,
    Readiness,
    RingBuffer,
    Source,
    SourceLostError,
    StreamInfo,
    Wakeup,
)
from ._merger import DEVICES, Merger

_WAIT_S = 0.1


class PairedSource:
    """Both devices must be there at the start. After that, each is reconnected on its own."""

    def __init__(self, first: Source, second: Source) -> None:
        if first.speed != second.speed:
            raise InputError(
                f"The two sources run at speeds {first.speed:g} and {second.speed:g}; give both "
                "the same."
            )
        self.speed = first.speed
        self._sources = first, second
        self._clock: Clock = time.perf_counter
        self._readiness = Readiness()
        self._wakeup = Wakeup()
        self._connections: list[Connection] = []
        self._rings: list[RingBuffer] = []
        self._threads: list[threading.Thread] = []
        self._troubles: list[str | None] = []
        self._merger: Merger | None = None

    def use_clock(self, clock: Clock) -> None:
        """Time arrivals, and stamp chunks, by this clock."""
        self._clock = clock

    def use_readiness(self, readiness: Readiness) -> None:
        """Look for the beats that align the two only once the live pass is compiled."""
        self._readiness = readiness

    def open(self) -> StreamInfo:
        """Open both, and start a thread to read each."""
        infos = []
        for name, source in zip(DEVICES, self._sources, strict=True):
            connection, ring = Connection(source, self._clock), RingBuffer(self._wakeup)
            connection.poll()
            if connection.info is None:
                error = InputError if connection.link.final else SourceLostError
                raise error(f"{name}: {connection.link.message}")
            infos.append(connection.info)
            thread = threading.Thread(target=connection.pump, args=(ring,), name=name, daemon=True)
            thread.start()
            self._connections.append(connection)
            self._rings.append(ring)
            self._threads.append(thread)
        for info in infos:
            info.require_waveform("Joining two sources", "give each a bed of its own")
        self._troubles = [None, None]
        self._merger = Merger(infos[0], infos[1], self.speed, self._readiness)
        return self._merger.info

    def read(self) -> Chunk | None:
        """Give the samples that both have delivered, or that one has while the other is away."""
        merger = self._merger
        assert merger is not None
        self._wakeup.wait(_WAIT_S)
        now_s = self._clock()
        links = [connection.link for connection in self._connections]
        for device, (link, ring) in enumerate(zip(links, self._rings, strict=True)):
            for arrival in ring.take():
                merger.add(device, arrival)
            trouble = None if link.state in ("connecting", "streaming") else link.message
            if trouble != self._troubles[device]:
                self._troubles[device] = trouble
                merger.note(device, trouble or link.message)
        if not all(link.final for link in links):
            return merger.take(now_s)
        rest = merger.take(math.inf)
        return rest if len(rest.samples_mv) else None

    def close(self) -> None:
        """Stop both."""
        for connection in self._connections:
            connection.stop()
        for thread in self._threads:
            thread.join()
        self._connections, self._rings, self._threads, self._merger = [], [], [], None
