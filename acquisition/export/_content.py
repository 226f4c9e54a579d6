"""What the writers need to know about a recording before they start."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...processing.basics import Floats
from ..recording import Recording, is_exact_fused

_BLOCK_VALUES = 1 << 16


@dataclass
class Annotations:
    """The fused exact beats and the markers, as they were published."""

    beat_times_s: list[float] = field(default_factory=list)
    rr_ms: list[float | None] = field(default_factory=list)
    markers: list[tuple[float, str]] = field(default_factory=list)


@dataclass
class Extent:
    """Where the samples lie.

    Attributes:
        low_mv: Each lead's least value; 0 for a lead that has none.
        high_mv: Each lead's greatest value, likewise.
        gaps: First and end index of each stretch in which a lead is missing. Stretches within
            a second of each other count as one, which bounds the list.
    """

    low_mv: Floats
    high_mv: Floats
    gaps: list[tuple[int, int]]
    sample_count: int


def read_annotations(recording: Recording) -> Annotations:
    found = Annotations()
    duration_s = recording.sample_count / recording.info.rate_hz
    for event in recording.events("beat", "marker"):
        time_s = event["time_s"]
        if event["type"] == "marker":
            found.markers.append((min(max(time_s, 0.0), duration_s), event["label"]))
        # A recording that starts in mid-stream holds a few beats from before its first sample.
        elif is_exact_fused(event) and 0 <= time_s < duration_s:
            rr_ms = event["rr_ms"]
            # After a loss, the stored beat before this one is not the one it was measured from.
            follows = rr_ms is not None and any(
                abs(time_s - before_s - rr_ms / 1000) < 0.05 for before_s in found.beat_times_s[-1:]
            )
            found.beat_times_s.append(time_s)
            found.rr_ms.append(rr_ms if follows else None)
    return found


def measure_extent(recording: Recording) -> Extent:
    low = high = np.full(len(recording.info.leads), np.nan)
    gaps: list[tuple[int, int]] = []
    position = 0
    for block in blocks(recording):
        low, high = np.fmin(low, np.fmin.reduce(block)), np.fmax(high, np.fmax.reduce(block))
        missing = np.isnan(block).any(axis=1)
        edges = position + np.flatnonzero(np.diff(missing, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2).tolist():
            if gaps and start - gaps[-1][1] < recording.info.rate_hz:
                start = gaps.pop()[0]
            gaps.append((start, end))
        position += len(block)
    return Extent(np.nan_to_num(low), np.nan_to_num(high), gaps, position)


def blocks(recording: Recording) -> Iterator[Floats]:
    """Every sample in order (samples x leads, never empty), with NaN throughout each gap."""
    lead_count = len(recording.info.leads)
    step = _BLOCK_VALUES // lead_count
    for chunk in recording.chunks():
        for done in range(0, chunk.lost_before, step):
            yield np.full((min(step, chunk.lost_before - done), lead_count), np.nan)
        if len(chunk.samples_mv):
            yield np.where(np.isfinite(chunk.samples_mv), chunk.samples_mv, np.nan)
