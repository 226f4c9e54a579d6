"""One client's queue of events."""

import asyncio
from collections import Counter, deque

from ._filter import ON_REQUEST, Entry, EventFilter
from ._notices import missed_text

# Five seconds of a 64-bed ward, or five minutes of one bed. Clients share the texts.
QUEUE_LIMIT = 8192


class Subscription:
    """A bounded queue that never makes its producer wait.

    From a quarter full it takes no more waves or ticks. When it is full, the oldest event
    gives way, and the client is told which it missed. Both are counted in `dropped`.
    """

    def __init__(self, wanted: EventFilter, dropped: Counter[str]) -> None:
        self.wanted = wanted
        self._dropped = dropped
        self._queue: deque[Entry] = deque()
        self._missed: dict[str, tuple[int, int]] = {}
        self._ready = asyncio.Event()

    def __len__(self) -> int:
        return len(self._queue)

    def offer(self, entry: Entry) -> None:
        if len(self._queue) >= QUEUE_LIMIT // 4:
            if entry[1][1] in ON_REQUEST:
                self._dropped["wave"] += 1
                return
            if len(self._queue) >= QUEUE_LIMIT:
                self._drop_oldest()
        self._queue.append(entry)
        self._ready.set()

    async def wait(self) -> None:
        """Wait until there is something to take."""
        while not self._queue:
            self._ready.clear()
            await self._ready.wait()

    def take(self) -> Entry:
        """Give the next event, or the notice of those dropped before it."""
        if self._missed:
            bed, (first, last) = self._missed.popitem()
            return last, (bed, "missed", None, None), missed_text(bed, first, last, "overflow")
        return self._queue.popleft()

    def _drop_oldest(self) -> None:
        seq, (bed, kind, _, _), _ = self._queue.popleft()
        if kind in ON_REQUEST:
            self._dropped["wave"] += 1
            return
        self._dropped["event"] += 1
        first, _ = self._missed.get(bed, (seq, seq))
        self._missed[bed] = first, seq
