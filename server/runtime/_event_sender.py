"""A worker's queue of events for the front process."""

import threading
import time
from collections.abc import Callable
from typing import Any

from ...processing.events import is_preview
from ._link import BlockingLink
from ._messages import PULSE_S, Events, Gauges, Hung

# Half a minute of 64 beds. Past it new events are dropped, which `seq` then shows.
CAPACITY = 60_000
# With this many waiting, previews are dropped.
PREVIEW_CAPACITY = 2_000
# The front process serves its clients between frames.
_EVENTS_PER_FRAME = 200
_PREVIEWS_WAIT_S = 0.05


class EventSender:
    """Takes events from the beds' threads without waiting, and sends them from its own.

    Whatever gathers while a frame is being sent goes into the next, so that a busy worker makes
    few writes and an idle one adds no delay.

    Args:
        hung_beds: Asked at each pulse, since this thread lives on when a bed hangs.
    """

    def __init__(self, link: BlockingLink, hung_beds: Callable[[], list[str]] = list) -> None:
        self._hung_beds = hung_beds
        self._link = link
        self._items: list[tuple[Any, str]] = []
        self._lock = threading.Lock()
        self._urgent = threading.Event()
        self._closing = False
        self._dropped = 0
        self._dropped_previews = 0
        self._thread = threading.Thread(target=self._send, name="event-sender", daemon=True)
        self._thread.start()

    def put(self, items: list[tuple[Any, str]]) -> None:
        """Queue events, each with its JSON."""
        kept = [item for item in items if not is_preview(item[0])]
        with self._lock:
            if len(self._items) < PREVIEW_CAPACITY:
                self._items += items
            else:
                room = max(CAPACITY - len(self._items), 0)
                self._items += kept[:room]
                self._dropped += len(kept[room:])
                self._dropped_previews += len(items) - len(kept)
        # Previews travel with the next event, rather than wake two threads of their own.
        if kept and not self._urgent.is_set():
            self._urgent.set()

    def close(self) -> None:
        """Wait until all is sent."""
        self._closing = True
        self._urgent.set()
        self._thread.join()

    def _send(self) -> None:
        pulse_s = 0.0
        while True:
            self._urgent.wait(_PREVIEWS_WAIT_S)
            self._urgent.clear()
            last = self._closing
            with self._lock:
                items, self._items = self._items, []
            for start in range(0, len(items), _EVENTS_PER_FRAME):
                self._link.send(Events(items[start : start + _EVENTS_PER_FRAME]))
            if last:
                return
            if time.monotonic() >= pulse_s:
                pulse_s = time.monotonic() + PULSE_S
                gauges: dict[str, float] = {
                    "worker_queued": len(self._items),
                    "worker_dropped_total": self._dropped,
                    "worker_dropped_previews_total": self._dropped_previews,
                }
                self._link.send(Gauges(gauges))
                if beds := self._hung_beds():
                    self._link.send(Hung(beds))
