"""Markers, when a signal is put on another time axis."""

import dataclasses

from ._source import Chunk


def move_markers(chunk: Chunk, by_s: float) -> Chunk:
    """The same chunk with its markers so much later."""
    markers = tuple((time_s + by_s, label) for time_s, label in chunk.markers)
    return dataclasses.replace(chunk, markers=markers)
