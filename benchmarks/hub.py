"""What the web hub costs per event and per bed, beside plain JSON decoding of the same events.

python -m benchmarks.hub
"""

import contextlib
import json
import threading
import time
import tracemalloc
from typing import Any

from leadwise.acquisition.bed import Bed
from leadwise.devices.replay import Replay
from leadwise.devices.schemes import open_signal
from leadwise.processing.events import BedEvent
from leadwise.server.hub import EventFilter, Hub, encode
from leadwise.server.hub._history import RR_INTERVALS

HOUR_S = 3600


class _Texts:
    """A bed's sink that keeps the JSON of its events."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self.ended = threading.Event()

    def opened(self, *_: Any) -> None:
        pass

    def samples(self, *_: Any) -> None:
        pass

    def events(self, events: list[BedEvent], *_: Any) -> None:
        self.texts += map(encode, events)
        if any(event.get("state") in ("ended", "failed") for event in events):
            self.ended.set()


def an_hour_of_one_bed() -> list[str]:
    """On a simulated clock, so that waves and statuses come as often as in real time."""
    now_s = 0.0

    def sleep(seconds: float) -> None:
        nonlocal now_s
        now_s += max(seconds, 1e-6)

    signal = open_signal(f"synthetic:?duration_s={HOUR_S}")
    sink = _Texts()
    source = Replay(signal, chunk_ms=100, clock=lambda: now_s, sleep=sleep)
    bed = Bed("demo", source, sink, clock=lambda: now_s)
    bed.start()
    sink.ended.wait()
    bed.stop()
    return sink.texts


def publish_us(events: list[tuple[BedEvent, str]], clients: int) -> float:
    hub = Hub()
    with contextlib.ExitStack() as stack:
        queues = [stack.enter_context(hub.subscribe(EventFilter())) for _ in range(clients)]
        spent_s = 0.0
        for start in range(0, len(events), 1000):
            began_s = time.process_time()
            for event, text in events[start : start + 1000]:
                hub.publish(event, text)
            spent_s += time.process_time() - began_s
            for queue in queues:
                while queue:
                    queue.take()
    return 1e6 * spent_s / len(events)


def decode_us(texts: list[str]) -> float:
    began_s = time.process_time()
    for text in texts:
        json.loads(text)
    return 1e6 * (time.process_time() - began_s) / len(texts)


def history_mb(events: list[tuple[BedEvent, str]]) -> tuple[float, float]:
    """After the hour, and with the table of RR intervals full too."""
    tracemalloc.start()
    hub = Hub()
    for event, text in events:
        # A copy, as the hub would hold the only reference to it.
        hub.publish(event, text.encode().decode())
    after_an_hour = tracemalloc.get_traced_memory()[0]
    for count in range(RR_INTERVALS):
        hub.beds["demo"].intervals.add(HOUR_S + count, 0, 0, 0)
    full = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return after_an_hour / 1e6, full / 1e6


def main() -> None:
    texts = an_hour_of_one_bed()
    events = [(json.loads(text), text) for text in texts]
    print(f"{len(texts):,} events and waves: one hour of 9 leads at 1 kHz")
    for clients in (0, 1, 16):
        print(
            f"Publishing to {clients:2} clients: {publish_us(events, clients):.1f} µs of CPU each"
        )
    print(f"json.loads, for scale:    {decode_us(texts):.1f} µs")
    print(
        "History of a bed: {:.1f} MB after an hour, {:.1f} MB when full".format(*history_mb(events))
    )


if __name__ == "__main__":
    main()
