"""Markers and beats, when a signal is put on another time axis."""

import dataclasses

from ._source import Chunk


def move_markers(chunk: Chunk, by_s: float) -> Chunk:
    """The same chunk with its markers, and any beats, so much later."""
    markers = tuple((time_s + by_s, label) for time_s, label in chunk.markers)
    beats = tuple((time_s + by_s, rr_ms) for time_s, rr_ms in chunk.beats)
    return dataclasses.replace(chunk, markers=markers, beats=beats)
