"""The LSL streams of one bed. Set the LSL scope before making any."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, get_args, get_type_hints

import numpy as np
import pylsl

from ...acquisition.sources import StreamInfo
from ...devices.lsl import EcgOutlet, stable_source_id
from ...processing.basics import Floats
from ...processing.events import FUSED, Beat, Envelope, Hrv, Repolarisation
from ._priority import make_with_patient_threads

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
}
_PASSES = ("live", "exact")


class BedOutlets:
    """Sends a bed's samples and events without ever waiting for a consumer.

    Args:
        neighbours: How many beds the process has, this one included.
    """

    def __init__(self, bed: str, neighbours: int = 1) -> None:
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
        self._events = _text_outlet(f"{bed}-events", "Events", "json")

    def open(self, info: StreamInfo, repolarisation: bool) -> None:
        """Announce the streams that depend on the source. They stay through a reconnection."""
        if self._info is not None:
            return
        self._info = info
        bed, leads = self._bed, info.leads
        make_ecg = partial(EcgOutlet, f"{bed}-ecg", info)
        # liblsl wakes its sending thread for each sample, which would interrupt the other beds.
        self._ecg = make_with_patient_threads(make_ecg) if self._crowded else make_ecg()
        self._markers = _text_outlet(f"{bed}-markers", "Markers", "beat")
        self._tables["beat"] = _NumericOutlet(f"{bed}-beats", "Beats", Beat, leads)
        self._tables["hrv"] = _NumericOutlet(f"{bed}-hrv", "HRV", Hrv, leads)
        if repolarisation:
            self._tables["repolarisation"] = _NumericOutlet(
                f"{bed}-repolarisation", "Repolarisation", Repolarisation, leads
            )

    def push_samples(self, samples_mv: Floats, lsl_time: float, spacing_s: float) -> None:
        """Send consecutive samples, the first taken at `lsl_time`."""
        self._held.append(np.asarray(samples_mv, np.float64).tobytes())
        self._held_stamps += [lsl_time + index * spacing_s for index in range(len(samples_mv))]
        if lsl_time + len(samples_mv) * spacing_s - self._held_stamps[0] >= self._chunk_s:
            self._send_held()

    def push_events(self, items: Sequence[tuple[Any, str]]) -> None:
        """Send events, each given with its JSON. Previews stay out, as the ECG itself is here."""
        groups: dict[str, list[Any]] = {}
        others = []
        for event, text in items:
            kind = event["type"]
            if kind in self._tables:
                groups.setdefault(kind, []).append(event)
                if kind == "beat" and event["lead"] == FUSED and event["pass"] == "live":
                    assert self._markers is not None
                    self._markers.push_sample(["beat"], _stamp(event))
            elif kind != "wave":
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
    """An irregular stream with a channel for each number in one type of event."""

    def __init__(self, name: str, content: str, event_type: Any, leads: Sequence[str]) -> None:
        hints = get_type_hints(event_type)
        descriptions = get_type_hints(event_type, include_extras=True)
        self._codes: dict[str, dict[str, int]] = {
            field: {value: code for code, value in enumerate(values)}
            for field, values in (("pass", _PASSES), ("lead", (FUSED, *leads)))
            if field in hints
        }
        self._numbers = [
            field
            for field, hint in hints.items()
            if field not in Envelope.__annotations__
            and {hint, *get_args(hint)} & {float, int, bool}
        ] + ["seq"]
        fields = [*self._codes, *self._numbers]
        info = _stream_info(name, content, len(fields), pylsl.cf_double64)
        channels = info.desc().append_child("channels")
        for field in fields:
            channel = channels.append_child("channel")
            channel.append_child_value("label", field)
            channel.append_child_value("unit", _UNITS.get(field.rpartition("_")[2], "none"))
            channel.append_child_value("type", content)
            if field in self._codes:
                codes = channel.append_child("codes")
                for value, code in self._codes[field].items():
                    entry = codes.append_child("code")
                    entry.append_child_value("value", str(code))
                    entry.append_child_value("label", value)
            else:
                for text in getattr(descriptions[field], "__metadata__", ()):
                    channel.append_child_value("description", text)
        self._outlet = pylsl.StreamOutlet(info, max_buffered=_BACKLOG)

    def push(self, events: Sequence[Mapping[str, Any]]) -> None:
        rows = [
            [codes[event[field]] for field, codes in self._codes.items()]
            + [math.nan if (value := event[field]) is None else value for field in self._numbers]
            for event in events
        ]
        stamps = [_stamp(event) for event in events]
        # pylsl takes a list of stamps too, though its annotation says otherwise.
        self._outlet.push_chunk(rows, stamps)  # pyright: ignore[reportArgumentType]


def _text_outlet(name: str, content: str, label: str) -> pylsl.StreamOutlet:
    info = _stream_info(name, content, 1, pylsl.cf_string)
    channel = info.desc().append_child("channels").append_child("channel")
    channel.append_child_value("label", label)
    channel.append_child_value("unit", "none")
    channel.append_child_value("type", content)
    return pylsl.StreamOutlet(info, max_buffered=_BACKLOG)


def _stream_info(name: str, content: str, channels: int, form: int) -> pylsl.StreamInfo:
    info = pylsl.StreamInfo(
        name, content, channels, pylsl.IRREGULAR_RATE, form, stable_source_id(name)
    )
    info.desc().append_child("acquisition").append_child_value("manufacturer", "Leadwise")
    return info


def _stamp(event: Mapping[str, Any]) -> float:
    # To liblsl, zero means now.
    return event.get("lsl_time") or 0.0
