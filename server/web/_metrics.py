"""Prometheus metrics, read from each bed's latest status when they are asked for."""

import asyncio
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from ...processing.events import Status
from ..hub import BedHistory, Hub

# The format that every scraper reads.
CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


def _field(*path: str) -> Callable[[Status], float | None]:
    """Reads a field or a nested one, which the status of another release may lack."""

    def read(status: Status) -> float | None:
        value: Any = status
        for name in path:
            value = (value or {}).get(name)
        return value

    return read


_counter = partial(_field, "counters")


def _age_s(status: Status) -> float | None:
    unix_time = status.get("unix_time")
    return None if unix_time is None else time.time() - unix_time


_OF_A_BED: dict[str, tuple[str, Callable[[Status], float | None]]] = {
    "bed_streaming": ("1 while samples arrive.", lambda status: status["state"] == "streaming"),
    "bed_status_age_seconds": ("Since the signal that the latest status describes.", _age_s),
    "heart_rate_bpm": ("The rate that alarms judge.", _field("hr_bpm")),
    "clock_drift_ppm": ("Positive if the device is fast.", _field("drift_ppm")),
    "samples_total": ("Samples received.", _counter("samples")),
    "lost_samples_total": ("Samples declared missing.", _counter("lost_samples")),
    "overflow_samples_total": ("Samples dropped by a full ring.", _counter("overflow_samples")),
    "buffered_samples": ("Samples waiting in the ring buffer.", _counter("buffered_samples")),
    "gaps_total": ("Stretches of missing samples.", _counter("gaps")),
    "reconnections_total": ("Times that the device came back.", _counter("reconnections")),
    "clock_steps_total": ("Jumps in the source's time.", _counter("clock_steps")),
    "recording_active": ("1 while recording.", _field("recording", "active")),
    "recording_queued": (
        "Samples and events not yet on disk.",
        _field("recording", "queued"),
    ),
    "recording_dropped_total": (
        "Samples and events that never reached the disk.",
        _field("recording", "dropped"),
    ),
}


async def metrics_text(hub: Hub) -> bytes:
    """Format the metrics a family at a time, so that live beats can pass in between."""
    parts = []
    for family in _families(hub):
        parts.append(generate_latest(_OneFamily(family)))
        await asyncio.sleep(0)
    return b"".join(parts)


@dataclass
class _OneFamily:
    family: Metric

    def collect(self) -> list[Metric]:
        return [self.family]


def _families(hub: Hub) -> Iterator[Metric]:
    yield from _of_beds(list(hub.beds.values()))
    yield from hub.detection_delay.collect()
    yield from hub.delivery_delay.collect()
    clients = hub.subscriptions
    yield _single("events_total", "Events of all beds, waves included.", hub.published)
    yield _single("websocket_clients", "Connected clients.", len(clients))
    yield _single("websocket_queued", "Events waiting for them.", sum(map(len, clients)))
    yield _family(
        "websocket_dropped_total",
        "Events and waves that slow clients lost.",
        ["kind"],
        (([kind], count) for kind, count in hub.dropped.items()),
    )
    yield _single("server_cpu_seconds_total", "CPU time of this process.", time.process_time())
    for read in hub.gauges:
        for name, value in dict(read()).items():
            yield _single(name, f"{name.replace('_', ' ').capitalize()}.", value)


def _of_beds(beds: list[BedHistory]) -> Iterator[Metric]:
    for name, (description, read) in _OF_A_BED.items():
        yield _family(name, description, ["bed"], (([b.name], read(b.status)) for b in beds))
    yield _family(
        "alarm_active",
        "1 for each active alarm.",
        ["bed", "kind"],
        (
            ([bed.name, alarm.get("kind") or "unknown"], 1)
            for bed in beds
            for alarm in bed.status.get("alarms") or ()
        ),
    )
    # The last quality of a bed that has stopped says nothing about it now.
    judged = [(b.name, b.quality) for b in beds if b.quality and b.status["state"] == "streaming"]
    yield _family(
        "signal_quality",
        "Of the best lead, from 0 to 1.",
        ["bed"],
        (([name], quality.get("quality")) for name, quality in judged),
    )
    yield _family(
        "lead_quality",
        "From 0 to 1.",
        ["bed", "lead"],
        (
            ([name, lead.get("lead") or "unknown"], lead.get("quality"))
            for name, quality in judged
            for lead in quality.get("leads") or ()
        ),
    )


def _single(name: str, description: str, value: float) -> Metric:
    return _family(name, description, [], [([], value)])


def _family(
    name: str, description: str, labels: list[str], rows: Iterable[tuple[list[str], float | None]]
) -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"leadwise_{name}", description, labels=labels)
    for values, value in rows:
        if value is not None:
            family.add_metric(values, value)
    return family
