"""The LSL streams of one bed. Set the LSL scope before making any."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pylsl

from ...acquisition.sources import StreamInfo
from ...devices.lsl import EcgOutlet, stable_source_id
from ...processing.basics import Floats, PipelineSettings
from ...processing.events import CATALOGUE, FUSED, Declaration, Envelope, declaration_of
from ._priority import make_with_low_priority_threads

# liblsl keeps a hundred times this many samples for each consumer that falls behind, then
# drops that consumer's oldest.
_BACKLOG = 100
# Each push wakes a thread of liblsl, which costs more than the analysis of a short chunk. So
# the beds of a process share this many pushes, and with many beds their samples go in batches.
_ECG_CHUNKS_PER_S = 200
_LONGEST_CHUNK_S = 0.2
_CROWD = 8
_UNITS = {
    "s": "seconds",
    "ms": "milliseconds",
    "ms2": "milliseconds^2",
    "mv": "millivolts",
    "bpm": "beats/minute",
    "percent": "percent",
    "min": "1/minute",
}


class BedOutlets:
    """Sends a bed's samples and events without ever waiting for a consumer.

    Args:
        neighbours: How many beds the process has, this one included.
        instance: Goes into the source ids, if another server here has a bed of this name.
    """

    def __init__(self, bed: str, neighbours: int = 1, instance: str = "") -> None:
        self._instance = instance
        self._bed = bed
        self._crowded = neighbours >= _CROWD
        self._chunk_s = min(neighbours / _ECG_CHUNKS_PER_S, _LONGEST_CHUNK_S)
        # Not arrays, because joining those would hand the interpreter to other beds many times.
        self._held: list[bytes] = []
        self._held_stamps: list[float] = []
        self._info: StreamInfo | None = None
        self._ecg: EcgOutlet | None = None
        self._tables: dict[str, _NumericOutlet] = {}
        self._markers: pylsl.StreamOutlet | None = None
        # Before the source opens, since the news may be that it does not.
        self._events = _text_outlet(f"{bed}-events", "Events", "json", instance)

    def open(self, info: StreamInfo, settings: PipelineSettings) -> None:
        """Announce the streams that depend on the source. They stay through a reconnection."""
        if self._info is not None:
            return
        self._info = info
        bed, leads = self._bed, info.leads
        make_ecg = partial(EcgOutlet, f"{bed}-ecg", info, self._instance)
        if not info.beats_only:
            # liblsl wakes its sending thread for each sample, which would interrupt other beds.
            self._ecg = make_with_low_priority_threads(make_ecg) if self._crowded else make_ecg()
        self._markers = _text_outlet(f"{bed}-markers", "Markers", "beat", self._instance)
        for name, declared in CATALOGUE.items():
            if declared.stream and declared.is_on(settings):
                self._tables[name] = _NumericOutlet(bed, declared, leads, self._instance)

    def push_samples(self, samples_mv: Floats, lsl_time: float, spacing_s: float) -> None:
        """Send consecutive samples, the first taken at `lsl_time`."""
        if self._ecg is None:
            return
        self._held.append(np.asarray(samples_mv, np.float64).tobytes())
        self._held_stamps += [lsl_time + index * spacing_s for index in range(len(samples_mv))]
        if lsl_time + len(samples_mv) * spacing_s - self._held_stamps[0] >= self._chunk_s:
            self._send_held()

    def push_events(self, items: Sequence[tuple[Any, str]]) -> None:
        """Send events, each given with its JSON. Previews stay out, as the ECG itself is here."""
        groups: dict[str, list[Any]] = {}
        others = []
        for event, text in items:
            declared = declaration_of(event)
            kind = declared.name
            if kind in self._tables:
                groups.setdefault(kind, []).append(event)
                if kind == "beat" and event["lead"] == FUSED and event["pass"] == "live":
                    assert self._markers is not None
                    self._markers.push_sample(["beat"], _stamp(event))
                if declared.stream and not declared.stream.also_json:
                    continue
            if declared.dropped != "first":
                others.append((text, _stamp(event)))
            if kind == "status" and event["state"] != "streaming":
                self._send_held()
        for kind, events in groups.items():
            self._tables[kind].push(events)
        if others and self._events.have_consumers():
            for text, stamp in others:
                self._events.push_sample([text], stamp)

    def _send_held(self) -> None:
        if self._held_stamps and self._ecg is not None:
            samples_mv = np.frombuffer(b"".join(self._held)).reshape(len(self._held_stamps), -1)
            self._ecg.push(samples_mv, self._held_stamps)
        self._held, self._held_stamps = [], []


class _NumericOutlet:
    """An irregular stream with a channel for each number and each choice in one type of event."""

    def __init__(
        self, bed: str, declared: Declaration, leads: Sequence[str], instance: str
    ) -> None:
        assert declared.stream is not None
        name, content, _ = declared.stream
        self._codes: dict[str, dict[str, int]] = {}
        descriptions = {"seq": getattr(Envelope.__annotations__["seq"], "__metadata__", [None])[0]}
        own = []
        for field in declared.fields:
            if choices := (FUSED, *leads) if field.name == "lead" else field.choices:
                self._codes[field.name] = {value: code for code, value in enumerate(choices)}
            if choices or field.is_number:
                own.append(field.name)
                descriptions[field.name] = field.description
        self._fields = declared.with_envelope(own, ["seq"])
        info = _stream_info(
            f"{bed}-{name}", content, len(self._fields), pylsl.cf_double64, instance
        )
        channels = info.desc().append_child("channels")
        for label in self._fields:
            channel = channels.append_child("channel")
            channel.append_child_value("label", label)
            channel.append_child_value("unit", _UNITS.get(label.rpartition("_")[2], "none"))
            channel.append_child_value("type", content)
            if label in self._codes:
                codes = channel.append_child("codes")
                for value, code in self._codes[label].items():
                    entry = codes.append_child("code")
                    entry.append_child_value("value", str(code))
                    entry.append_child_value("label", value)
            elif description := descriptions[label]:
                channel.append_child_value("description", description)
        self._outlet = pylsl.StreamOutlet(info, max_buffered=_BACKLOG)

    def push(self, events: Sequence[Mapping[str, Any]]) -> None:
        rows = [
            [self._number(field, event.get(field)) for field in self._fields] for event in events
        ]
        stamps = [_stamp(event) for event in events]
        # pylsl takes a list of stamps too, though its annotation says otherwise.
        self._outlet.push_chunk(rows, stamps)  # pyright: ignore[reportArgumentType]

    def _number(self, field: str, value: Any) -> float:
        if value is None:
            return math.nan
        return self._codes[field].get(value, math.nan) if field in self._codes else value


def _text_outlet(name: str, content: str, label: str, instance: str) -> pylsl.StreamOutlet:
    info = _stream_info(name, content, 1, pylsl.cf_string, instance)
    channel = info.desc().append_child("channels").append_child("channel")
    channel.append_child_value("label", label)
    channel.append_child_value("unit", "none")
    channel.append_child_value("type", content)
    return pylsl.StreamOutlet(info, max_buffered=_BACKLOG)


def _stream_info(
    name: str, content: str, channels: int, form: int, instance: str
) -> pylsl.StreamInfo:
    info = pylsl.StreamInfo(
        name, content, channels, pylsl.IRREGULAR_RATE, form, stable_source_id(name, instance)
    )
    info.desc().append_child("acquisition").append_child_value("manufacturer", "Leadwise")
    return info


def _stamp(event: Mapping[str, Any]) -> float:
    # To liblsl, zero means now.
    return event.get("lsl_time") or 0.0
