"""The beats, episodes and markers that an export carries beside the samples."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..recording import is_exact_fused

EVENT_TYPES = ("beat", "interval", "episode", "marker")
_UNKNOWN_CLASS = "Q"
# An RR interval leads back to the stored beat before it if they agree this closely.
_SAME_BEAT_S = 0.05


class RhythmSpan(NamedTuple):
    """An episode. `end_s` is None if it was still open when the signal ended."""

    kind: str
    start_s: float
    end_s: float | None


@dataclass
class Annotations:
    """The fused exact beats, the episodes and the markers, in order of time.

    Attributes:
        beat_classes: One for each beat; None if the release that found the beats gave no classes.
    """

    beat_times_s: list[float] = field(default_factory=list)
    rr_ms: list[float | None] = field(default_factory=list)
    beat_classes: list[str] | None = None
    episodes: list[RhythmSpan] = field(default_factory=list)
    markers: list[tuple[float, str]] = field(default_factory=list)


def gather_annotations(events: Iterable[Mapping[str, Any]], ends_s: list[float]) -> Annotations:
    """Keep what an export needs of the events. `ends_s` says when each run of the signal ends."""
    duration_s = ends_s[-1]
    found = Annotations()
    classes: dict[float, str] = {}
    episodes: dict[tuple[str, float], RhythmSpan] = {}

    def within(time_s: float) -> float:
        return min(max(time_s, 0.0), duration_s)

    for event in events:
        time_s = event["time_s"]
        if event["type"] == "marker":
            found.markers.append((within(time_s), event["label"]))
        elif event["type"] == "interval" and event.get("beat_class"):
            classes[time_s] = event["beat_class"]
        elif event["type"] == "episode":
            # An episode is sent again when it ends, and the later event holds.
            kind, start_s, end_s = event["kind"], event["start_s"], event.get("end_s")
            # Nothing says that one which was open when its run stopped went on in the next run.
            stop_s = next((stop_s for stop_s in ends_s[:-1] if stop_s >= time_s), None)
            ended_s = stop_s if end_s is None else within(end_s)
            episodes[kind, start_s] = RhythmSpan(kind, within(start_s), ended_s)
        # A recording that starts in mid-stream holds a few beats from before its first sample.
        elif is_exact_fused(event) and 0 <= time_s < duration_s:
            _add_beat(found, time_s, event["rr_ms"])
    if classes:
        # A beat that closes no interval, such as the first after a gap, is not classified.
        found.beat_classes = [classes.get(time_s, _UNKNOWN_CLASS) for time_s in found.beat_times_s]
    lasting = (span for span in episodes.values() if span.end_s != span.start_s)
    found.episodes = sorted(lasting, key=lambda span: span.start_s)
    return found


def _add_beat(found: Annotations, time_s: float, rr_ms: float | None) -> None:
    # After a loss, the stored beat before this one is not the one it was measured from.
    follows = rr_ms is not None and any(
        abs(time_s - before_s - rr_ms / 1000) < _SAME_BEAT_S for before_s in found.beat_times_s[-1:]
    )
    found.beat_times_s.append(time_s)
    found.rr_ms.append(rr_ms if follows else None)
