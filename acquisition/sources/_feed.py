"""The one way in which a chunk enters a pipeline, for beds and for `analyze` alike."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ._source import Chunk

if TYPE_CHECKING:
    from ...processing.pipeline import Event, Pipeline


def feed(pipeline: "Pipeline", chunk: Chunk) -> Iterator["Event"]:
    """Declare the chunk's gap, add its markers, push its samples, and yield the events."""
    if chunk.lost_before:
        yield from pipeline.skip(chunk.lost_before)
    for time_s, label in chunk.markers:
        yield from pipeline.mark(label, time_s)
    yield from pipeline.push(chunk.samples_mv)
