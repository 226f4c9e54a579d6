"""All that the summary and the report need from a run, kept compactly."""

import re
from array import array
from collections import Counter
from collections.abc import Mapping
from typing import Any, cast, get_args

import numpy as np

from ...processing.basics import Floats, PipelineSettings
from ...processing.events import FUSED, Beat, BeatClass, Envelope, Hrv
from ...processing.hrv import LABELS
from ...processing.offline import EcgSpectrum
from ...processing.papers import BeatTable
from ..alarms import AlarmLimits
from ..sources import Chunk, StreamInfo
from ._event_columns import EventColumns
from ._spans import Spans

HRV_FIELDS = tuple(
    name for name in Hrv.__annotations__ if name not in {*Envelope.__annotations__, "type", "lead"}
)
HRV_NUMBERS = tuple(name for name in HRV_FIELDS if name != "withheld")
LEAD_HRV_FIELDS = ("hr_bpm", "sdnn_ms", "rmssd_ms", "sd1_ms", "sd2_ms", "lf_ms2", "hf_ms2")
QT_FIELDS = ("qt_ms", "qtc_bazett_ms", "qtc_fridericia_ms", "cosrt")
BEAT_CLASSES = get_args(BeatClass)

_MOST_LISTED = 1000
_MOST_NOTES = 50


class Collected:
    """Takes every chunk and event of one file.

    Attributes:
        beats: The fused exact beats.
        lead_beats: The times of each lead's exact beats.
        intervals: The fused intervals; `label` is an index into `LABELS`, and `beat_class` one
            into `BEAT_CLASSES`.
        windows: The HRV events of each lead and of `fused`.
        counts: Events by type; for beats and the state of the signal, by what they say.
        episodes: Every episode, as last told.
        alarms: Every alarm, from when it was raised until it cleared.
        listed: The first gaps and markers.
        latest: The last hysteresis, and the last accepted model of QT variability, else the last.
        faults: For each lead, the seconds that each fault lasted.
        unmeasured: How often each reason left a beat without QT or cosRT.
    """

    def __init__(self, info: StreamInfo, settings: PipelineSettings, limits: AlarmLimits) -> None:
        self.info = info
        self.settings = settings
        self.limits = limits
        self.sample_count = 0
        self.notes = list(info.notes)
        self.beats = EventColumns("time_s", "rr_ms")
        self.lead_beats = {lead: EventColumns("time_s") for lead in info.leads}
        self.intervals = EventColumns(
            "time_s", "rr_ms", "label", "ectopic_beat", "beat_class", "abnormal_probability"
        )
        self.windows = {lead: EventColumns("complete", *LEAD_HRV_FIELDS) for lead in info.leads}
        self.windows[FUSED] = EventColumns(*HRV_NUMBERS)
        self.repolarisation = EventColumns("time_s", "rr_ms", "normal", *QT_FIELDS)
        self.cosrt = EventColumns("time_s", "cosrt")
        self.beat_table = BeatTable(info.leads)
        self.spectrum = None if info.beats_only else EcgSpectrum(info.rate_hz, info.leads)
        self.counts: Counter[str] = Counter()
        self.listed: dict[str, list[dict[str, Any]]] = {"gap": [], "marker": []}
        self.episodes = Spans()
        self.alarms = Spans()
        self.latest: dict[str, Mapping[str, Any]] = {}
        self.faults: dict[str, Counter[str]] = {lead: Counter() for lead in info.leads}
        self.unmeasured: Counter[str] = Counter()
        self.vector_method: str | None = None
        self.gap_s = 0.0
        self._qualities = array("f")
        self._quality_blocks = array("i")

    @property
    def duration_s(self) -> float:
        return self.sample_count / self.info.rate_hz

    @property
    def block_s(self) -> float:
        """The time that one row of `qualities` covers: a second, in whole samples."""
        return round(self.info.rate_hz) / self.info.rate_hz

    def qualities(self) -> Floats:
        """Seconds x leads, NaN where the lead is missing. Most of a long gap has no rows."""
        return np.array(self._qualities, np.float64).reshape(-1, len(self.info.leads) or 1)

    def quality_times_s(self) -> Floats:
        """When each row of `qualities` begins."""
        return np.array(self._quality_blocks, np.float64) * self.block_s

    def add_chunk(self, chunk: Chunk) -> None:
        self.sample_count += chunk.lost_before + len(chunk.samples_mv)
        if self.spectrum and chunk.lost_before:
            # A few seconds of NaN spoil every segment that would span the gap.
            count = min(chunk.lost_before, round(4 * self.info.rate_hz))
            self.spectrum.push(np.full((count, len(self.info.leads)), np.nan))
        if self.spectrum:
            self.spectrum.push(chunk.samples_mv)
        for note in chunk.notes:
            if len(self.notes) < _MOST_NOTES and note not in self.notes:
                self.notes.append(note)

    def add_event(self, event: Mapping[str, Any]) -> None:
        kind = event["type"]
        if kind == "quality":
            self._fill_long_gap(round(event["time_s"] / self.block_s) - 1)
        elif kind == "gap" and not self.info.beats_only:
            self._fill_long_gap(int((event["time_s"] + event["duration_s"]) / self.block_s))
        self.counts[kind] += 1
        match kind:
            case "beat":
                self._add_beat(event)
            case "quality":
                self._add_quality(event)
            case "interval":
                beat_class = BEAT_CLASSES.index(event["beat_class"])
                label = LABELS.index(event["label"])
                self.intervals.add({**event, "label": label, "beat_class": beat_class})
            case "episode":
                self.episodes.add_episode(event)
            case "alarm":
                self.alarms.add_alarm(event)
            case "hrv":
                self.windows[event["lead"]].add(event)
            case "gap" | "marker":
                self.gap_s += event.get("duration_s", 0.0)
                if len(self.listed[kind]) < _MOST_LISTED:
                    self.listed[kind].append({k: v for k, v in event.items() if k != "type"})
            case "repolarisation" | "cosrt" | "hysteresis" | "qt_variability":
                self._add_repolarisation(event)

    def _add_beat(self, beat: Mapping[str, Any]) -> None:
        if beat["pass"] == "live":
            self.counts["live_fused"] += beat["lead"] == FUSED
            return
        if not self.info.beats_only:
            self.beat_table.add(cast(Beat, beat))
        (self.beats if beat["lead"] == FUSED else self.lead_beats[beat["lead"]]).add(beat)

    def _fill_long_gap(self, rows: int) -> None:
        """Count as missing the seconds of a long gap, for which the pipeline gives no events."""
        if (skipped := rows - self.counts["quality"]) > 0:
            self.counts["quality"] += skipped
            for faults in self.faults.values():
                faults["missing"] += skipped

    def _add_quality(self, event: Mapping[str, Any]) -> None:
        if event["leads"]:
            self._quality_blocks.append(self.counts["quality"] - 1)
        self.counts["usable"] += event["usable"]
        for lead in event["leads"]:
            self._qualities.append(np.nan if "missing" in lead["faults"] else lead["quality"])
            if lead["faults"]:
                self.faults[lead["lead"]].update(lead["faults"])

    def _add_repolarisation(self, event: Mapping[str, Any]) -> None:
        kind = event["type"]
        if kind == "repolarisation":
            self.repolarisation.add(event)
            self.vector_method = event["vector_method"] or self.vector_method
            if event["unavailable"]:
                self.unmeasured.update(re.split(r"(?<=\.) ", event["unavailable"]))
        elif kind == "cosrt":
            self.cosrt.add(event)
        elif kind == "qt_variability" and event["status"] == "accepted":
            self.counts["accepted"] += 1
            self.latest[kind] = event
        elif kind == "hysteresis" or not self.counts["accepted"]:
            self.latest[kind] = event
