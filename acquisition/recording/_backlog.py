"""The bounded queue between a bed and its disk."""

import threading
from collections import deque
from collections.abc import Iterable

from ...processing.events import CATALOGUE
from ._batch import AnyEvent, Piece

# What Python spends on a queued object besides its samples, roughly.
_PIECE_BYTES = 300
_EVENT_BYTES = 1000
_EVENTS_PER_BATCH = 1000


class Backlog:
    """Samples and events in their order of arrival, for one producer and one consumer.

    When it is half full, it refuses the events that a replay can compute again. When it is full,
    it refuses samples too. What it already holds is kept, so a long outage leaves one gap.

    Attributes:
        queued: Samples and events that are waiting.
        dropped: Samples and events that were refused.
    """

    def __init__(self, limit_bytes: int) -> None:
        self.queued = 0
        self.dropped = 0
        self._limit_bytes = limit_bytes
        self._bytes = 0
        self._items: deque[Piece | AnyEvent] = deque()
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._items)

    def add_samples(self, piece: Piece) -> None:
        self._add(piece, 1.0)

    def add_events(self, events: Iterable[AnyEvent]) -> None:
        for event in events:
            declared = CATALOGUE.get(event["type"])
            # The margin lets the alarm about a full queue into that queue.
            self._add(event, 1.1 if declared and declared.dropped == "last" else 0.5)

    def take_batch(self, most_samples: int) -> tuple[list[Piece], list[AnyEvent]]:
        """Remove the oldest items, as far as the first gap, marker or limit on size."""
        pieces: list[Piece] = []
        events: list[AnyEvent] = []
        with self._lock:
            while self._items and len(events) < _EVENTS_PER_BATCH:
                item = self._items[0]
                if isinstance(item, Piece):
                    if pieces and not _extends(pieces, item, most_samples):
                        break
                    pieces.append(item)
                elif pieces and item["type"] == "marker":
                    # A replay then sets the marker after the very sample that the bed did.
                    break
                else:
                    events.append(item)
                count, size = _measure(self._items.popleft())
                self.queued -= count
                self._bytes -= size
        return pieces, events

    def _add(self, item: Piece | AnyEvent, most_fullness: float) -> None:
        count, size = _measure(item)
        with self._lock:
            if self._bytes >= most_fullness * self._limit_bytes:
                self.dropped += count
                return
            self._items.append(item)
            self.queued += count
            self._bytes += size


def _extends(pieces: list[Piece], piece: Piece, most_samples: int) -> bool:
    return (
        piece.first_index == pieces[-1].end_index
        and piece.end_index - pieces[0].first_index <= most_samples
    )


def _measure(item: Piece | AnyEvent) -> tuple[int, int]:
    """How many samples or events an item is, and its size in bytes."""
    if isinstance(item, Piece):
        return len(item.samples_mv), item.samples_mv.nbytes + _PIECE_BYTES
    return 1, _EVENT_BYTES
