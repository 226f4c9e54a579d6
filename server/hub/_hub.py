"""Where every event of every bed passes on its way to HTTP clients."""

import asyncio
import contextlib
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping

from prometheus_client import Histogram

from ...processing.events import CATALOGUE, FUSED, Beat, BedEvent, Status
from ._filter import EventFilter, topic_of
from ._history import BedHistory
from ._subscription import Subscription

MAX_BEDS = 1024


class Hub:
    """Keeps each bed's recent history and fills the clients' queues. For one event loop only.

    Attributes:
        beds: By name. A bed is known from its first status on.
        subscriptions: The connected clients.
        published: How many events have passed.
        dropped: How many of kind `event` and `wave` slow clients have lost.
        gauges: What `add_gauges` was given.
    """

    def __init__(self) -> None:
        self.beds: dict[str, BedHistory] = {}
        self.subscriptions: list[Subscription] = []
        self.published = 0
        self.dropped: Counter[str] = Counter(event=0, wave=0)
        self.gauges: list[Callable[[], Mapping[str, float]]] = []
        self.detection_delay = Histogram(
            "leadwise_detection_delay_seconds",
            "From a live fused beat to the last sample that its detection needed.",
            buckets=(0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.3, 0.5, 1, 2),
            registry=None,
        )
        self.delivery_delay = Histogram(
            "leadwise_delivery_delay_seconds",
            "From the taking of that sample to the beat's entry into the clients' queues.",
            buckets=(0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 5),
            registry=None,
        )

    def publish(self, event: BedEvent, text: str) -> None:
        """Take an event and its JSON. It never waits, and the event must not change afterwards."""
        name = event.get("bed", "")
        topic = topic_of(name, event["type"], _text(event.get("lead")), _text(event.get("pass")))
        entry = event.get("seq", 0), topic, text
        self.published += 1
        for subscription in self.subscriptions:
            if subscription.wanted.accepts(topic):
                subscription.offer(entry)
        if event["type"] == "status":
            self._learn(name, event)
        if (bed := self.beds.get(name)) is None:
            return
        bed.add(event, entry)
        if event["type"] == "beat" and event["lead"] == FUSED and event["pass"] == "live":
            self._time_beat(event, bed.status.get("speed") or 0)

    def types(self) -> list[str]:
        """The declared types of event, and any others that newer hosts have sent; `beat` first."""
        heard = {kind for bed in self.beds.values() for kind in bed.types()}
        return sorted(heard | CATALOGUE.keys(), key=lambda kind: (kind != "beat", kind))

    def add_gauges(self, read: Callable[[], Mapping[str, float]]) -> None:
        """Export values as `leadwise_<key>`; a key that ends in `_total` is a counter."""
        self.gauges.append(read)

    @contextlib.contextmanager
    def subscribe(self, wanted: EventFilter) -> Iterator[Subscription]:
        """Queue the matching events from now on."""
        subscription = Subscription(wanted, self.dropped)
        self.subscriptions.append(subscription)
        try:
            yield subscription
        finally:
            self.subscriptions.remove(subscription)

    async def drain(self, timeout_s: float) -> None:
        """Wait until the clients' queues are empty, or the time is up."""
        deadline = time.monotonic() + timeout_s
        while any(map(len, self.subscriptions)) and time.monotonic() < deadline:
            await asyncio.sleep(0.01)

    def _learn(self, name: str, status: Status) -> None:
        known = self.beds.get(name)
        if known is None:
            if len(self.beds) < MAX_BEDS:
                self.beds[name] = BedHistory(name, status)
        elif known.status.get("started_unix_s") != status.get("started_unix_s"):
            # A new run counts time and `seq` from zero, so the old history would mislead.
            self.beds[name] = BedHistory(name, status)

    def _time_beat(self, beat: Beat, speed: float) -> None:
        if (emitted_s := beat.get("emitted_s")) is None:
            return
        detection_s = emitted_s - beat["time_s"]
        self.detection_delay.observe(detection_s)
        unix_time = beat.get("unix_time")
        if unix_time is not None and speed > 0:
            self.delivery_delay.observe(max(time.time() - unix_time - detection_s / speed, 0))


def _text(value: object) -> str | None:
    # In an unknown type of event, a field with a familiar name may hold anything.
    return value if isinstance(value, str) else None
