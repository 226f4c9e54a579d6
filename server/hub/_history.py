"""What the server remembers of one bed. Every part has a fixed limit."""

import heapq
from collections import deque
from collections.abc import Iterator
from itertools import chain
from operator import itemgetter
from typing import NamedTuple, get_args

from ...processing.basics import MAX_LEADS, find_lead
from ...processing.events import CATALOGUE, FUSED, Beat, BedEvent, Label, Quality, Status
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
LABELS: tuple[str, ...] = get_args(Label)

# Two passes and HRV for each lead, and the other types. A broker could invent leads for ever.
_MAX_TOPICS = 3 * MAX_LEADS + 32
_beat_values = itemgetter(*BEAT_FIELDS)


class Position(NamedTuple):
    """The last event of a bed that a client has, and the run that it came from, if known."""

    seq: int
    started_unix_s: float | None = None


class BedHistory:
    """One run of a bed.

    Attributes:
        status: The latest status.
        first_seq: That of the first event heard.
        quality: The latest quality event.
        shown_lead: The lead for a view with room for one: II or the first, and then the best
            whenever that one cannot be used.
        intervals: `time_s`, `unix_time`, `rr_ms` and the index in `LABELS` of each interval.
        beats: By lead, the `BEAT_FIELDS` of the exact beats.
    """

    def __init__(self, name: str, status: Status) -> None:
        self.name = name
        self.status = status
        self.first_seq = status.get("seq", 0)
        self.quality: Quality | None = None
        self.shown_lead: str | None = None
        self.intervals = TimeTable(4, RR_INTERVALS)
        self.beats: dict[str, TimeTable] = {}
        self._recent: deque[Entry] = deque(maxlen=RESUME_EVENTS)
        self._kept: dict[Topic, deque[Entry]] = {}

    @property
    def status_text(self) -> str:
        """The JSON of the latest status."""
        return self._kept[self.name, "status", None, None][-1][2]

    def add(self, event: BedEvent, entry: Entry) -> None:
        topic = entry[1]
        kept = self._kept.get(topic)
        if kept is None:
            if len(self._kept) >= _MAX_TOPICS:
                return
            kept = self._kept[topic] = deque(maxlen=_how_many_are_kept(topic))
        kept.append(entry)
        if event["type"] == "wave":
            return
        self._recent.append(entry)
        if event["type"] == "beat":
            if event["pass"] == "exact":
                self._add_exact_beat(event)
        elif event["type"] == "interval":
            label = LABELS.index(event["label"])
            self.intervals.add(event["time_s"], event.get("unix_time"), event["rr_ms"], label)
        elif event["type"] == "quality":
            self._add_quality(event)
        elif event["type"] == "status":
            self._add_status(event)

    def latest(self, wanted: EventFilter) -> Iterator[Entry]:
        """Give the events kept as of now in order of `seq`, and then the waves."""
        events: list[list[Entry]] = []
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
        if last > newest or started_unix_s not in (None, self.status["started_unix_s"]):
            notices.append(missed_text(self.name, last + 1, None, "restart"))
            last = -1
        if oldest > last + 1:
            notices.append(missed_text(self.name, last + 1, oldest - 1, "expired"))
        return notices, last

    def _add_status(self, status: Status) -> None:
        self.status = status
        leads = status["leads"]
        if leads and self.shown_lead not in leads:
            self.shown_lead = leads[find_lead(leads, "II") or 0]

    def _add_quality(self, quality: Quality) -> None:
        self.quality = quality
        usable = [lead["lead"] for lead in quality["leads"] if lead["usable"]]
        if usable and self.shown_lead not in usable:
            self.shown_lead = next((lead for lead in quality["ranking"] if lead in usable), None)

    def _add_exact_beat(self, beat: Beat) -> None:
        table = self.beats.get(beat["lead"])
        if table is None:
            if len(self.beats) > MAX_LEADS:
                return
            table = self.beats[beat["lead"]] = TimeTable(len(BEAT_FIELDS), COMPARED_BEATS)
        table.add(*_beat_values(beat))


def _how_many_are_kept(topic: Topic) -> int:
    _, kind, lead, _ = topic
    if (declared := CATALOGUE.get(kind)) is None:
        return 1
    return declared.kept if lead in (None, FUSED) else declared.kept_of_one_lead
