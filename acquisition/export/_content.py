"""What is exported: samples, with the results that were published or are found now."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from ...processing.basics import Floats, InputError, PipelineSettings
from ..recording import Recording
from ..sources import Signal, feed, make_pipeline
from ._annotations import EVENT_TYPES, Annotations, gather_annotations

_BLOCK_VALUES = 1 << 16


@dataclass(frozen=True)
class Content:
    """What a writer is given.

    Attributes:
        bed: The bed that recorded it; None for any other file.
        notes: What came up while it was read.
    """

    signal: Signal
    annotations: Annotations
    bed: str | None
    notes: list[str]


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


def published_content(recording: Recording, signal: Signal) -> Content:
    """The results that a recording holds, with `signal` as the leads that were chosen from it."""
    annotations = gather_annotations(recording.events(*EVENT_TYPES), recording.run_ends_s)
    return Content(signal, annotations, recording.bed, [*signal.info.notes, *recording.damage])


def analysed_content(signal: Signal, settings: PipelineSettings) -> Content:
    """The results that `leadwise analyze` would give for a signal."""
    info = signal.info
    pipeline = make_pipeline(info, settings)
    notes = list(info.notes)

    def events() -> Iterator[Mapping[str, Any]]:
        for chunk in signal.chunks():
            notes.extend(chunk.notes)
            yield from feed(pipeline, chunk)
        if not pipeline.sample_count:
            raise InputError("The file holds no samples; give one that does.")
        yield from pipeline.flush()

    return Content(signal, gather_annotations(events(), [math.inf]), None, notes)


def local_start(signal: Signal) -> datetime | None:
    """When the signal began, in this machine's time zone; None if that is unknown."""
    with suppress(OverflowError, OSError, ValueError):
        if signal.info.start_unix_s is not None:
            return datetime.fromtimestamp(signal.info.start_unix_s)
    return None


def measure_extent(signal: Signal) -> Extent:
    low = high = np.full(len(signal.info.leads), np.nan)
    gaps: list[tuple[int, int]] = []
    position = 0
    for block in blocks(signal):
        low, high = np.fmin(low, np.fmin.reduce(block)), np.fmax(high, np.fmax.reduce(block))
        missing = np.isnan(block).any(axis=1)
        edges = position + np.flatnonzero(np.diff(missing, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2).tolist():
            if gaps and start - gaps[-1][1] < signal.info.rate_hz:
                start = gaps.pop()[0]
            gaps.append((start, end))
        position += len(block)
    return Extent(np.nan_to_num(low), np.nan_to_num(high), gaps, position)


def blocks(signal: Signal) -> Iterator[Floats]:
    """Every sample in order (samples x leads, never empty), with NaN throughout each gap."""
    lead_count = len(signal.info.leads)
    step = _BLOCK_VALUES // lead_count
    for chunk in signal.chunks():
        for done in range(0, chunk.lost_before, step):
            yield np.full((min(step, chunk.lost_before - done), lead_count), np.nan)
        if len(chunk.samples_mv):
            yield np.where(np.isfinite(chunk.samples_mv), chunk.samples_mv, np.nan)
