"""The queue between the beds and a broker that may be slow, dead or just restarted."""

from collections import deque
from collections.abc import Iterable

from ._topics import Message

# About 100 s of 64 beds with nine leads, or two hours of one; 100 MB when full.
CAPACITY = 200_000
# A broker that dies loses what it had acknowledged but not yet delivered.
REPEAT_S = 5.0
# A backlog sent all at once would overflow the broker's queue for each subscriber.
CATCH_UP_SPEED = 10.0
_PREVIEW_LIFE_S = 1.0


class Outbox:
    """Holds messages, in order, until the broker has acknowledged them.

    When it is full the oldest message is dropped. Previews are dropped much sooner: while the
    broker is away, and once they are a second old. All times are on one monotonic clock.
    """

    def __init__(self, capacity: int = CAPACITY) -> None:
        self.dropped = 0
        self.dropped_previews = 0
        self._capacity = capacity
        # Each entry is the time at which a message was added, and the message.
        self._waiting: deque[tuple[float, Message]] = deque()
        self._in_flight: deque[tuple[float, Message]] = deque()
        self._acknowledged: deque[tuple[float, Message]] = deque()
        self._resumed_s: float | None = None
        self._backlog_from_s = 0.0

    def __len__(self) -> int:
        return len(self._waiting) + len(self._in_flight)

    def add(self, messages: Iterable[Message], now_s: float) -> None:
        """Queue messages behind the others."""
        stale = self._resumed_s is None or (
            bool(self._waiting) and now_s - self._waiting[0][0] > _PREVIEW_LIFE_S
        )
        for message in messages:
            if stale and message.qos == 0:
                self.dropped_previews += 1
            else:
                self._waiting.append((now_s, message))
        while len(self._waiting) > self._capacity:
            self._waiting.popleft()
            self.dropped += 1

    def resume(self, at_s: float) -> None:
        """The broker is there: give out messages from this time on."""
        self._resumed_s = at_s
        self._backlog_from_s = min(self._waiting[0][0], at_s) if self._waiting else at_s

    def take(self, now_s: float) -> Message | None:
        """Give the next message to send, if one is due."""
        if not self._waiting or self._resumed_s is None or now_s < self._resumed_s:
            return None
        due_s = self._backlog_from_s + (now_s - self._resumed_s) * CATCH_UP_SPEED
        if self._waiting[0][0] > due_s:
            return None
        self._in_flight.append(self._waiting.popleft())
        return self._in_flight[-1][1]

    def acknowledge(self) -> None:
        """The broker has the oldest message in flight."""
        entry = self._in_flight.popleft()
        self._acknowledged.append(entry)
        while entry[0] - self._acknowledged[0][0] > REPEAT_S:
            self._acknowledged.popleft()

    def rewind(self) -> None:
        """The broker is gone: queue again all that it may not have delivered."""
        entries = [*self._acknowledged, *self._in_flight, *self._waiting]
        self._waiting = deque(entry for entry in entries if entry[1].qos > 0)
        self._acknowledged.clear()
        self._in_flight.clear()
        self._resumed_s = None
