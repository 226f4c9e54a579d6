"""What the server remembers of one bed. Every part has a fixed limit."""

import heapq
from collections import deque
from collections.abc import Iterator
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple

from ...processing.basics import MAX_LEADS, find_lead
from ...processing.events import (
    CATALOGUE,
    FUSED,
    Beat,
    BedEvent,
    Interval,
    Quality,
    Status,
    is_preview,
)
from ._filter import Entry, EventFilter, Topic
from ._notices import missed_text
from ._time_table import TimeTable

# Over a minute of nine leads at 70 beats a minute.
RESUME_EVENTS = 2048
# A day at 90 beats a minute.
RR_INTERVALS = 130_000
# About half an hour.
COMPARED_BEATS = 2048
BEAT_FIELDS = ("time_s", "rr_ms", "amplitude_mv", "quality", "similarity")

# Two passes and HRV for each lead, and the other types. A broker could invent leads for ever.
_MAX_TOPICS = 3 * MAX_LEADS + 32
_MAX_LABELS = 256
_MAX_OPEN = 64


class Position(NamedTuple):
    """The last event of a bed that a client has, and the run that it came from, if known."""

    seq: int
    started_unix_s: float | None = None


class BedHistory:
    """One run of a bed.

    Attributes:
        status: The latest status.
        status_text: Its JSON.
        first_seq: That of the first event heard.
        quality: The latest quality event.
        shown_lead: The lead for a view with room for one: II or the first, and then the best
            whenever that one cannot be used.
        intervals: `time_s`, `unix_time`, `rr_ms` and the index in `labels` of each interval.
        labels: Each pair of an interval's `label` and `beat_class` that has been heard.
        beats: By lead, the `BEAT_FIELDS` of the exact beats.
    """

    def __init__(self, name: str, status: Status) -> None:
        self.name = name
        self.status = status
        self.status_text = ""
        self.first_seq = status.get("seq", 0)
        self.quality: Quality | None = None
        self.shown_lead: str | None = None
        self.intervals = TimeTable(4, RR_INTERVALS)
        self.labels: list[tuple[str | None, str | None]] = [(None, None)]
        self.beats: dict[str, TimeTable] = {}
        self._recent: deque[Entry] = deque(maxlen=RESUME_EVENTS)
        self._kept: dict[Topic, deque[Entry]] = {}
        self._open: dict[tuple[Any, ...], Entry] = {}

    def types(self) -> set[str]:
        """The types of event that it has heard."""
        return {topic[1] for topic in self._kept}

    def add(self, event: BedEvent, entry: Entry) -> None:
        _, topic, text = entry
        if topic not in self._kept and len(self._kept) < _MAX_TOPICS:
            self._kept[topic] = deque(maxlen=_how_many_are_kept(topic))
        if (kept := self._kept.get(topic)) is not None:
            kept.append(entry)
        if is_preview(event):
            return
        self._recent.append(entry)
        if event["type"] == "beat":
            if event["pass"] == "exact":
                self._add_exact_beat(event)
        elif event["type"] == "interval":
            self._add_interval(event)
        elif event["type"] == "quality":
            self._add_quality(event)
        elif event["type"] == "status":
            self._add_status(event, text)
        elif (declared := CATALOGUE.get(event["type"])) and declared.identity:
            key = (declared.name, *map(event.get, declared.identity))
            self._open.pop(key, None)
            if event.get("end_s") is None:
                self._open[key] = entry
            if len(self._open) > _MAX_OPEN:
                del self._open[next(iter(self._open))]

    def latest(self, wanted: EventFilter) -> Iterator[Entry]:
        """Give the events kept as of now in order of `seq`, and then the waves."""
        events: list[list[Entry]] = [[entry] for entry in self._forgotten_but_open(wanted)]
        waves: list[Entry] = []
        for topic, kept in self._kept.items():
            if not wanted.accepts(topic):
                continue
            if topic[1] == "wave":
                waves = list(kept)
            else:
                events.append(list(kept))
        return chain(heapq.merge(*events, key=itemgetter(0)), waves)

    def after(self, position: Position, wanted: EventFilter) -> Iterator[str]:
        """Give the JSON of the events from a position up to now, and first any notice of loss."""
        recent = list(self._recent)
        notices, last = self.account(position, recent[0][0], recent[-1][0])
        texts = (text for seq, topic, text in recent if seq > last and wanted.accepts(topic))
        return chain(notices, texts)

    def account(self, position: Position, oldest: int, newest: int) -> tuple[list[str], int]:
        """Give the notices due to a client when only these `seq` can be sent, and its last one."""
        last, started_unix_s = position
        notices = []
        if last > newest or started_unix_s not in (None, self.status.get("started_unix_s")):
            notices.append(missed_text(self.name, last + 1, None, "restart"))
            last = -1
        if oldest > last + 1:
            notices.append(missed_text(self.name, last + 1, oldest - 1, "expired"))
        return notices, last

    def _forgotten_but_open(self, wanted: EventFilter) -> list[Entry]:
        """A day of AF is still going on, however many pauses have been listed since it began."""
        return [
            entry
            for entry in self._open.values()
            if wanted.accepts(entry[1]) and entry not in self._kept.get(entry[1], ())
        ]

    def _add_status(self, status: Status, text: str) -> None:
        self.status, self.status_text = status, text
        leads = status.get("leads")
        if leads and self.shown_lead not in leads:
            self.shown_lead = leads[find_lead(leads, "II") or 0]

    def _add_quality(self, quality: Quality) -> None:
        self.quality = quality
        usable = [lead.get("lead") for lead in quality.get("leads") or () if lead.get("usable")]
        # In VF the leads are usable by turns, and each change of lead would wipe the trace.
        in_vf = quality.get("vf_suspected") or self.status.get("rhythm") == "vf"
        if usable and self.shown_lead not in usable and not in_vf:
            ranking = quality.get("ranking") or usable
            self.shown_lead = next((lead for lead in ranking if lead in usable), None)

    def _add_interval(self, interval: Interval) -> None:
        labels = interval.get("label"), interval.get("beat_class")
        if labels not in self.labels and len(self.labels) < _MAX_LABELS:
            self.labels.append(labels)
        place = self.labels.index(labels) if labels in self.labels else 0
        unix_time, rr_ms = interval.get("unix_time"), interval.get("rr_ms")
        self.intervals.add(interval["time_s"], unix_time, rr_ms, place)

    def _add_exact_beat(self, beat: Beat) -> None:
        table = self.beats.get(beat["lead"])
        if table is None:
            if len(self.beats) > MAX_LEADS:
                return
            table = self.beats[beat["lead"]] = TimeTable(len(BEAT_FIELDS), COMPARED_BEATS)
        table.add(beat["time_s"], *map(beat.get, BEAT_FIELDS[1:]))


def _how_many_are_kept(topic: Topic) -> int:
    _, kind, lead, _ = topic
    if (declared := CATALOGUE.get(kind)) is None:
        return 1
    return declared.kept if lead in (None, FUSED) else declared.kept_of_one_lead
